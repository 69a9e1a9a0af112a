"""All that fusion needs of one camera's image. It is small, and can be made beside the camera."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2

from pf_tracking.arrays import Array
from pf_tracking.cues.observer import Observation, Observer, working_step
from pf_tracking.frame import Frame
from pf_tracking.track import Box

_DARK, _BLANK = 8.0, 1.0  # grey levels: the least mean, and the least standard deviation
_CHANGED = 20  # grey levels
_LONGEST_STEP = 3.0  # seconds


@dataclass(frozen=True, eq=False)
class Sighting:
    """`seen` is None for a dark or blank image, whose width and height are `size`.

    `change` counts the working pixels that clearly differ from the last image. It is -1 when none
    differs at all.
    """

    stamp: float
    size: tuple[int, int]
    seen: Observation | None
    change: int


class Lookout:
    """Keeps the background of one fixed camera. A dark image leaves it as it was."""

    def __init__(self, working_pixels: int, memory: float) -> None:
        self._working_pixels, self._memory = working_pixels, memory
        self._observer: Observer | None = None
        self._size, self._stamp = (0, 0), 0.0
        self._last: Array | None = None

    def look(self, frame: Frame, protect: Sequence[Box], pace: float = 1.0) -> Sighting:
        """The background is learned outside the boxes in `protect`, at `pace` times its rate."""
        if self._observer is None or frame.size != self._size or frame.stamp <= self._stamp:
            self._observer = Observer(working_step(frame.size, self._working_pixels), self._memory)
            self._size, self._stamp, self._last = frame.size, frame.stamp, None
        dt, self._stamp = min(frame.stamp - self._stamp, _LONGEST_STEP), frame.stamp
        planes = self._observer.planes(frame.image)
        green, last = planes[1], self._last
        self._last, change = green, green.size
        if last is not None:
            difference = cv2.absdiff(green, last)
            change = cv2.countNonZero(cv2.compare(difference, _CHANGED, cv2.CMP_GT))
            change -= not (change or difference.any())
        mean, deviation = (value.item() for value in cv2.meanStdDev(green[::4]))
        if mean < _DARK or deviation < _BLANK:
            return Sighting(frame.stamp, frame.size, None, change)
        seen = self._observer.observe_planes(planes, pace * dt * (change >= 0), protect)
        return Sighting(frame.stamp, frame.size, seen, change)

    def absorb(self, box: Box) -> None:
        """Take what stands still in a box for background."""
        if self._observer is not None:
            self._observer.absorb(box)
