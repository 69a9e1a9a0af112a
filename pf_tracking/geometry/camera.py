"""A camera in a world whose z axis points up from the ground."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.geometry.lens import Lens

_SHIFTED, _TURNED = 0.02, 0.004  # metres and radians, from which a pose is another


@dataclass(frozen=True, eq=False)
class Pose:
    """Where the optical frame (x right, y down, z forward) is in the world.

    `position` is (3,) in metres. The columns of `rotation` (3, 3) are the optical axes.
    """

    position: Array
    rotation: Array

    @classmethod
    def from_quaternion(cls, position: Sequence[float], quaternion: Sequence[float]) -> "Pose":
        """The pose at a position, turned by a quaternion x, y, z, w, as in ROS."""
        from scipy.spatial.transform import Rotation

        if len(position) != 3 or len(quaternion) != 4:
            raise InputError("a pose needs a position of 3 numbers and a quaternion of 4")
        if not np.isfinite([*position, *quaternion]).all():
            raise InputError("the pose holds NaN or infinity")
        length = math.hypot(*quaternion)
        if abs(length - 1) > 0.05:
            raise InputError(f"the pose's quaternion has length {length:.3g}, not 1")
        return cls(np.array(position, float), Rotation.from_quat(quaternion).as_matrix())

    @classmethod
    def from_height_and_tilt(cls, height: float, tilt: float) -> "Pose":
        """The pose above the origin that looks along x, and `tilt` radians down from level."""
        if not 0 < height < math.inf:
            raise InputError(f"the camera's height must be positive, not {height:g} m")
        if not abs(tilt) <= math.pi / 2 + 1e-3:
            raise InputError(f"the camera's tilt is in radians, from -1.57 to 1.57, not {tilt:g}")
        sin, cos = math.sin(tilt), math.cos(tilt)
        rotation = np.array([[0, -sin, cos], [-1, 0, 0], [0, -cos, -sin]])
        return cls(np.array([0.0, 0.0, height]), rotation)

    @classmethod
    def level(cls, x: float, y: float, heading: float) -> "Pose":
        """The pose of a frame on the ground with z up, such as a robot's base."""
        sin, cos = math.sin(heading), math.cos(heading)
        return cls(np.array([x, y, 0.0]), np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]]))

    def apply(self, points: Array) -> Array:
        """Points (..., 3) in this pose's frame, as points of the world."""
        return self.position + points @ self.rotation.T

    def is_near(self, other: "Pose") -> bool:
        """Whether a camera would see much the same from this pose and from another."""
        turned = np.abs(self.rotation - other.rotation).max()
        return bool(math.dist(self.position, other.position) < _SHIFTED and turned < _TURNED)

    def inverse(self) -> "Pose":
        return Pose(-self.position @ self.rotation, self.rotation.T)

    def then(self, other: "Pose") -> "Pose":
        """Where a frame is whose pose in this one is `other`."""
        return Pose(self.position + self.rotation @ other.position, self.rotation @ other.rotation)

    @property
    def quaternion(self) -> Array:
        """The rotation as a quaternion: x, y, z, w."""
        from scipy.spatial.transform import Rotation

        return Rotation.from_matrix(self.rotation).as_quat()


@dataclass(frozen=True, eq=False)
class Camera:
    """A lens at a pose."""

    lens: Lens
    pose: Pose

    def project(self, points: Array) -> Array:
        """World points (n, 3) to pixels (n, 2). NaN for those behind the camera."""
        local = (_rows(points, 3) - self.pose.position) @ self.pose.rotation
        depth = np.where(local[:, 2:] > 1e-6, local[:, 2:], np.nan)
        return self.lens.project(local[:, :2] / depth)

    def directions(self, pixels: Array) -> Array:
        """The world direction (n, 3) of each pixel (n, 2), scaled to unit depth."""
        return self.lens.unproject(pixels) @ self.pose.rotation[:, :2].T + self.pose.rotation[:, 2]

    def to_ground(self, pixels: Array) -> Array:
        """Pixels (n, 2) to ground points (n, 3). NaN for those above the horizon."""
        directions = self.directions(_rows(pixels, 2))
        drop = np.where(directions[:, 2:] < -1e-6, -directions[:, 2:], np.nan)
        return self.pose.position + directions * (self.pose.position[2] / drop)

    def resized(self, size: tuple[int, int]) -> "Camera":
        """The same camera for an image scaled to `size`."""
        return self if size == self.lens.size else Camera(self.lens.resized(size), self.pose)

    def require_ground(self) -> None:
        """Refuse a camera that cannot see the ground."""
        height = self.pose.position[2]
        if height <= 0:
            raise InputError(f"the camera is at z = {height:g} m, but must be above the ground")
        corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * self.lens.size
        if np.isnan(self.to_ground(corners)[:, 0]).all():
            raise InputError(
                "the camera cannot see the ground: its pose must be that of the optical frame "
                "(x right, y down, z forward), and a positive tilt looks down"
            )


def _rows(points: Array, columns: int) -> Array:
    rows = np.asarray(points)
    if rows.shape[1:] != (columns,):
        raise InputError(f"expected points of shape (n, {columns}), not {rows.shape}")
    return rows
