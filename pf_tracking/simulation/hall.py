"""A long hall with a row of cameras, each of which shares a view only with those near it."""

from collections.abc import Sequence

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.simulation.scene import Scene, milling, overlooking

_PITCH, _WIDTH = 4.5, 5.0  # metres between cameras, and across the hall


def hall(
    count: int, duration: float, people: int, seed: int = 0, size: tuple[int, int] = (640, 480)
) -> tuple[Scene, list[Camera]]:
    """The cameras stand on alternate sides, each at a height, a bearing and a roll of its own."""
    from scipy.spatial.transform import Rotation

    rng, cameras = np.random.default_rng(seed), []
    for number in range(count):
        bearing = np.pi * number + rng.uniform(-0.3, 0.3)
        camera = overlooking(bearing, rng.uniform(7, 8), rng.uniform(2.5, 4), size)
        roll = Rotation.from_euler("z", rng.uniform(-0.05, 0.05)).as_matrix()
        along = np.array([_PITCH * (number - (count - 1) / 2), 0, 0])
        pose = Pose(camera.pose.position + along, camera.pose.rotation @ roll)
        cameras.append(Camera(camera.lens, pose))
    return milling(duration, people, (_PITCH * (count + 1) / 2, _WIDTH / 2), seed), cameras


def pose_errors(found: Sequence[Camera], true: Sequence[Camera]) -> Array:
    """(n, 2): metres and degrees, where `found` has its origin and x axis by the first camera."""
    from scipy.spatial.transform import Rotation

    first = true[0].pose
    turn = Rotation.from_euler("z", np.arctan2(first.rotation[1, 2], first.rotation[0, 2]))
    origin = Pose(first.position * (1, 1, 0), turn.as_matrix())
    gaps = [a.pose.inverse().then(origin).then(b.pose) for a, b in zip(true, found, strict=True)]
    angles = Rotation.from_matrix([one.rotation for one in gaps]).magnitude()
    return np.column_stack([[np.linalg.norm(one.position) for one in gaps], np.degrees(angles)])
