"""Topçu's occlusion filter: the share of each box that nearer boxes leave in sight."""

import numpy as np

from pf_tracking.arrays import Array, kernel

_GRID = 8


@kernel
def visibilities(boxes: Array, ranges: Array, size: tuple[int, int]) -> Array:
    """For boxes (n, 4) at `ranges` (n,). What is outside an image of this size is not in sight."""
    shares = np.zeros(len(boxes))
    for n in range(len(boxes)):
        for cell in range(_GRID**2):
            x = boxes[n, 0] + (cell % _GRID + 0.5) / _GRID * boxes[n, 2]
            y = boxes[n, 1] + (cell // _GRID + 0.5) / _GRID * boxes[n, 3]
            clear = 0 <= x < size[0] and 0 <= y < size[1]
            for k in range(len(boxes)):
                if ranges[k] < ranges[n]:
                    clear &= not (
                        0 <= x - boxes[k, 0] < boxes[k, 2] and 0 <= y - boxes[k, 1] < boxes[k, 3]
                    )
            shares[n] += clear / _GRID**2
    return shares
