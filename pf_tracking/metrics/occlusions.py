"""How many occlusions a tracker survives. Rows are those of MOT text, in order of frame."""

from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.metrics.matching import FRAME, ID

HIDDEN = 0.5  # the share in sight, under which a target is occluded
_SHORTEST, _AFTER = 0.3, 1.0  # seconds
_GRID = 8


class Occlusions(NamedTuple):
    """Each occlusion's true id, first and last hidden frames, and whether its track survived."""

    ids: Array
    first: Array
    last: Array
    survived: Array


def find_occlusions(rows: Array, visibility: Array, fps: float) -> tuple[Array, Array, Array]:
    """For each occlusion: the row just before it, the row a second after it, and its seconds.

    Only those count for which the target has both rows.
    """
    order = np.lexsort((rows[:, FRAME], rows[:, ID]))
    frames, ids = rows[order, FRAME], rows[order, ID]
    edges = np.diff(np.concatenate([[0], visibility[order] < HIDDEN, [0]]))
    before, ends = np.flatnonzero(edges > 0) - 1, np.flatnonzero(edges < 0)
    lengths, after = (ends - before - 1) / fps, ends + round(_AFTER * fps)
    kept = (before >= 0) & (after < len(order)) & (lengths >= _SHORTEST - 1e-9)
    before, after, lengths = before[kept], after[kept], lengths[kept]
    kept = (ids[before] == ids[after]) & (frames[after] - frames[before] == after - before)
    return order[before[kept]], order[after[kept]], lengths[kept]


def occlusions_of(rows: Array, visibility: Array, followers: Array, fps: float) -> Occlusions:
    """The occlusions in the truth. One is survived if the same track is on both its rows.

    `followers` are the tracks' ids, or NaN.
    """
    before, after, lengths = find_occlusions(rows, visibility, fps)
    seen, survived = rows[before, FRAME], followers[before] == followers[after]
    return Occlusions(rows[before, ID], seen + 1, seen + np.rint(lengths * fps), survived)


def count_survivals(
    rows: Array, visibility: Array, followers: Array, fps: float
) -> tuple[int, int]:
    """How many occlusions there are, and how many are survived."""
    survived = occlusions_of(rows, visibility, followers, fps).survived
    return len(survived), int(survived.sum())


@kernel
def hidden_shares(rows: Array) -> Array:
    """The share of each box that is not behind one whose lower edge is lower."""
    shares, start = np.ones(len(rows)), 0
    for n in range(len(rows)):
        start = start if rows[start, 0] == rows[n, 0] else n
        left, top, width, height = rows[n, 2:6]
        covered, k = np.uint64(0), start  # a bit for each cell of a grid
        while k < len(rows) and rows[k, 0] == rows[n, 0]:
            x, y, across, down = rows[k, 2], rows[k, 3], rows[k, 4], rows[k, 5]
            if y + down > top + height > y and x < left + width and left < x + across:
                for cell in range(_GRID**2):
                    u, v = (
                        left + (cell % _GRID + 0.5) / _GRID * width,
                        top + (cell // _GRID + 0.5) / _GRID * height,
                    )
                    covered |= np.uint64(x <= u < x + across and y <= v) << np.uint64(cell)
            k += 1
        while covered:
            covered &= covered - np.uint64(1)
            shares[n] -= 1 / _GRID**2
    return shares
