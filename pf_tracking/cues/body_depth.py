"""A person's depth, from a depth image and their box.

The box also holds floor, wall, holes and whatever is in front. The person is the layer of depth
that fills the middle of the box and stands apart from the scenery. An arm is too small to be that
layer. Scenery is whatever goes on beside the box as a plane, at any slant: along a row of the
image, the inverse depth of a plane is a straight line.
"""

import numpy as np

from pf_tracking.arrays import Array, kernel

THICKNESS = 0.11
"""Metres from the surface that is measured to a person's middle."""

DEPTH, SHARE, APART, HIDDEN = range(4)
"""A layer's depth, or NaN, the share of the body that it fills, the share of it that is no scenery,
and the share of the trunk that is behind something nearer."""

_ROWS, _COLUMNS, _BESIDE = 10, 9, 3  # samples in the box, and more on each side of it
_ACROSS = (np.arange(-_BESIDE, _COLUMNS + _BESIDE) + 0.5) / _COLUMNS - 0.5  # in box widths
_ACROSS *= np.where(np.abs(_ACROSS) < 0.5, 1.0, 1.2)
_THICK, _NOISE = 0.13, 0.003  # half a layer: metres, and more for each square metre of depth
_ON_PLANE = 0.06  # metres, before noise
_STEEPEST = 0.3  # of the inverse depth, between two samples of one surface
_SCENERY = 0.25  # what a sample of scenery counts: it may be the person, beside a companion
_LEAST_SHARE = 0.12
_FLAT = 0.95  # the share of a picture that is scenery
_PLAIN_RELIEF = 5.0  # metres within which a body against a wall stands out of it
_IN_FRONT = 0.35  # metres before the layer, from which something hides it


@kernel
def body_depths(depth: Array, size: tuple[int, int], boxes: Array, expected: Array) -> Array:
    """Findings (n, 4) for boxes (n, 4) in an image of this size, which the depth covers.

    `expected` (n, 2) has a depth and its standard deviation for each, or NaN. Where the trunk shows
    nobody, as a black jacket may not, the head and the legs are read.
    """
    findings, samples = np.empty((len(boxes), 4)), np.empty((_ROWS * _COLUMNS, 3))
    for k in range(len(boxes)):
        count, whole = _sample(depth, size, boxes[k], (0.17, 0.6), samples)
        layer, share, apart = _layer(samples[:count], whole, expected[k])
        front = expected[k, 0] - expected[k, 1] if np.isfinite(expected[k, 0]) else layer
        hidden = 0.0
        for n in range(count):
            hidden += samples[n, 1] / whole * (samples[n, 0] < front - _IN_FRONT)
        if not apart > 0.5 and share < 0.6:
            count, whole = _sample(depth, size, boxes[k], (0.0, 0.9), samples)
            other = _layer(samples[:count], whole, expected[k])
            layer, share, apart = other if other[2] > 0.5 else (layer, share, apart)
        findings[k, DEPTH], findings[k, SHARE] = layer, share
        findings[k, APART], findings[k, HIDDEN] = apart, hidden
    return findings


@kernel
def flat_depths(depth: Array, size: tuple[int, int], boxes: Array) -> Array:
    """The depths (n,) of the boxes (n, 4) that hold nothing but scenery, as a poster's does.

    The others are NaN, and so are those too far away for a body to stand out of the depth's noise.
    """
    depths, samples = np.full(len(boxes), np.nan), np.empty((_ROWS * _COLUMNS, 3))
    for k in range(len(boxes)):
        count, whole = _sample(depth, size, boxes[k], (0.0, 0.9), samples)
        flat = total = 0.0
        for n in range(count):
            weight = samples[n, 1] * (1 - samples[n, 2])
            flat, total = flat + weight, total + weight * samples[n, 0]
        if flat > _FLAT * whole and total < _PLAIN_RELIEF * flat:
            depths[k] = total / flat
    return depths


@kernel
def _layer(samples: Array, whole: float, expected: Array) -> tuple[float, float, float]:
    """The `DEPTH`, `SHARE` and `APART` of the layer with the most support among some samples."""
    best, layer = 0.0, np.nan
    for k in range(0, len(samples), 2):
        tried, support = samples[k, 0], 0.0
        half = _THICK + _NOISE * tried * tried
        for n in range(len(samples)):
            worth = samples[n, 1] * max(samples[n, 2], _SCENERY)
            support += worth if abs(samples[n, 0] - tried) < half else 0.0
        surprise = (tried - expected[0]) / (expected[1] + half)
        if np.isfinite(surprise):
            support *= 0.1 + 0.9 / (1 + surprise**4 / 16)
        if support > best:
            best, layer = support, tried
    half, total, apart = _THICK + _NOISE * layer * layer, 0.0, 0.0
    for _ in range(2):  # the second time about the layer's own middle
        middle, total, apart = 0.0, 0.0, 0.0
        for n in range(len(samples)):
            weight = samples[n, 1] if abs(samples[n, 0] - layer) < half else 0.0
            middle, total = middle + weight * samples[n, 0], total + weight
            apart += weight * samples[n, 2]
        layer = middle / total
    if total > _LEAST_SHARE * whole:
        return layer, total / whole, apart / total
    return np.nan, 0.0, 0.0


@kernel
def _sample(
    depth: Array, size: tuple[int, int], box: Array, band: tuple[float, float], samples: Array
) -> tuple[int, float]:
    """Fill in depths, their weights, and 1 for those that are no scenery, from a band of a box.

    Returns their count, and the weight that they would have if the band had no holes.
    """
    left, top, width, height = box[0], box[1], box[2], box[3]
    # Of someone whom the image cuts off, the part that shows stands in for the band.
    first, last = max(top + band[0] * height, 0.0), min(top + band[1] * height, size[1])
    last = min(max(last, first + 0.2 * min(height, size[1])), size[1])
    count, whole, row, apart = 0, 1e-9, np.empty(len(_ACROSS)), np.empty(len(_ACROSS))
    for i in range(_ROWS):
        y = first + (i + 0.5) / _ROWS * (last - first)
        for j in range(len(row)):
            x, row[j], apart[j] = left + width * (0.5 + _ACROSS[j]), 0.0, 1.0
            if 0 <= x < size[0] and 0 <= y < size[1]:
                whole += max(1 - 4 * _ACROSS[j] ** 2, 0.0)
                value = depth[int(y * len(depth) / size[1]), int(x * depth.shape[1] / size[0])]
                row[j] = value if 0 < value < np.inf else 0.0
        _mark_scenery(row, apart, True)
        _mark_scenery(row, apart, False)
        for j in range(_BESIDE, _BESIDE + _COLUMNS):
            if row[j]:
                samples[count, 0], samples[count, 1] = row[j], 1 - 4 * _ACROSS[j] ** 2
                samples[count, 2], count = apart[j], count + 1
    return count, whole


@kernel
def _mark_scenery(row: Array, apart: Array, from_left: bool) -> None:
    """Set `apart` to 0 where a row's depths lie on the plane that is beside the box on one side."""
    start = start_at = latest = latest_at = 0.0  # inverse depths on the plane, and their places
    for n in range(_BESIDE + _COLUMNS):
        j = n if from_left else len(row) - 1 - n
        value, at = row[j], _ACROSS[n]
        if value and n < _BESIDE:
            if abs(1 / value - latest) > _STEEPEST * latest:
                start, start_at = 1 / value, at
            latest, latest_at = 1 / value, at
        elif value and latest:
            slope = (latest - start) / max(latest_at - start_at, 1e-9)
            plane = 1 / (latest + slope * (at - latest_at))
            if abs(plane - value) < _ON_PLANE + 1.5 * _NOISE * value * value:
                latest, latest_at, apart[j] = 1 / value, at, 0.0
