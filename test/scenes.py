"""Small scenes with answers that are known."""

import sys
from dataclasses import replace
from types import SimpleNamespace

import cv2
import numpy as np
import yaml
from numba.core.dispatcher import Dispatcher

from pf_tracking import Camera, Detection, MultiTracker, Pose, SingleTracker, Track, TrackState
from pf_tracking.geometry.boxes import iou
from pf_tracking.io.bags.writer import BagWriter
from pf_tracking.io.video_writer import video_writer
from pf_tracking.simulation.film import Film
from pf_tracking.simulation.scene import SHIRTS, TROUSERS, Scene, Walker, overlooking

CAMERA = overlooking(distance=8, height=3.5, size=(320, 240))
SIDE = overlooking(np.pi / 2, distance=8, height=3.5, size=(320, 240))


def beside(camera, metres):
    """The other camera of a rectified pair."""
    return Camera(camera.lens, camera.pose.then(Pose(np.array([metres, 0, 0]), np.eye(3))))


def walker(*path, style=0):
    """Each point of the path is (time, x, y)."""
    return Walker(np.array(path, float), SHIRTS[style], TROUSERS[style % 4])


def standing(position, velocity=(0, 0, 0)):
    """The track of a person in plain sight, whose place is known to 0.1 m."""
    life = {"age": 5.0, "time_unseen": 0.0, "confidence": 0.9, "evidence": 0.9, "visibility": (1,)}
    box = {"box": (0, 0, 30, 90), "box_velocity": (0, 0), "box_covariance": np.eye(4)}
    place = {"position": tuple(position), "velocity": tuple(velocity), "size": (0.5, 0.5, 1.7)}
    track = Track(id=1, state=TrackState.TRACKED, label="person", **life, **box, **place)
    return replace(track, covariance=0.01 * np.eye(6))


def film(*walkers, pillars=(), camera=CAMERA):
    return Film(Scene(walkers, pillars), camera)


def crossing_film():
    return film(walker((0, -5, 0), (8, 5, 0)), walker((0, 5.5, 1), (8, -4.5, 1), style=1))


def run(film, duration, fps=10, camera=CAMERA, tracker=None):
    """Each frame's truth and tracks."""
    tracker = tracker or MultiTracker(camera=camera)
    return [(truth, tracker.update(frame)) for frame, truth in film.frames(duration, fps)]


def confirmed_ids(results):
    return {track.id for _, tracks in results for track in tracks if track.confirmed}


def calibration_yaml(camera=CAMERA):
    width, height = camera.lens.size
    return yaml.safe_dump(
        {
            "image_width": width,
            "image_height": height,
            "camera_matrix": {"rows": 3, "cols": 3, "data": camera.lens.matrix.ravel().tolist()},
            "pose": pose_of(camera),
        }
    )


def pose_of(camera=CAMERA):
    return {
        "position": camera.pose.position.tolist(),
        "quaternion": camera.pose.quaternion.tolist(),
    }


def record_crossing(folder):
    files = SimpleNamespace(
        bag=folder / "bag", video=folder / "video.mp4", calibration=folder / "camera.yaml", count=90
    )
    files.calibration.write_text(calibration_yaml())
    files.truth, scene = folder / "truth.txt", crossing_film()
    people = ((number + 1, one) for number in range(90) for one in scene.truth(number / 10))
    rows = [
        (n, one.id, *np.add(one.box, (1, 1, 0, 0)), one.inside > 0.7, *one.position)
        for n, one in people
    ]
    np.savetxt(files.truth, rows, "%.6g", ",")
    with BagWriter(files.bag) as bag, video_writer(files.video, 10) as write:
        for frame, _ in crossing_film().frames(9, 10):
            bag.write_frame("camera", frame, CAMERA.lens)
            write(frame.image)
    return files


def record_corner(folder):
    cameras, person = {"left": CAMERA, "right": SIDE}, walker((0.5, -3, -2), (6, 2, 2))
    files = SimpleNamespace(
        bag=folder / "bag",
        videos=[folder / f"{name}.mp4" for name in cameras],
        calibrations=[folder / f"{name}.yaml" for name in cameras],
        poses=[
            value for one in cameras.values() for part in pose_of(one).values() for value in part
        ],
        walker=person,
    )
    views = [
        [frame for frame, _ in film(person, camera=one).frames(6, 10)] for one in cameras.values()
    ]
    for (name, camera), frames in zip(cameras.items(), views, strict=True):
        (folder / f"{name}.yaml").write_text(calibration_yaml(camera))
        with video_writer(folder / f"{name}.mp4", 10) as write:
            for frame in frames:
                write(frame.image)
    with BagWriter(files.bag) as bag:
        for pair in zip(*views, strict=True):
            for (name, camera), frame in zip(cameras.items(), pair, strict=True):
                bag.write_frame(name, frame, camera.lens)
    return files


def vanishing_film():
    """Someone walks in, is gone for a second, and then stands elsewhere."""
    return film(walker((0, -3, 0), (1.5, -2, 0)), walker((2.5, 2, 0), (60, 2.5, 0)))


def follow(scene, duration, parameters=None, fps=15, change=lambda frame: frame):
    """Follow everyone in the first frame. Gives each later frame's truth and tracks."""
    tracker = SingleTracker(parameters)
    (first, people), *rest = scene.frames(duration, fps)
    for person in people:
        tracker.add(change(first), person.box)
    return [(truth, tracker.update(change(frame))) for frame, truth in rest]


def detect(truth, score=0.95):
    """What a good detector would give."""
    return [Detection(person.box, score) for person in truth if person.inside > 0.5]


def driving(time):
    """The camera of a robot that drives forward and turns."""
    return overlooking(bearing=0.1 * time, distance=8 - time, height=1.5, size=(320, 240))


def texture(seed, shape=(160, 200)):
    coarse = np.random.default_rng(seed).integers(
        0, 255, (shape[0] // 8, shape[1] // 8, 3), np.uint8
    )
    return cv2.resize(coarse, shape[::-1], interpolation=cv2.INTER_CUBIC)


def overlap(a, b):
    return float(iou(np.array(a.box), np.array(b.box)))


def compiled_kernels():
    modules = [module for name, module in sys.modules.items() if name.startswith("pf_tracking.")]
    kernels = [one for m in modules for one in vars(m).values() if isinstance(one, Dispatcher)]
    return {(one.__name__, str(signature)) for one in kernels for signature in one.signatures}
