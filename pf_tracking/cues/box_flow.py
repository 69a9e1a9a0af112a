"""How far the contents of boxes moved between two images, by the median of their optical flow."""

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.sensing.camera.motion import median

_GRID = np.array([(x, y) for y in (0.12, 0.25, 0.38, 0.52) for x in (0.33, 0.5, 0.67)])
_LEAST = 4  # points


def box_flows(before: Array, after: Array, boxes: Array, guesses: Array, wanted: Array) -> Array:
    """For boxes (n, 4) and their expected shifts (n, 2): each shift, and its error (n, 3).

    The error is infinite where a box is not `wanted` (n,), or too little of it is clear of lower,
    and so nearer, ones.
    """
    points, owners = _points(boxes, wanted, before.shape)
    if not len(points):
        return np.full((len(boxes), 3), np.inf)
    start = (points + guesses[owners]).astype(np.float32)
    moved, found, _ = cv2.calcOpticalFlowPyrLK(
        before,
        after,
        points,
        start,
        winSize=(9, 9),
        maxLevel=1,
        criteria=(3, 6, 0.05),
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
    )
    return _medians(moved - points, found, owners, len(boxes))


@kernel
def _points(boxes: Array, wanted: Array, shape: tuple[int, int]) -> tuple[Array, Array]:
    points = np.empty((len(boxes) * len(_GRID), 2), np.float32)
    owners, count = np.empty(len(points), np.int64), 0
    for n in range(len(boxes)):
        for across, down in _GRID:
            x, y = boxes[n, 0] + across * boxes[n, 2], boxes[n, 1] + down * boxes[n, 3]
            clear = wanted[n] and 1 <= x < shape[1] - 1 and 1 <= y < shape[0] - 1
            for left, top, width, height in boxes:
                nearer = top + height > boxes[n, 1] + boxes[n, 3]
                clear &= not (nearer and left - 1 < x < left + width + 1 and top < y < top + height)
            if clear:
                points[count, 0], points[count, 1], owners[count] = x - 0.5, y - 0.5, n
                count += 1
    return points[:count], owners[:count]


@kernel
def _medians(flows: Array, found: Array, owners: Array, count: int) -> Array:
    results, values = np.full((count, 3), np.inf), np.empty((3, len(_GRID)))
    for box in range(count):
        used = 0
        for n in range(len(flows)):
            if owners[n] == box and found[n, 0]:
                values[0, used], values[1, used] = flows[n, 0], flows[n, 1]
                used += 1
        if used >= _LEAST:
            x, y = median(values[0, :used]), median(values[1, :used])
            for n in range(used):
                values[2, n] = np.hypot(values[0, n] - x, values[1, n] - y)
            results[box, 0], results[box, 1] = x, y
            results[box, 2] = (median(values[2, :used]) + 0.1) * np.sqrt(len(_GRID) / used)
    return results
