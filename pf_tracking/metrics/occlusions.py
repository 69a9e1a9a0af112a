"""How many occlusions a tracker survives. Rows are those of MOT text, in order of frame."""

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.metrics.matching import FRAME, ID

_HIDDEN = 0.5  # the share in sight, under which a target is occluded
_SHORTEST, _AFTER = 0.3, 1.0  # seconds
_GRID = 8


def find_occlusions(rows: Array, visibility: Array, fps: float) -> tuple[Array, Array, Array]:
    """For each: the row just before it, the row a second after it, and its length in seconds.

    Only those count for which the target has both rows.
    """
    order = np.lexsort((rows[:, FRAME], rows[:, ID]))
    frames, ids = rows[order, FRAME], rows[order, ID]
    edges = np.diff(np.concatenate([[0], visibility[order] < _HIDDEN, [0]]))
    before, ends = np.flatnonzero(edges > 0) - 1, np.flatnonzero(edges < 0)
    lengths, after = (ends - before - 1) / fps, ends + round(_AFTER * fps)
    kept = (before >= 0) & (after < len(order)) & (lengths >= _SHORTEST - 1e-9)
    before, after, lengths = before[kept], after[kept], lengths[kept]
    kept = (ids[before] == ids[after]) & (frames[after] - frames[before] == after - before)
    return order[before[kept]], order[after[kept]], lengths[kept]


def count_survivals(
    rows: Array, visibility: Array, followers: Array, fps: float
) -> tuple[int, int]:
    """The occlusions, and those with the same track on both rows. `followers` are ids, or NaN."""
    before, after, _ = find_occlusions(rows, visibility, fps)
    return len(before), int((followers[before] == followers[after]).sum())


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
