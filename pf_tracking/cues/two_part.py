"""Madrigal's likelihood: hue, saturation and value in a box's two halves, and its frame
difference."""

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel

_LEVELS, _ROWS, _COLUMNS = 8, 16, 6
_SPREAD = 0.2  # of each histogram's Bhattacharyya distance
_MEMORY = 3.0  # seconds


def level_maps(planes: Array, before: Array) -> Array:
    """Bins (rows, columns, 4) of BGR planes. The last is of their change from the grey `before`."""
    hsv = cv2.cvtColor(cv2.merge(list(planes)), cv2.COLOR_BGR2HSV_FULL)
    change = cv2.absdiff(planes[1], before)
    return np.dstack([hsv // (256 // _LEVELS), np.minimum(change // 12, _LEVELS - 1)])


class TwoPart:
    """One person's seven reference histograms."""

    def __init__(self) -> None:
        self.reference: Array | None = None

    def log_likelihoods(self, maps: Array, boxes: Array) -> Array:
        if self.reference is None:
            return np.zeros(len(boxes))
        return -(1 - np.sqrt(_histograms(maps, boxes) * self.reference).sum(axis=2)).sum(axis=1) / (
            2 * _SPREAD**2
        )

    def learn(self, maps: Array, box: Array, dt: float) -> None:
        seen = _histograms(maps, box[None])[0]
        self.reference = (
            seen
            if self.reference is None
            else self.reference + min(dt / _MEMORY, 1) * (seen - self.reference)
        )


@kernel
def _histograms(maps: Array, boxes: Array) -> Array:
    histograms = np.zeros((len(boxes), 7, _LEVELS), np.float32)
    for n in range(len(boxes)):
        for i in range(_ROWS):
            y = min(max(int(boxes[n, 1] + (i + 0.5) / _ROWS * boxes[n, 3]), 0), len(maps) - 1)
            for j in range(_COLUMNS):
                x = min(
                    max(int(boxes[n, 0] + (j + 1) / (_COLUMNS + 1) * boxes[n, 2]), 0),
                    maps.shape[1] - 1,
                )
                for channel in range(3):
                    histograms[n, 3 * (2 * i // _ROWS) + channel, maps[y, x, channel]] += 2 / (
                        _ROWS * _COLUMNS
                    )
                histograms[n, 6, maps[y, x, 3]] += 1 / (_ROWS * _COLUMNS)
    return histograms
