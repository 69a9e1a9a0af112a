"""What a tracker says about one target at one instant."""

import math
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

from pf_tracking.arrays import Array

Box = tuple[float, float, float, float]
"""Left, top, width and height in pixels, counted from 0."""

Vector = tuple[float, float, float]


class TrackState(IntEnum):
    """Where a track is in its life. The values are those of `pf_tracking/msg/Track`."""

    TENTATIVE = 0  # new, and not yet known to be real
    TRACKED = 1
    OCCLUDED = 2  # mostly hidden: the estimate leans on the motion model
    LOST = 3  # not found where it should be: the estimate is only a guess


CONFIRMED = (TrackState.TRACKED, TrackState.OCCLUDED)

DOUBTFUL = 0.3
"""The confidence up to which no robot should act on a track."""


class Metres(NamedTuple):
    """The fields of a `Track` that need a calibration."""

    position: Vector
    velocity: Vector
    covariance: Array
    size: Vector
    caveat: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Track:
    """One target. The fields from `position` on are None without a calibrated camera."""

    id: int
    state: TrackState
    age: float
    """Seconds since the target was first seen."""
    time_unseen: float
    """Seconds since the image last supported the estimate."""
    confidence: float
    """From 0 to 1: how far to trust that the box is on the target."""
    evidence: float
    """From 0 to 1: how well this frame alone supports the box."""
    box: Box
    box_velocity: tuple[float, float]
    """Of the box's centre, in pixels a second."""
    box_covariance: Array
    """(4, 4), of the box's centre and its velocity."""
    visibility: tuple[float, ...]
    """The share of the target that each camera sees."""
    label: str = ""
    outline: Array | None = None
    """(n, 2) in pixels, from a tracker that follows one."""
    position: Vector | None = None
    """The point between the feet, in metres in the world frame."""
    velocity: Vector | None = None
    covariance: Array | None = None
    """(6, 6), of position and velocity."""
    size: Vector | None = None
    """Depth, width and height in metres."""
    caveat: str = ""
    """Why the position cannot be trusted, if it cannot. The confidence is then 0.3 at most."""

    @property
    def confirmed(self) -> bool:
        """Whether the target is tracked or occluded: the tracks that most users want."""
        return self.state in CONFIRMED

    def is_finite(self) -> bool:
        numbers = (*self.box, *self.box_velocity, *self.visibility, self.confidence, self.evidence)
        vectors = (*(self.position or ()), *(self.velocity or ()), *(self.size or ()))
        arrays = (
            one.sum()
            for one in (self.box_covariance, self.covariance, self.outline)
            if one is not None
        )
        return math.isfinite(sum(numbers) + sum(vectors) + sum(arrays))

    def in_pixels_only(self) -> "Track":
        if self.position is None:
            return self
        return replace(self, position=None, velocity=None, covariance=None, size=None, caveat="")
