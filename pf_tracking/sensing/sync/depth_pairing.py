"""Giving each image the depth message of nearest stamp, whatever their two rates."""

import math
from typing import Any

from pf_tracking.sensing.sync.stamp_queue import StampQueue

_SLOP = 0.051  # seconds: half the period at 10 Hz
_KEPT = 40


class DepthPairing:
    """Holds depth messages for the images that they go with, and gives each once at most.

    `newest` is the stamp of the last message added.
    """

    def __init__(self) -> None:
        self._kept: StampQueue[Any] = StampQueue(maxlen=_KEPT)
        self.newest = self._image = -math.inf
        self._period = math.inf

    def add(self, stamp: float, message: Any) -> None:
        if stamp < self.newest:
            self._kept.clear()
        self._period = stamp - self.newest if stamp > self.newest else math.inf
        self.newest = stamp
        self._kept.append((stamp, message))

    def expects(self, stamp: float) -> bool:
        """Whether, at the depth's rate, a better partner for an image is still to come."""
        if self.newest >= stamp:
            return False
        if self._period == math.inf:
            return True
        beats = round((stamp - self.newest) / self._period)
        return beats > 0 and abs(self.newest + beats * self._period - stamp) < self._slop(stamp)

    def take(self, stamp: float) -> Any:
        """The partner of the next image, or None."""
        slop, self._image = self._slop(stamp), stamp
        if (nearest := self._kept.take(stamp, slop)) is None:
            return None
        self._kept.drop_until(nearest[0])  # a driver may send one stamp twice
        return nearest[1]

    def _slop(self, stamp: float) -> float:
        """Seconds by which depth may miss an image, before it suits a neighbouring one better."""
        return min(_SLOP, 0.55 * abs(stamp - self._image))
