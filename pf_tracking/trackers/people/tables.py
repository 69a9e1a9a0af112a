"""Tables: numpy arrays that hold one record for each target.

A record is declared as a dataclass. `table[row].age` is one target's field, in Python and in a
kernel alike, and `table["age"]` is everyone's. So a rule is written for one target, and a kernel
runs it for all of them in one call. Constants reach a kernel as a table of one row, which numba
takes ten times faster than a record.
"""

from dataclasses import fields
from functools import cache
from typing import Any, Protocol, TypeVar, cast, overload

import numpy as np

from pf_tracking.arrays import Array

Record = TypeVar("Record")


class Table(Protocol[Record]):
    """The type of a structured array whose rows have the fields of the dataclass `Record`."""

    @overload
    def __getitem__(self, key: int) -> Record: ...
    @overload
    def __getitem__(self, key: str) -> Array: ...
    @overload
    def __getitem__(self, key: slice | Array) -> "Table[Record]": ...
    def __setitem__(self, key: int, value: Record) -> None: ...
    def __len__(self) -> int: ...


def table_of(*records: Record) -> Table[Record]:
    """A table of one or more instances of a dataclass."""
    dtype = _dtype(cast(Any, type(records[0])))
    rows = [tuple(getattr(one, name) for name in dtype.names) for one in records]
    return cast("Table[Record]", np.array(rows, dtype))


def blank_table(kind: type[Record], count: int) -> Table[Record]:
    """A table of `count` records with their default values."""
    blank = _blank(cast(Any, kind))
    return cast("Table[Record]", np.frombuffer(bytearray(blank.tobytes()) * count, blank.dtype))


def records_of(kind: type[Record], table: Table[Record]) -> list[Record]:
    """A table's rows as instances of their dataclass, which Python reads much faster."""
    return [kind(*row) for row in cast(Array, table).tolist()]


@cache
def _dtype(kind: Any) -> Any:
    return np.dtype((np.record, [(one.name, one.type) for one in fields(kind)]), align=True)


@cache
def _blank(kind: Any) -> Any:
    return table_of(kind())
