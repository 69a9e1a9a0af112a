"""Colours sorted into bins that separate clothes.

Much clothing is dark, and equal steps of red, green and blue would put it all in one bin. These
bins take the square root of brightness, and two chroma axes relative to brightness.
"""

import numpy as np

from pf_tracking.arrays import Array, kernel

LEVELS, HUES = 10, 5
BINS = LEVELS * HUES * HUES  # fits a byte
_CHROMA_GAIN = 15.0


@kernel
def colour_bins(planes: Array, gain: Array) -> Array:
    """Bins (rows, columns) of BGR planes (3, rows, columns), with the exposure `gain` undone."""
    bins = np.empty(planes.shape[1:], np.uint8)
    out, blues, greens, reds = bins.ravel(), planes[0].ravel(), planes[1].ravel(), planes[2].ravel()
    real = np.float32
    undo_blue, undo_green, undo_red = real(1 / gain[0]), real(1 / gain[1]), real(1 / gain[2])
    for n in range(len(out)):
        blue, green = real(blues[n]) * undo_blue, real(greens[n]) * undo_green
        red = real(reds[n]) * undo_red
        total = blue + green + red
        scale = real(_CHROMA_GAIN) / (total + real(120))
        level = np.int32(np.sqrt(total) * real(LEVELS / 766**0.5))
        redness = np.int32((red - green) * scale + real(HUES / 2))
        blueness = np.int32((blue - real(0.5) * (red + green)) * scale + real(HUES / 2))
        low, high = np.int32(0), np.int32(HUES - 1)
        out[n] = (
            min(level, np.int32(LEVELS - 1)) * HUES * HUES
            + min(max(redness, low), high) * HUES
            + min(max(blueness, low), high)
        )
    return bins


@kernel
def bhattacharyya(one: Array, other: Array) -> float:
    """The Bhattacharyya coefficient of two histograms (bins,): the sum of √(one · other).

    For histograms that each sum to 1, it is 0 with no bin in common, and 1 if they are equal.
    """
    total = np.float32(0)
    for n in range(len(one)):
        total += np.sqrt(max(one[n] * other[n], np.float32(0)))
    return float(total)


@kernel
def bhattacharyya_batch(samples: Array, models: Array) -> Array:
    """The coefficients (n, k) of n samples of k histograms (n, k, bins) with `models` (k, bins)."""
    coefficients = np.empty(samples.shape[:2])
    for n in range(len(samples)):
        for k in range(len(models)):
            coefficients[n, k] = bhattacharyya(samples[n, k], models[k])
    return coefficients
