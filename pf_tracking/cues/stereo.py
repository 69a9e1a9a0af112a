"""Range from two cameras that stand close together, by matching the pixels of one body."""

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.window import read

_ROWS, _COLUMNS = 16, 24  # samples of a box
_STEPS = 25
_LEAST_FREE = 0.25  # the share of the samples that others must leave uncovered
_WORST = 40.0  # grey levels, past which a sample is simply a mismatch


@kernel
def best_slide(
    first: Array, second: Array, box: Array, others: Array, warp: Array, slide: Array
) -> tuple[float, float]:
    """The multiple of `slide` (2,), from -1 to 1, that best aligns two grey images in a box.

    `warp` (2, 3) takes the first image's pixels to the second's. Pixels in the boxes `others` (k,
    4) are left out. The second result is from 0 to 1: how clear the match is.
    """
    samples, count = np.empty((_ROWS * _COLUMNS, 3)), 0
    left, right = max(box[0] + 0.05 * box[2], 0.0), min(box[0] + 0.95 * box[2], first.shape[1] - 1)
    top, bottom = max(box[1] + 0.15 * box[3], 0.0), min(box[1] + 0.8 * box[3], len(first) - 1)
    for n in range(len(samples) if right > left and bottom > top else 0):
        x = left + (n % _COLUMNS + (n // _COLUMNS * 0.618) % 1) / _COLUMNS * (right - left)
        y = top + (n // _COLUMNS + 0.5) / _ROWS * (bottom - top)
        u = warp[0, 0] * x + warp[0, 1] * y + warp[0, 2]
        free = abs(slide[0]) <= u < second.shape[1] - 1 - abs(slide[0])
        for k in range(len(others)):
            free &= not (
                0 <= x - others[k, 0] < others[k, 2] and 0 <= y - others[k, 1] < others[k, 3]
            )
        if free:
            samples[count, 0], samples[count, 1] = u, warp[1, 0] * x + warp[1, 1] * y + warp[1, 2]
            samples[count, 2], count = read(first, x, y), count + 1
    if count <= _LEAST_FREE * len(samples):
        return 0.0, 0.0
    coarse, clarity = _search(second, samples[:count], slide, 0.0, 1.0)
    if abs(coarse) > 1 - 1 / _STEPS:
        return 0.0, 0.0
    return _search(second, samples[:count], slide, coarse, 3 / _STEPS)[0], clarity


@kernel
def _search(
    second: Array, samples: Array, slide: Array, middle: float, reach: float
) -> tuple[float, float]:
    costs, errors = np.zeros(_STEPS), np.empty(len(samples))
    for step in range(_STEPS):
        share, offset = middle + reach * (2 * step / (_STEPS - 1) - 1), 0.0
        for n in range(len(samples)):
            there = read(second, samples[n, 0] + share * slide[0], samples[n, 1] + share * slide[1])
            errors[n] = there - samples[n, 2]
            offset += errors[n] / len(samples)  # the two cameras' exposures differ
        for error in errors:
            costs[step] += min((error - offset) ** 2, _WORST**2)
    best = 0
    for step in range(_STEPS):
        best = step if costs[step] < costs[best] else best
    clarity = 1 - costs[best] * _STEPS / max(costs.sum(), 1e-9)
    return middle + reach * (2 * best / (_STEPS - 1) - 1), clarity
