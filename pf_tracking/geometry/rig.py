"""Several cameras in one world."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError, about
from pf_tracking.geometry.camera import Camera

MAX_CAMERAS = 32
LEVEL = np.eye(3)
_LEAST_BASELINE = 0.002  # metres


@dataclass(frozen=True, eq=False)
class Rig:
    """Cameras that are placed in one world.

    With `ground`, the world's plane z = 0 is the floor.

    Without, only the cameras' poses relative to each other matter, and the first is taken to be
    roughly upright.
    """

    cameras: Sequence[Camera]
    ground: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "cameras", tuple(self.cameras))
        if not 1 + (not self.ground) <= len(self.cameras) <= MAX_CAMERAS:
            raise InputError(f"fusion takes 2 to {MAX_CAMERAS} cameras, not {len(self.cameras)}")
        positions = np.array([camera.pose.position for camera in self.cameras])
        if len(positions) > 1 and np.ptp(positions, axis=0).max() < _LEAST_BASELINE:
            raise InputError(
                "the baseline is zero: every camera is at the same place. Give each its own pose, "
                "or the right camera of a stereo pair its -fx * baseline in P"
            )
        for (first, a), (second, b) in combinations(enumerate(self.cameras, 1), 2):
            if math.dist(a.pose.position, b.pose.position) < _LEAST_BASELINE and np.allclose(
                a.pose.rotation, b.pose.rotation, atol=0.01
            ):
                raise InputError(f"cameras {first} and {second} have the same pose")

    @property
    def axes(self) -> Array:
        """(3, 3): two level directions and up, as columns."""
        if self.ground:
            return LEVEL
        right, down, forward = self.cameras[0].pose.rotation.T
        return np.column_stack([right, forward, -down])

    def require_ground(self) -> None:
        for number, camera in enumerate(self.cameras, 1):
            with about(f"camera {number}"):
                camera.require_ground()
