"""Finding new people in the foreground that no track explains."""

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.geometry.boxes import paint
from pf_tracking.geometry.perspective import Perspective

_SMALLEST = 17.0  # working pixels: a smaller person cannot be told from noise
_IN_IMAGE = 0.59
_PER_FRAME = 12
_SURROUND, _ENDS = 0.43, 0.2  # the cost of foreground beside a box, and above or below it
_HALVES, _NET = 0.67, 0.45  # the share of the threshold asked of each half, and after those costs
_SHOULDER = 0.19  # box widths: the sides of a known person's box, where a companion may show
_PAD = 0.1


class BodySearch:
    """Tries a person's box at every place where one could stand."""

    def __init__(self, perspective: Perspective, step: float) -> None:
        self.perspective, self._step = perspective, step
        width, height = perspective.size
        # Rows of candidates, a tenth of a body's height apart each way.
        probes = np.arange(0.0, 1.6 * height, step)
        talls = perspective.boxes(np.column_stack([np.full_like(probes, width / 2), probes]))[:, 3]
        spacings = np.maximum(talls, _SMALLEST * step) / 10
        chosen = np.diff(np.floor(np.cumsum(step / spacings)), prepend=-1) > 0
        columns = [np.arange(spacing / 2, width, spacing) for spacing in spacings[chosen]]
        rows = np.repeat(probes[chosen], [len(row) for row in columns])
        feet = np.column_stack([np.concatenate(columns), rows])
        boxes = perspective.boxes(feet)
        low = np.maximum(boxes[:, :2], 0)
        inside = np.maximum(np.minimum(boxes[:, :2] + boxes[:, 2:], (width, height)) - low, 0)
        keep = (inside / boxes[:, 2:]).prod(axis=1) >= _IN_IMAGE
        keep &= boxes[:, 3] >= _SMALLEST * step
        self._boxes = boxes[keep] / step
        middles = (low + inside / 2)[keep] / step
        self._middles = middles.astype(np.uint32)

    def find(self, foreground: Array, taken: Array, threshold: float) -> Array:
        """Boxes (n, 4) of people outside those `taken`. Both are in image pixels."""
        taken = taken / self._step
        free = foreground.copy()
        found: list[int] = []
        while len(found) < _PER_FRAME:
            _erase(free, taken)
            best = _best(free, cv2.integral(free), self._middles, self._boxes, threshold)
            if best < 0:
                break
            found.append(best)
            taken = self._boxes[best : best + 1]
        return self._boxes[found] * self._step


@kernel
def _erase(free: Array, boxes: Array) -> None:
    for n in range(len(boxes)):
        x, y, width, height = boxes[n]
        paint(free, (x + _SHOULDER * width, y, (1 - 2 * _SHOULDER) * width, height), _PAD, 0)


@kernel
def _fill(sums: Array, centre: float, half: float, top: float, bottom: float) -> float:
    """The mean foreground, from 0 to 1, of the part of a rectangle that is in the image."""
    rows, columns = sums.shape[0] - 1, sums.shape[1] - 1
    x0 = min(max(int(centre - half + 0.5), 0), columns)
    x1 = min(max(int(centre + half + 0.5), 0), columns)
    y0, y1 = min(max(int(top + 0.5), 0), rows), min(max(int(bottom + 0.5), 0), rows)
    total = sums[y1, x1] - sums[y1, x0] - sums[y0, x1] + sums[y0, x0]
    return total / (255 * max((x1 - x0) * (y1 - y0), 1))


@kernel
def _best(free: Array, sums: Array, middles: Array, boxes: Array, threshold: float) -> int:
    """The box that is best filled and least overflowed, or -1."""
    best, best_score = -1, 0.0
    for n in range(len(boxes)):
        if free[min(middles[n, 1], len(free) - 1), min(middles[n, 0], free.shape[1] - 1)] < 32:
            continue
        top, width, height = boxes[n, 1], boxes[n, 2], boxes[n, 3]
        centre, feet = boxes[n, 0] + width / 2, top + height
        whole = _fill(sums, centre, 0.3 * width, top, feet)
        if whole < threshold:
            continue
        upper = _fill(sums, centre, 0.3 * width, top, top + 0.4 * height)
        lower = _fill(sums, centre, 0.3 * width, top + 0.6 * height, feet)
        if min(upper, lower) < _HALVES * threshold:
            continue
        above = _fill(sums, centre, 0.3 * width, top - 0.2 * height, top)
        below = _fill(sums, centre, 0.3 * width, feet, feet + 0.2 * height)
        beside = 2 * _fill(sums, centre, width, top, feet) - _fill(
            sums, centre, width / 2, top, feet
        )
        score = whole - _ENDS * (above + below) - _SURROUND * beside
        if score > max(best_score, _NET * threshold):
            best, best_score = n, score
    return best
