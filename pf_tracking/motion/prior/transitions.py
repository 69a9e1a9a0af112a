"""Counts of where things go next, for each cell of the image and each heading.

A transition takes as long as crossing one cell does. Its 72 bins are the 9 cells that it can end
in, times the 8 headings that it can end with.
"""

import math
from dataclasses import dataclass

import numpy as np

from pf_tracking.arrays import Array

HEADINGS, BINS = 8, 72
_CELLS = 490  # as many as cells of 30 pixels give in the paper's clips
STEPS = np.array([(x, y) for y in (-1, 0, 1) for x in (-1, 0, 1)], float)
"""The 9 cells, as columns and rows from the first."""


def heading_of(directions: Array) -> Array:
    return (
        np.rint(np.arctan2(directions[..., 1], directions[..., 0]) * HEADINGS / math.tau).astype(
            int
        )
        % HEADINGS
    )


@dataclass(eq=False)
class Transitions:
    """Counts of how things have moved on from each cell and heading.

    `counts` is (rows, columns, 8, 72), and `surges` (rows, columns, 8) sums the squared relative
    changes of speed, per second, of the transitions counted.
    """

    size: tuple[int, int]
    counts: Array
    surges: Array

    @classmethod
    def empty(cls, size: tuple[int, int]) -> "Transitions":
        columns = max(round(math.sqrt(_CELLS * size[0] / size[1])), 1)
        shape = math.ceil(size[1] * columns / size[0]), columns, HEADINGS
        return cls(size, np.zeros((*shape, BINS), np.float32), np.zeros(shape, np.float32))

    @property
    def cell(self) -> float:
        """The side of a cell, in pixels."""
        return float(self.size[0] / self.counts.shape[1])

    def fits(self, size: tuple[int, int]) -> bool:
        """Whether an image has the shape of those that were counted."""
        return abs(size[0] * self.size[1] / (size[1] * self.size[0]) - 1) <= 0.02

    def add(
        self,
        starts: Array,
        before: Array,
        ends: Array,
        after: Array,
        weights: Array,
        surges: Array | float = 0.0,
    ) -> None:
        """Transitions from `starts` (n, 2) in the directions `before`, to `ends` and `after`."""
        last = np.array(self.counts.shape[1::-1]) - 1
        columns, rows = np.clip((starts / self.cell).astype(int), 0, last).T
        steps = (
            np.clip(np.floor(ends / self.cell) - np.floor(starts / self.cell), -1, 1).astype(int)
            + 1
        )
        bins = (3 * steps[:, 1] + steps[:, 0]) * HEADINGS + heading_of(after)
        np.add.at(self.counts, (rows, columns, heading_of(before), bins), weights)
        np.add.at(self.surges, (rows, columns, heading_of(before)), weights * surges)
