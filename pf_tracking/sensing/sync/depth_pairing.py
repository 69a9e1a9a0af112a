"""Giving each image the depth message of nearest stamp, whatever their two rates."""

import math
from collections import deque
from typing import Any

_SLOP = 0.051  # seconds: half the period at 10 Hz
_KEPT = 40


class DepthPairing:
    """Each depth message is given once at most. `newest` is the stamp of the last one added."""

    def __init__(self) -> None:
        self._kept: deque[tuple[float, Any]] = deque(maxlen=_KEPT)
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
        nearest, message = min(
            self._kept, key=lambda one: abs(one[0] - stamp), default=(math.inf, None)
        )
        if abs(nearest - stamp) > slop:
            return None
        while self._kept and self._kept[0][0] <= nearest:
            self._kept.popleft()
        return message

    def _slop(self, stamp: float) -> float:
        """Depth that is further off suits a neighbouring image better."""
        return min(_SLOP, 0.55 * abs(stamp - self._image))
