"""Judging a filter without the truth."""

import math
from enum import IntEnum

from pf_tracking.arrays import Array

_SMOOTHING = 0.5


class Level(IntEnum):
    """How well a filter or a track is doing. The values are those of `pf_tracking/msg/Quality`."""

    GOOD = 0
    MEDIUM = 1
    POOR = 2


def level_of(badness: float, medium: float, poor: float) -> Level:
    """The level of a measure that rises with trouble, given where medium and poor start."""
    return Level.POOR if badness >= poor else Level.MEDIUM if badness > medium else Level.GOOD


def between(value: float, low: float, high: float) -> float:
    """A value's place on a ramp that rises from 0 at `low` to 1 at `high`."""
    return min(max((value - low) / (high - low), 0.0), 1.0)


class SpatialUncertainty:
    """The area over which a filter spreads the target's centre, against the target's own area."""

    def __init__(self) -> None:
        self.value = 0.0
        self._started = False

    def update(self, covariance: Array, area: float) -> float:
        """Take the covariance, (2, 2) or larger, and return the smoothed uncertainty."""
        determinant = covariance[0, 0] * covariance[1, 1] - covariance[0, 1] * covariance[1, 0]
        raw = math.sqrt(max(determinant, 0.0)) / max(area, 1e-12)
        self.value += (_SMOOTHING if self._started else 1.0) * (raw - self.value)
        self._started = True
        return self.value
