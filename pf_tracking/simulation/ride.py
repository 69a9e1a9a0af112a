"""A scene from a camera that rides on a robot, with a depth image and a detector's boxes."""

from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.detection import Detection
from pf_tracking.frame import Frame
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.geometry.lens import Lens
from pf_tracking.simulation.film import Film, Truth
from pf_tracking.simulation.scene import Scene

_HALL = 14.0  # metres from the origin to a round wall
_COARSE = 8  # pixels between the rays that are traced to the floor and the wall
_DEPTH_NOISE = 0.003  # metres for each square metre of depth
_BLACK = 40  # the grey level under which cloth may return no depth
_JITTER, _MISSED, _LEAST_SHOWN = 0.02, 0.1, 0.35  # of boxes: in heights, and two shares
LENS = Lens((480, 360), np.array([[340.0, 0, 240], [0, 340, 180], [0, 0, 1]]))


class Indoors(NamedTuple):
    """The walls around a ride, and the limits of its depth camera in metres.

    Each of the `walls` (n, 3) is an outward normal and a distance from the origin.
    """

    walls: Array = np.zeros((0, 3))
    nearest: float = 0.0
    furthest: float = 10.0
    blind_to_black: bool = False


def mounted(x: float, y: float, heading: float, right: float = 0.0) -> Pose:
    """The pose of a camera 1 m above a robot, and `right` metres from its middle."""
    return Pose.level(x, y, heading).then(
        replace(Pose.from_height_and_tilt(1.0, 0.02), position=np.array([0, -right, 1.0]))
    )


class Ride(Film):
    """A camera on a robot that drives through a scene. Call `move` before each frame."""

    def __init__(self, scene: Scene, pose: Pose, indoors: Indoors | None = None) -> None:
        super().__init__(scene, Camera(LENS, pose))
        self._shown: tuple[object, list[tuple[Truth, float]]] = None, []
        self._indoors = indoors or Indoors()
        blotches = np.random.default_rng(scene.seed).normal(150, 22, (64, 64, 1)) * (0.95, 1, 1.05)
        self._pattern = blotches.clip(0, 255).astype(np.uint8)
        columns, rows = (np.arange(_COARSE / 2 - 0.5, side, _COARSE) for side in LENS.size)
        pixels = np.stack([*np.meshgrid(columns, rows), np.ones((len(rows), len(columns)))], -1)
        self._rays = pixels @ np.linalg.inv(LENS.matrix).T
        self.move(pose)

    def move(self, pose: Pose) -> None:
        self._camera, rays, eye = Camera(LENS, pose), self._rays @ pose.rotation.T, pose.position
        level, ahead = (rays[..., :2] ** 2).sum(-1), rays[..., :2] @ eye[:2]
        wall = (np.sqrt(ahead**2 + level * (_HALL**2 - eye[:2] @ eye[:2])) - ahead) / level
        depth = np.minimum(wall, eye[2] / np.maximum(-rays[..., 2], 1e-6))
        for *normal, distance in self._indoors.walls.tolist():
            towards = np.maximum(rays[..., :2] @ normal, 1e-6)
            depth = np.minimum(depth, (distance - eye[:2] @ normal) / towards)
        hit = eye + depth[..., None] * rays
        unfolded = 2.5 * hit[..., :2] * (1 + hit[..., 2:] / _HALL)  # the wall goes on the floor's
        where, self._empty = (
            cv2.resize(one.astype(np.float32), LENS.size) for one in (unfolded, depth)
        )
        self._backdrop = cv2.remap(
            self._pattern, *cv2.split(where), cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP
        )

    def posed_frame(self, time: float, depth: bool = False) -> Frame:
        frame = replace(self.frame(time), pose=self._camera.pose)
        return replace(frame, depth=self._depth(time)) if depth else frame

    def detections(self, time: float) -> list[Detection]:
        """Boxes of those who show, a little off, and some missing."""
        found = []
        for one in self.in_sight(time, _LEAST_SHOWN):
            box = one.box + _JITTER * self._rng.standard_normal(4) * np.tile(one.box[2:], 2)
            if self._rng.random() > _MISSED:
                found.append(Detection(tuple(box.tolist()), 0.85))
        return found

    def in_sight(self, time: float, least: float = 0.5) -> list[Truth]:
        """Those of whom more than a share is in the image, and more than that share not hidden."""
        if self._shown[0] != (key := (time, self._camera)):
            shown = self.visibilities(time)
            self._shown = key, [(t, min(shown.get(t.id, 0), t.inside)) for t in self.truth(time)]
        return [one for one, share in self._shown[1] if share > least]

    def _depth(self, time: float) -> Array:
        """Metres, with noise that grows with range, ragged edges, and holes of 0."""
        depth, pose = self._empty.copy(), self._camera.pose
        for _, thing in self._far_to_near(self._bodies(time)):
            for limb in thing:
                front = (limb.ends.mean(0) - pose.position) @ pose.rotation[:, 2] - limb.radius
                front *= not (self._indoors.blind_to_black and max(limb.colour) < _BLACK)
                self._paint(depth, limb._replace(colour=(front,) * 3), cv2.LINE_8)
        width, height = LENS.size
        noise = [
            cv2.resize(self._rng.standard_normal((height // n, width // n), np.float32), LENS.size)
            for n in (3, 3, 12)
        ]
        columns, rows = np.meshgrid(*(np.arange(side, dtype=np.float32) for side in LENS.size))
        depth = cv2.remap(depth, columns + 2.5 * noise[0], rows, cv2.INTER_NEAREST)
        depth += _DEPTH_NOISE * depth**2 * noise[1]
        depth[
            (noise[2] > 0.9) | (depth > self._indoors.furthest) | (depth < self._indoors.nearest)
        ] = 0
        return depth
