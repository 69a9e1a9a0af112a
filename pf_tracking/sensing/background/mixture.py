"""The background of Topçu's thesis: a mixture of Gaussians for each pixel, which is OpenCV's.

It is Zivkovic's form of the model in Stauffer and Grimson, "Adaptive background mixture models for
real-time tracking". It knows nothing of the tracks, so whoever stands still fades into it.
"""

import cv2

from pf_tracking.arrays import Array

_SHADOW = 127  # OpenCV's mark for a pixel that has only darkened
_SETTLED = 0.1  # the weight at which OpenCV starts to take a Gaussian for background


class MixtureBackground:
    """Finds the foreground, and takes a change for background once it has lasted `memory` s."""

    def __init__(self, memory: float) -> None:
        self._subtractor = cv2.createBackgroundSubtractorMOG2()
        self._memory, self._age = memory / _SETTLED, 0.0

    def __deepcopy__(self, memo: object) -> "MixtureBackground":
        return self  # OpenCV cannot copy it, and a frame that is seen twice does it no harm

    def foreground(self, planes: Array, dt: float) -> Array:
        """255 where the BGR planes show foreground, and 0 elsewhere. It learns from them too."""
        self._age = min(self._age + 2 * dt, self._memory)  # as OpenCV's own rate starts
        rate = min(dt / self._age, 1.0) if self._age else 1.0
        mask = self._subtractor.apply(cv2.merge(list(planes)), learningRate=rate)
        return cv2.threshold(mask, _SHADOW, 255 if self._age else 0, cv2.THRESH_BINARY)[1]
