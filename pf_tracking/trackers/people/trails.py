"""Each target's boxes in one camera's recent frames, for detections that come late."""

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.track import Box
from pf_tracking.trackers.people.targets import Targets

_FRAMES = 300


class BoxTrails:
    """A ring of frames, each with a stamp and every target's box."""

    def __init__(self, targets: Targets) -> None:
        self._boxes, self._stamps = targets.zeros(_FRAMES, 4), np.full(_FRAMES, -np.inf)
        self._newest = 0

    @property
    def latest(self) -> Array:
        """The boxes (targets, 4) in the newest frame."""
        return self._boxes.values[:, self._newest]

    def extend(self, stamp: float, boxes: Array) -> None:
        self._newest = (self._newest + 1) % _FRAMES
        self._stamps[self._newest], self._boxes.values[:, self._newest] = stamp, boxes

    def at(self, stamp: float) -> Array:
        """The boxes (targets, 4) in the frame of nearest stamp."""
        return self._boxes.values[:, np.abs(self._stamps - stamp).argmin()]

    def fill(self, row: int, box: Box | Array, until: float = np.inf) -> None:
        """Take a target to have stood in a box in every frame up to a stamp."""
        self._boxes.values[row, self._stamps <= until + 1e-5] = box

    def shift(self, row: int, since: float, change: Array) -> None:
        """Add a change to a target's boxes, from a stamp on."""
        self._boxes.values[row, self._stamps >= since] += change

    def continue_as(self, row: int, other: int) -> None:
        self._boxes.copy(row, other)
