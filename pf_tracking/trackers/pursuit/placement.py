"""A box's place on the ground, filtered in the fixed frame so that the camera may move."""

from typing import Any

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.filters.kalman import Kalman, constant_velocity
from pf_tracking.geometry.camera import Camera
from pf_tracking.track import Box

_POSITION = np.eye(2, 4)
_BOX_ERROR = 0.03  # of its height
_FURTHEST = 100.0  # metres


class Placement:
    """`filter` holds x, y and their velocities, from the first box that can be placed."""

    def __init__(self) -> None:
        self.filter: Kalman | None = None
        self._size = 0.0, 0.0

    def predict(self, dt: float, velocity_noise: float) -> None:
        if self.filter is not None:
            self.filter.predict(*constant_velocity(dt, velocity_noise, 2))

    def update(self, box: Box, camera: Camera, usual_width: float | None) -> None:
        """A box that the image's bottom cuts has no feet. It is placed by `usual_width`, if any."""
        x, y, width, height = box
        error, focal = _BOX_ERROR * height, camera.lens.matrix[0, 0]
        pixels = np.array([x + width / 2, y + height]) + np.array([[0, 0], [error, 0], [0, error]])
        places = camera.to_ground(pixels)
        if (
            y + height > 0.98 * camera.lens.size[1]
            or not np.abs(places - camera.pose.position).max() < _FURTHEST
        ):
            if usual_width is None:
                return
            depths = usual_width * focal / width * np.array([[1], [1], [1.25]])
            places = camera.pose.position + depths * camera.directions(pixels)
        jacobian = (places[1:, :2] - places[0, :2]).T
        noise = jacobian @ jacobian.T + 1e-4 * np.eye(2)
        depth = float((places[0] - camera.pose.position) @ camera.pose.rotation[:, 2])
        self._size = width * depth / focal, height * depth / focal
        if self.filter is None:
            self.filter = Kalman(np.append(places[0, :2], (0, 0)), np.eye(4))
            self.filter.covariance[:2, :2] = noise
        else:
            self.filter.update(places[0, :2], _POSITION, noise)

    def fields(self) -> dict[str, Any]:
        """Those of a `Track`."""
        if self.filter is None:
            return {}
        (x, y, vx, vy), (width, height) = self.filter.mean.tolist(), self._size
        covariance = np.zeros((6, 6))
        covariance[np.ix_((0, 1, 3, 4), (0, 1, 3, 4))] = self.filter.covariance
        return {
            "position": (x, y, 0.0),
            "velocity": (vx, vy, 0.0),
            "covariance": covariance,
            "size": (width, width, height),
        }

    def seen_moving(self, before: Camera, after: Camera) -> tuple[Array, float] | None:
        """How far a change of the camera's pose shifts the box, and by what it scales it."""
        if self.filter is None:
            return None
        ends = np.array(
            [[*self.filter.mean[:2], 0], [*self.filter.mean[:2], max(self._size[1], 0.05)]]
        )
        old, new = before.project(ends), after.project(ends)
        zoom = float(np.linalg.norm(new[0] - new[1]) / (np.linalg.norm(old[0] - old[1]) + 1e-9))
        shift = (new - old).mean(axis=0)
        return (shift, zoom) if 0.5 < zoom < 2 and np.abs(shift).max() < 1e4 else None
