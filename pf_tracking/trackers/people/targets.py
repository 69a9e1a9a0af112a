"""The targets of one engine, and the columns in which its parts keep what they know of each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, cast

import numpy as np

from pf_tracking.arrays import Array

Values = TypeVar("Values")


@dataclass(frozen=True, eq=False)
class Target:
    """One id, from its birth to its end. The label is empty for an object of no known class."""

    id: int
    label: str


class Column(Generic[Values]):
    """An array whose row `k` is about target `k`. Only the part that made it writes to it."""

    def __init__(self, blank: Values, count: int) -> None:
        self._rows = cast(Array, blank)  # the last row is always the blank one
        self.select([0] * count)

    def select(self, rows: Sequence[int]) -> None:
        """Keep these rows, in this order. The row -1 is a new one."""
        self._rows = self._rows.take([*rows, -1], axis=0)
        self.values = cast(Values, self._rows[:-1])

    def replace(self, values: Values) -> None:
        self._rows[:-1] = values

    def copy(self, row: int, source: int) -> None:
        self._rows[row] = self._rows[source]


class Targets:
    """The list of targets. When it changes, every column's rows change with it."""

    def __init__(self) -> None:
        self._list: list[Target] = []
        self._columns: list[Column[Any]] = []

    def __len__(self) -> int:
        return len(self._list)

    def __iter__(self) -> Iterator[Target]:
        return iter(self._list)

    def __getitem__(self, row: int) -> Target:
        return self._list[row]

    def row_of(self, target: Target) -> int:
        return self._list.index(target)

    def with_id(self, track_id: int) -> Target | None:
        return next((one for one in self._list if one.id == track_id), None)

    def column(self, blank: Values) -> Column[Values]:
        """A new column. `blank` is an array of one row, with which every target starts."""
        self._columns.append(column := Column(blank, len(self._list)))
        return column

    def zeros(self, *shape: int, dtype: type = float) -> Column[Array]:
        """A new column (targets, *shape), in which every target starts with zeros."""
        return self.column(np.zeros((1, *shape), dtype))

    def select(self, rows: Sequence[int], newcomer: Target | None = None) -> None:
        """Keep the targets of these rows, in this order. The row -1 is for the `newcomer`."""
        self._list = [newcomer if newcomer and row < 0 else self._list[row] for row in rows]
        for column in self._columns:
            column.select(rows)
