"""The colours in boxes, with no background and no shape assumed."""

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.colour_bins import BINS

_ROWS, _COLUMNS = 24, 10


@kernel
def box_colours(colours: Array, boxes: Array, covers: Array, own: Array) -> tuple[Array, Array]:
    """For boxes (n, 4): histograms (n, 2, BINS) of their two halves, and their shares in sight.

    A box among `covers` (k, 4) hides whatever has its lower edge higher up, but for the box whose
    index `own` (n,) gives it. A histogram sums to the share of its half that is in sight.
    """
    histograms, shares = np.zeros((len(boxes), 2, BINS)), np.zeros(len(boxes))
    for n in range(len(boxes)):
        left, top, width, height = boxes[n]
        clear, total = np.ones((_ROWS, _COLUMNS), np.bool_), 0.0
        for k in range(len(covers)):
            x, y, across, down = covers[k]
            if k != own[n] and y + down > top + height and x < left + width and left < x + across:
                first = max(int((x + 0.1 * across - left) / width * _COLUMNS + 0.5), 0)
                last = max(int((x + 0.9 * across - left) / width * _COLUMNS + 0.5), 0)
                clear[max(int((y - top) / height * _ROWS + 0.5), 0) :, first:last] = False
        for i in range(_ROWS):
            for j in range(_COLUMNS):
                aside, below = (j + 0.5) / _COLUMNS, (i + 0.5) / _ROWS
                weight = (4 * aside * (1 - aside)) ** 3 * min(8 * below, 8 * (1 - below), 1.0)
                x, y = left + aside * width, top + below * height
                total += weight
                if clear[i, j] and 0 <= x < colours.shape[1] and 0 <= y < colours.shape[0]:
                    histograms[n, 2 * i // _ROWS, colours[int(y), int(x)]] += weight
                    shares[n] += weight
        histograms[n] *= 2 / total
        shares[n] /= total
    return histograms, shares


@kernel
def likenesses(seen: Array, models: Array) -> Array:
    """The Bhattacharyya coefficients (k, n) of models (k, 2, BINS) with histograms (n, 2, BINS)."""
    result = np.zeros((len(models), len(seen)))
    for n in range(len(seen)):
        masses = seen[n, 0].sum(), seen[n, 1].sum()
        for half in range(2):
            for colour in range(BINS):
                if seen[n, half, colour] > 0:
                    for k in range(len(models)):
                        result[k, n] += np.sqrt(
                            seen[n, half, colour] * masses[half] * models[k, half, colour]
                        )
        result[:, n] /= max(masses[0] + masses[1], 1e-9)
    return result
