"""Turning the frames of a camera that is rolled, and stretching pixels that are not square.

Detectors and the model of a body both expect heads above feet, and a body's usual shape. So frames
are turned and stretched on their way in, and boxes are put back on their way out.
"""

from dataclasses import replace
from functools import cached_property

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.frame import MAX_SIDE, Frame
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.geometry.lens import Lens
from pf_tracking.sensing.observation import Observation
from pf_tracking.track import Box, Track

_QUARTER = np.array([[0.0, 1.0], [-1.0, 0.0]])  # what a turn to the left does to a direction
_ROTATIONS = cv2.ROTATE_90_COUNTERCLOCKWISE, cv2.ROTATE_180, cv2.ROTATE_90_CLOCKWISE
_OVERHEAD = 0.35  # with less of straight down in the image's plane, no way up is the right one
_SQUARE = 1.15  # the ratio of a pixel's sides, within which no stretch is worth its time


class Upright:
    """Turns a rolled camera's images and calibration upright, and its boxes back.

    Its raw images have this `size`. They are stretched to the size `square`, if that is given, and
    then need so many quarter `turns` to the left. `changes` is false if all that does nothing.
    """

    def __init__(
        self, size: tuple[int, int], turns: int = 0, square: tuple[int, int] | None = None
    ) -> None:
        self.raw_size, self.turns, self._square = size, turns % 4, square or size
        self.size = _turned(self._square, turns)
        self.changes = bool(self.turns) or self._square != size
        self._rotation = np.linalg.matrix_power(_QUARTER, self.turns)
        self._matrix = self._rotation * (np.divide(square, size) if square else 1.0)

    @classmethod
    def of(
        cls, size: tuple[int, int], pose: Pose | None, aspect: float = 1.0, turns: int = 0
    ) -> "Upright":
        """For a camera's `pose`, or else for these `turns`, and a pixel's width over height."""
        if pose is not None:
            down = -pose.rotation[2, :2]
            ways = [down[1], -down[0], -down[1], down[0]]
            turns = 0 if np.hypot(*down) < _OVERHEAD else int(np.argmax(ways))
        if 1 / _SQUARE < aspect < _SQUARE:
            return cls(size, turns)
        width, height = size[0] * max(aspect, 1), size[1] / min(aspect, 1)
        shrink = min(MAX_SIDE / max(width, height), 1.0)
        return cls(size, turns, (round(shrink * width), round(shrink * height)))

    @cached_property
    def back(self) -> "Upright":
        return Upright(self.size, -self.turns, _turned(self.raw_size, self.turns))

    def frame(self, frame: Frame) -> Frame:
        if not self.changes:
            return frame
        depth = None if frame.depth is None else self._rotated(frame.depth)
        return Frame(
            self._image(frame.image, cv2.INTER_LINEAR),
            frame.stamp,
            frame.pose and self.pose(frame.pose),
            depth,
        )

    def observation(self, seen: Observation) -> Observation:
        """An observation that was made on another host, turned upright."""
        if not self.changes:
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
        rotation[:, :2] = rotation[:, :2] @ self._rotation.T
        return Pose(pose.position, rotation)

    def camera(self, camera: Camera) -> Camera:
        if not self.changes:
            return camera
        lens, matrix = camera.lens, np.eye(3)
        matrix[[0, 1], [0, 1]] = np.abs(self._matrix) @ lens.matrix.diagonal()[:2]
        matrix[:2, 2] = self._points(lens.matrix[:2, 2] + 0.5) - 0.5
        distortion = list(lens.distortion)
        if any(lens.tangential):  # its two coefficients are a direction, y first
            distortion[2:4] = (self._rotation @ lens.tangential[::-1])[::-1]
        return Camera(
            Lens(self.size, matrix, tuple(distortion), lens.model), self.pose(camera.pose)
        )

    def box(self, box: Box) -> Box:
        if not self.changes:
            return box
        width, height = (np.abs(self._matrix) @ box[2:]).tolist()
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

    def _image(self, image: Array, interpolation: int = cv2.INTER_NEAREST) -> Array:
        if image.size and self._square != self.raw_size:
            across, down = np.divide(self._square, self.raw_size).tolist()
            image = cv2.resize(image, None, fx=across, fy=down, interpolation=interpolation)
        return self._rotated(image)

    def _rotated(self, image: Array) -> Array:
        return cv2.rotate(image, _ROTATIONS[self.turns - 1]) if image.size and self.turns else image


def _turned(size: tuple[int, int], turns: int) -> tuple[int, int]:
    return (size[1], size[0]) if turns % 2 else size
