"""Whether a camera that has moved by itself is back where it was."""

import math

import cv2
import numpy as np

from pf_tracking.arrays import Array

_PERIOD = 1.0  # seconds between two comparisons
_NEAR = 1.5  # working pixels
_LEAST_MATCH = 0.1  # of the peak of phase correlation


class Bearings:
    """`home` is a grey picture from before the camera moved, and None while it is there.

    Pictures are compared, and motions not added up, so a lorry that passes for motion does no
    lasting harm.
    """

    def __init__(self) -> None:
        self.home: Array | None = None
        self._wait = 0.0

    def leave(self, picture: Array) -> None:
        self.home = picture.astype(np.float32) if self.home is None else self.home
        self._wait = 0.0

    def rest(self, picture: Array, dt: float) -> None:
        self._wait -= dt
        if self.home is not None and self._wait <= 0:
            self._wait = _PERIOD
            window = cv2.createHanningWindow(picture.shape[::-1], cv2.CV_32F)
            shift, match = cv2.phaseCorrelate(
                *(window * (one - one.mean()) for one in (self.home, picture.astype(np.float32)))
            )
            if match > _LEAST_MATCH and math.hypot(*shift) < _NEAR:
                self.home = None
