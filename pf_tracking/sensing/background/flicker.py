"""Undoing the bands that mains lighting makes through a rolling shutter.

Each row of such an image has an exposure of its own. It is the ratio to the background on which
most of the row agrees. A row that is mostly someone else has none, and takes its neighbours'.
"""

import numpy as np

from pf_tracking.arrays import Array, kernel

_STRIDE, _SAMPLES = 4, 24  # rows between two that are measured, and pixels in each
_AGREES = 0.05  # of a pixel's ratio with its row's
_DEPTH = 0.025  # the standard deviation of the rows' ratios, from which there are bands


@kernel
def level_rows(planes: Array, background: Array) -> bool:
    """Level the exposure of the planes' rows against a grey background. False if it is level."""
    rows, columns = background.shape
    gains, places, count = np.empty(rows), np.empty(rows, np.int64), 0
    ratios = np.empty(_SAMPLES, np.float32)
    for y in range(0, rows, _STRIDE):
        for n in range(_SAMPLES):
            x = (2 * n + 1) * columns // (2 * _SAMPLES)
            ratios[n] = (planes[1, y, x] + 2) / (background[y, x] + 2)
        most, total = 0, np.float32(0)
        for tried in ratios[::3]:
            agreeing, summed = 0, np.float32(0)
            for ratio in ratios:
                near = abs(ratio - tried) < np.float32(_AGREES) * tried
                agreeing, summed = agreeing + near, summed + (ratio if near else np.float32(0))
            if agreeing > most:
                most, total = agreeing, summed
        if 2 * most > _SAMPLES:
            gains[count], places[count], count = total / most, y, count + 1
    if 2 * count * _STRIDE < rows or gains[:count].std() < _DEPTH * gains[:count].mean():
        return False
    usual, below = gains[:count].mean(), 0
    for y in range(rows):
        below += below < count - 2 and places[below + 1] <= y
        share = min(max((y - places[below]) / (places[below + 1] - places[below]), 0.0), 1.0)
        undo = np.float32(usual / (gains[below] + share * (gains[below + 1] - gains[below])))
        for channel in range(3):
            line = planes[channel, y]
            for x in range(columns):
                line[x] = min(line[x] * undo + np.float32(0.5), np.float32(255))
    return True
