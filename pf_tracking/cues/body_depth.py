"""A person's depth, from a depth image and their box.

The box also holds floor, wall, holes and whatever is in front. The person is the layer of depth
that fills the middle of the box and does not go on beside it. An arm is too small to be that layer,
and a wall, however close behind, is too wide.
"""

import numpy as np

from pf_tracking.arrays import Array, kernel

THICKNESS = 0.11
"""Metres from the surface that is measured to a person's middle."""
DEPTH, COLUMN, ROW, SHARE, HIDDEN = range(5)
"""The layer's depth and the pixel of its middle, the share of the trunk that it fills, and the
share of the trunk that is behind something nearer. The depth is NaN where there is no such
layer."""
_ROWS, _COLUMNS, _BESIDE = 10, 9, 3  # samples of the trunk, and more on each side of the box
_THICK, _NOISE = 0.13, 0.003  # half a layer: metres, and more for each square metre of depth
_LEAST_SHARE = 0.15
_IN_FRONT = 0.35  # metres before the layer, from which something hides it


@kernel
def body_depths(depth: Array, size: tuple[int, int], boxes: Array, expected: Array) -> Array:
    """Findings (n, 5) for boxes (n, 4) in an image of this size, which the depth covers.

    `expected` (n, 2) has a depth and its standard deviation for each, or NaN.
    """
    findings = np.full((len(boxes), 5), np.nan)
    samples = np.empty((4, _ROWS * (_COLUMNS + 2 * _BESIDE)), np.float32)
    for k in range(len(boxes)):
        count, whole = _sample(depth, size, boxes[k], samples)
        values, weights = samples[0, :count], samples[1, :count]
        best, layer = 0.0, np.nan
        for tried in values[::3]:
            half, support = np.float32(_THICK + _NOISE * tried * tried), np.float32(0)
            for n in range(count):
                support += weights[n] if abs(values[n] - tried) < half else np.float32(0)
            surprise = (tried - expected[k, 0]) / (expected[k, 1] + half)
            if np.isfinite(surprise):
                support *= np.float32(0.1 + 0.9 / (1 + surprise**4 / 16))
            if support > best:
                best, layer = float(support), tried
        half, sums, total = np.float32(_THICK + _NOISE * layer * layer), np.zeros(4), 0.0
        for _ in range(2):  # the second time about the layer's own middle
            sums[:], total = 0, 0.0
            for n in range(count):
                if weights[n] > 0 and abs(values[n] - layer) < half:
                    total += weights[n]
                    for column in range(3):
                        sums[column] += weights[n] * samples[column + (column > 0), n]
            layer = sums[0] / total
        front = (expected[k, 0] if np.isfinite(expected[k, 0]) else layer) - _IN_FRONT
        front -= expected[k, 1] if np.isfinite(expected[k, 1]) else 0.0
        for n in range(count):
            sums[3] += max(weights[n], 0.0) * (values[n] < front)
        findings[k, SHARE], findings[k, HIDDEN] = total / whole, sums[3] / whole
        if total > _LEAST_SHARE * whole:
            for column in range(3):
                findings[k, column] = sums[column] / total
    return findings


@kernel
def _sample(depth: Array, size: tuple[int, int], box: Array, samples: Array) -> tuple[int, float]:
    """Fill in depths, weights, columns and rows. Returns their count and the trunk's weight."""
    left, top, width, height = box[0], box[1], box[2], box[3]
    # Of someone whom the image cuts off, the part that shows stands in for the trunk.
    first, last = max(top + 0.17 * height, 0.0), min(top + 0.6 * height, size[1])
    last = min(max(last, first + 0.2 * min(height, size[1])), size[1])
    count, whole = 0, 1e-9
    for i in range(_ROWS):
        y = first + (i + 0.5) / _ROWS * (last - first)
        for j in range(-_BESIDE, _COLUMNS + _BESIDE):
            aside = (j + 0.5) / _COLUMNS - 0.5
            weight = max(1 - (aside / 0.5) ** 2, 0.0) if abs(aside) < 0.5 else -0.6
            x = left + width * (0.5 + aside * (1.0 if weight > 0 else 1.2))
            if 0 <= x < size[0] and 0 <= y < size[1]:
                whole += max(weight, 0.0)
                value = depth[int(y * len(depth) / size[1]), int(x * depth.shape[1] / size[0])]
                if 0 < value < np.inf:
                    samples[0, count], samples[1, count] = value, weight
                    samples[2, count], samples[3, count], count = x, y, count + 1
    return count, whole
