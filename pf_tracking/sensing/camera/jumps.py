"""Noticing a jump in a camera's pose, as when a robot relocalises.

A jump is a step that no acceleration of a robot explains. The camera has then stayed where it was,
and it is the world's frame that has moved.
"""

import math

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.geometry.camera import Pose

_JITTER = np.array([0.12, 0.07])  # metres and radians by which a pose may stray at any rate
_ACCELERATION = np.array([6.0, 20.0])  # in metres and radians, for each square second
_FASTEST = np.array([3.0, 3.0])  # in metres and radians a second, while no rate is known


class JumpCheck:
    """Follows one camera's poses, and finds the jumps among them."""

    def __init__(self) -> None:
        self._last: tuple[Pose, float] | None = None
        self._rates = [np.zeros((2, 3))]  # of travel and of turning; after a jump, also its own
        self._dt = 0.0

    def take(self, pose: Pose, stamp: float) -> Pose | None:
        """The level motion that has moved the world since the last pose, if that has jumped."""
        last, self._last = self._last, (pose, stamp)
        if last is None or (dt := stamp - last[1]) <= 0:
            return None
        step = last[0].inverse().then(pose)
        rate = np.array([step.position, cv2.Rodrigues(step.rotation)[0].ravel()]) / dt
        allowed = _JITTER + _ACCELERATION * dt * (dt + self._dt) / 2
        allowed, self._dt = allowed if self._dt else allowed + _FASTEST * dt, dt
        if any((dt * np.linalg.norm(rate - one, axis=1) < allowed).all() for one in self._rates):
            self._rates = [rate]
            return None
        self._rates = [self._rates[0], rate]
        travel, turn = dt * self._rates[0]
        expected = last[0].then(Pose(travel, cv2.Rodrigues(turn)[0]))
        rotation = _about_z(pose.rotation @ expected.rotation.T)
        return Pose((pose.position - rotation @ expected.position) * (1, 1, 0), rotation)


def _about_z(rotation: Array) -> Array:
    """The turn about the z axis that is nearest to a rotation."""
    angle = math.atan2(rotation[1, 0] - rotation[0, 1], rotation[0, 0] + rotation[1, 1])
    return Pose.level(0.0, 0.0, angle).rotation
