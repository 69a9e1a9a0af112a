"""One camera's people on the ground, and who is there at the same time as another's."""

from functools import cached_property

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.calibration.lifting import lift
from pf_tracking.calibration.terms import WALKING
from pf_tracking.calibration.tracklets import Tracklets

NARROW = 0.8
"""Metres across a band, within which people walk one line."""
_BEARINGS = np.exp(1j * np.radians(np.arange(0, 360, 15)))  # of the sides of a camera's ground


class Paths:
    """The paths that people walked, on one camera's plan of the ground.

    `places` and `velocities` (n,) are smoothed, as x + iy, and `uncertainties` are in metres.

    `period` is the time between the camera's samples.
    """

    def __init__(self, state: Array, camera: int, boxes: Tracklets, period: float) -> None:
        lifted = lift(state, camera, boxes)
        self.camera, self.boxes, self.period = camera, boxes, period
        self.places, self.velocities = boxes.smoothed(lifted.places)
        self.uncertainties = np.hypot(*lifted.errors[2, :2])
        self.walking = np.flatnonzero((np.abs(self.velocities) > WALKING) & boxes.whole)
        self._by_time = np.argsort(boxes.times, kind="stable")

    def at(self, times: Array) -> tuple[Array, Array]:
        """Every pair of one of the times, by its index, and a row of the sample nearest to it."""
        own, half = self.boxes.times[self._by_time], 0.501 * self.period
        starts, ends = np.searchsorted(own, times - half), np.searchsorted(own, times + half)
        counts = ends - starts
        which = np.repeat(np.arange(len(times)), counts)
        within = np.arange(len(which)) - (np.cumsum(counts) - counts)[which]
        return which, self._by_time[starts[which] + within]

    def covers(self, places: Array) -> Array:
        """Whether each place is amid those where the camera saw people.

        Its lens could not say, as there may be a wall, or people may be too small to find.
        """
        return ((places[:, None] * _BEARINGS).real - self._extents).max(axis=1) <= 0

    def lasts(self, times: Array) -> Array:
        """Whether each time is between the first and the last at which it saw somebody."""
        return (times >= self.boxes.times.min()) & (times <= self.boxes.times.max())

    @cached_property
    def _extents(self) -> Array:
        return np.percentile((self.places[self.walking, None] * _BEARINGS).real, 98, axis=0)


def width_of(points: Array) -> float:
    """The width of the narrowest straight band that holds most points (n,), which are x + iy."""
    across = (points[:, None] * np.exp(1j * np.radians(np.arange(180)))).imag
    low, high = np.percentile(across, [8, 92], axis=0)
    return float((high - low).min())
