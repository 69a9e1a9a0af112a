"""Madrigal's likelihood: hue, saturation and value in a box's two halves, and its frame
difference.

A reference that holds any background fits better where the box has slipped onto more of it, and
then learns that too, until the track stands on the road. So the colours are learned from the
foreground alone. The frame difference has the same trap, since someone who pauses would learn that
nothing moves. Its reference is therefore fixed and flat, as a moving body gives changes of every
size and the background only the smallest.
"""

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.sensing.colour_bins import bhattacharyya_batch

_LEVELS, _ROWS, _COLUMNS = 8, 16, 6
_MOTION = 6  # the last histogram, after three for each half
_FLAT = [_MOTION]  # the histograms whose reference is flat
_MIDDLE = 0.6  # the share of a box's width that a body fills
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
        self._seen = 0.0

    def log_likelihoods(self, maps: Array, boxes: Array) -> tuple[Array, Array]:
        """Each box's log likelihood, and the part of it that would be 0 for a perfect fit.

        The second leaves out the frame difference, which never matches its flat reference.
        """
        if self.reference is None:
            return np.zeros(len(boxes)), np.zeros(len(boxes))
        similarity = bhattacharyya_batch(_histograms(maps, boxes, None), self.reference)
        terms = (similarity - 1) / (2 * _SPREAD**2)
        return terms.sum(axis=1), np.delete(terms, _FLAT, axis=1).sum(axis=1)

    def learn(self, maps: Array, box: Array, dt: float, foreground: Array | None = None) -> None:
        """Adapt the reference to a box.

        A running mean at first, so that the view of someone half in the image soon fades.
        """
        seen = _histograms(maps, box[None], foreground)[0]
        seen[_FLAT] = 1 / _LEVELS
        self._seen = min(self._seen + dt, _MEMORY)
        if self.reference is None:
            self.reference = seen
        elif dt > 0:
            self.reference += min(dt / self._seen, 1) * (seen - self.reference)


@kernel
def _histograms(maps: Array, boxes: Array, foreground: Array | None) -> Array:
    """The boxes' histograms (n, 7, levels), of what is in the image.

    A pixel counts by its `foreground`, if that is given.
    """
    histograms = np.zeros((len(boxes), _MOTION + 1, _LEVELS), np.float32)
    for n in range(len(boxes)):
        left, top, width, height = boxes[n]
        for i in range(_ROWS):
            y, half = top + (i + 0.5) / _ROWS * height, 2 * i // _ROWS
            for j in range(_COLUMNS):
                x = left + (0.5 + _MIDDLE * ((j + 0.5) / _COLUMNS - 0.5)) * width
                if not (0 <= y < maps.shape[0] and 0 <= x < maps.shape[1]):
                    continue
                row, column = int(y), int(x)
                weight = 1.0 if foreground is None else 1.0 + foreground[row, column]
                for channel in range(3):
                    histograms[n, 3 * half + channel, maps[row, column, channel]] += weight
                histograms[n, _MOTION, maps[row, column, 3]] += weight
        for histogram in histograms[n]:
            histogram /= max(histogram.sum(), 1.0)
    return histograms
