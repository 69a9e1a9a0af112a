"""The targets of one engine, and the columns in which its parts keep what they know of each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar, cast

import numpy as np

from pf_tracking.arrays import Array

Values = TypeVar("Values")


@dataclass(frozen=True, eq=False)
class Target:
    """One id, from its birth to its end. The label is empty for an object of no known class."""

    id: int
    label: str


class Merge(NamedTuple):
    """A `known` target that is to go on from where `other` is, who ends.

    `odds` are the log odds that the two are one person, or 0 if no look has shown that.
    """

    known: Target
    other: Target
    odds: float = 0.0


class Column(Generic[Values]):
    """An array whose row `k` is about target `k`. Only the part that made it writes to it."""

    def __init__(self, blank: Values, count: int) -> None:
        self._blank = cast(Array, blank)
        self.values = cast(Values, self._blank.repeat(count, axis=0))

    def keep(self, rows: Sequence[int]) -> None:
        self.values = cast(Values, cast(Array, self.values).take(rows, axis=0))

    def append(self) -> None:
        old = cast(Array, self.values)
        new = np.empty((len(old) + 1, *old.shape[1:]), old.dtype)
        new[:-1], new[-1:], self.values = old, self._blank, cast(Values, new)

    def copy(self, row: int, source: int) -> None:
        values = cast(Array, self.values)
        values[row] = values[source]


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

    def append(self, target: Target) -> None:
        self._list.append(target)
        for column in self._columns:
            column.append()

    def keep(self, rows: Sequence[int]) -> None:
        """Keep only the targets of these rows, in this order."""
        self._list = [self._list[row] for row in rows]
        for column in self._columns:
            column.keep(rows)
