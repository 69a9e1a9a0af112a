"""Turning the frames of a camera that is mounted on its side, or upside down.

Detectors and the model of a body both expect heads above feet. So frames are turned by quarter
turns on their way in, and boxes are turned back on their way out.
"""

from dataclasses import replace

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.frame import Frame
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.geometry.lens import Lens
from pf_tracking.sensing.observation import Observation
from pf_tracking.track import Box, Track

_QUARTER = np.array([[0.0, 1.0], [-1.0, 0.0]])  # what a turn to the left does to a direction
_ROTATIONS = cv2.ROTATE_90_COUNTERCLOCKWISE, cv2.ROTATE_180, cv2.ROTATE_90_CLOCKWISE
_OVERHEAD = 0.35  # with less of straight down in the image's plane, no way up is the right one


class Upright:
    """Turns a rolled camera's images and calibration upright, and its boxes back.

    Its raw images have this `size`, and need so many quarter `turns` to the left.
    """

    def __init__(self, size: tuple[int, int], turns: int = 0) -> None:
        self.raw_size, self.turns = size, turns % 4
        self.size = (size[1], size[0]) if turns % 2 else size
        self._matrix = np.linalg.matrix_power(_QUARTER, self.turns)

    @classmethod
    def of(cls, size: tuple[int, int], pose: Pose | None) -> "Upright":
        down = np.zeros(2) if pose is None else -pose.rotation[2, :2]
        if np.hypot(*down) < _OVERHEAD:
            return cls(size)
        return cls(size, int(np.argmax([down[1], -down[0], -down[1], down[0]])))

    @property
    def back(self) -> "Upright":
        return Upright(self.size, -self.turns)

    def frame(self, frame: Frame) -> Frame:
        if not self.turns:
            return frame
        depth = None if frame.depth is None else self._image(frame.depth)
        return Frame(
            self._image(frame.image), frame.stamp, frame.pose and self.pose(frame.pose), depth
        )

    def observation(self, seen: Observation) -> Observation:
        """An observation that was made on another host, turned upright."""
        if not self.turns:
            return seen
        foreground = None if seen.foreground is None else self._image(seen.foreground)
        embeddings = [
            one._replace(crop=one.crop._replace(box=self.box(one.crop.box)))
            for one in seen.embeddings
        ]
        colours = self._image(seen.colours)
        return replace(
            seen, size=self.size, colours=colours, foreground=foreground, embeddings=embeddings
        )

    def pose(self, pose: Pose) -> Pose:
        rotation = pose.rotation.copy()
        rotation[:, :2] = rotation[:, :2] @ self._matrix.T
        return Pose(pose.position, rotation)

    def camera(self, camera: Camera) -> Camera:
        if not self.turns:
            return camera
        lens, matrix = camera.lens, np.eye(3)
        matrix[[0, 1], [0, 1]] = np.abs(self._matrix) @ lens.matrix.diagonal()[:2]
        matrix[:2, 2] = self._points(lens.matrix[:2, 2] + 0.5) - 0.5
        distortion = list(lens.distortion)
        if any(lens.tangential):  # its two coefficients are a direction, y first
            distortion[2:4] = (self._matrix @ lens.tangential[::-1])[::-1]
        return Camera(
            Lens(self.size, matrix, tuple(distortion), lens.model), self.pose(camera.pose)
        )

    def box(self, box: Box) -> Box:
        if not self.turns:
            return box
        width, height = (box[3], box[2]) if self.turns % 2 else box[2:]
        x, y = self._points(np.add(box[:2], np.divide(box[2:], 2))).tolist()
        return x - width / 2, y - height / 2, width, height

    def velocity(self, velocity: tuple[float, float]) -> tuple[float, float]:
        x, y = (self._matrix @ velocity).tolist()
        return x, y

    def track(self, track: Track) -> Track:
        both = np.kron(np.eye(2), self._matrix)
        return replace(
            track,
            box=self.box(track.box),
            box_velocity=self.velocity(track.box_velocity),
            box_covariance=both @ track.box_covariance @ both.T,
        )

    def _points(self, point: Array) -> Array:
        return self._matrix @ (point - np.divide(self.raw_size, 2)) + np.divide(self.size, 2)

    def _image(self, image: Array) -> Array:
        if not image.size:
            return image
        return cv2.rotate(image, _ROTATIONS[self.turns - 1])
