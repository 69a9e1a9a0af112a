"""A free box's place on the ground, filtered in the fixed frame so that the camera may move."""

import math

import numpy as np

from pf_tracking.filters.kalman import Kalman, constant_velocity
from pf_tracking.geometry.camera import Camera
from pf_tracking.track import Box
from pf_tracking.trackers.multi_parameters import PeopleParameters
from pf_tracking.trackers.people.filters.base import Metres

_POSITION = np.eye(2, 4)
_BOX_ERROR = 0.03  # of its height
_FURTHEST = 100.0  # metres


class Ranging:
    """The filter holds x, y and their velocities, from the first box that can be placed."""

    def __init__(self, parameters: PeopleParameters, is_person: bool) -> None:
        self._noise = parameters.velocity_noise
        self._width = parameters.person_height * parameters.person_aspect if is_person else None
        self._filter: Kalman | None = None
        self._size = 0.0, 0.0

    def predict(self, dt: float) -> None:
        if self._filter is not None:
            self._filter.predict(*constant_velocity(dt, self._noise, 2))

    def update(self, box: Box, camera: Camera) -> None:
        """A box that the image's bottom cuts has no feet. A person's is placed by its width."""
        x, y, width, height = box
        error, focal = _BOX_ERROR * height, camera.lens.matrix[0, 0]
        pixels = np.array([x + width / 2, y + height]) + np.array([[0, 0], [error, 0], [0, error]])
        places = camera.to_ground(pixels)
        cut = y + height > 0.98 * camera.lens.size[1]
        if cut or not np.abs(places - camera.pose.position).max() < _FURTHEST:
            if self._width is None:
                return
            depths = self._width * focal / width * np.array([[1], [1], [1.25]])
            places = camera.pose.position + depths * camera.directions(pixels)
        jacobian = (places[1:, :2] - places[0, :2]).T
        noise = jacobian @ jacobian.T + 1e-4 * np.eye(2)
        depth = float((places[0] - camera.pose.position) @ camera.pose.rotation[:, 2])
        self._size = width * depth / focal, height * depth / focal
        if self._filter is None:
            self._filter = Kalman(np.append(places[0, :2], (0, 0)), np.eye(4))
            self._filter.covariance[:2, :2] = noise
        else:
            self._filter.update(places[0, :2], _POSITION, noise)

    def metres(self) -> Metres | None:
        if self._filter is None:
            return None
        (x, y, vx, vy), (width, height) = self._filter.mean.tolist(), self._size
        covariance = np.zeros((6, 6))
        covariance[np.ix_((0, 1, 3, 4), (0, 1, 3, 4))] = self._filter.covariance
        return Metres((x, y, 0.0), (vx, vy, 0.0), covariance, (width, width, height))

    def seen_moving(self, before: Camera, after: Camera) -> tuple[float, float, float] | None:
        """How far a change of the camera's pose shifts the box, and the logarithm of its zoom."""
        if self._filter is None:
            return None
        x, y = self._filter.mean[:2]
        ends = np.array([[x, y, 0], [x, y, max(self._size[1], 0.05)]])
        old, new = before.project(ends), after.project(ends)
        zoom = float(np.linalg.norm(new[0] - new[1]) / (np.linalg.norm(old[0] - old[1]) + 1e-9))
        dx, dy = (new - old).mean(axis=0).tolist()
        return (dx, dy, math.log(zoom)) if 0.5 < zoom < 2 and math.hypot(dx, dy) < 1e4 else None
