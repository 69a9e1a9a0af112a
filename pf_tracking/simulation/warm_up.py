"""Running a tracker on a few made-up frames, so that no real frame waits for the compiler."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import cycle
from typing import Any

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.detection import Detection
from pf_tracking.frame import Frame
from pf_tracking.geometry.camera import Pose
from pf_tracking.geometry.rig import Rig
from pf_tracking.motion.models import MOTIONS
from pf_tracking.motion.prior.field import MotionPrior
from pf_tracking.motion.prior.transitions import Transitions
from pf_tracking.parameters import Parameters
from pf_tracking.sensing.detector.scheduler import Detector, DetectorScheduler
from pf_tracking.sensing.detector_parameters import DetectorParameters
from pf_tracking.sensing.front_end import FrontEnd
from pf_tracking.simulation.film import Film
from pf_tracking.simulation.scene import Ball, Scene, Walker, overlooking
from pf_tracking.trackers.fusion_parameters import FusionParameters
from pf_tracking.trackers.multi import MultiTracker
from pf_tracking.trackers.multi_camera import FusionTracker
from pf_tracking.trackers.multi_parameters import MultiParameters
from pf_tracking.trackers.points.parameters import PointParameters
from pf_tracking.trackers.single.cues import CUES
from pf_tracking.trackers.single.parameters import SingleParameters
from pf_tracking.trackers.single.tracker import SingleTracker

_CAMERA = overlooking(distance=6, height=3, size=(160, 120))
_PLAIN: dict[str, Any] = {"detector": "none", "reid": "none", "classes": (), "max_targets": 10}


def _film() -> Film:
    return Film(Scene([Walker(np.array([[0, -2, 0], [3.5, 1.5, 0]]))]), _CAMERA)


def _no_prior() -> MotionPrior:
    return MotionPrior(
        Transitions((4, 3), np.zeros((3, 4, 8, 72), np.float32), np.zeros((3, 4, 8), np.float32))
    )


def _mean_colour(crop: Array) -> Array:
    return crop.mean(axis=(0, 1))


def warm_up_multi(parameters: MultiParameters) -> None:
    """Compile, or load from the cache, every kernel that these parameters can reach."""
    small = replace(parameters, working_pixels=4800, particles=30, learn_motion=False, **_PLAIN)
    film = _film()
    frames = [film.frame(index / 5) for index in range(18)]
    for prior in (None, _no_prior()):
        tracker = MultiTracker(small, camera=_CAMERA, motion_prior=prior)
        for frame in frames:
            for track in tracker.update(frame):
                if track.confirmed:
                    tracker.pin(track.id)  # whose colours are then checked
            tracker.forecast([1.0])
    tracker = MultiTracker(small, camera=_CAMERA, motion_prior=_no_prior(), reid=_mean_colour)
    for index in range(60):  # behind a detector, and at the end with a camera that moves
        frame = film.frame(index / 18)
        found = [Detection(person.box) for person in film.truth(frame.stamp)]
        image = np.roll(frame.image, 3 * max(index - 52, 0), axis=1)
        stranger = index > 48 and index % 2
        tracker.update(
            Frame(image, frame.stamp), [Detection((5, 5, 20, 50))] if stranger else found
        )
    tracker = MultiTracker(small, camera=_CAMERA.lens)
    for index, frame in enumerate(frames):  # from a robot, with depth and without
        depth = np.where(frame.image[..., 0] > 100, 9, 6).astype(np.float32) if index < 12 else None
        if depth is not None:
            depth[:12, ::8] = 3  # enough jumps for the check of its registration
        found = [Detection(person.box) for person in film.truth(frame.stamp)]
        tracker.update(replace(frame, pose=_CAMERA.pose, depth=depth), found)
    warm_up_observer()


def warm_up_fusion(parameters: FusionParameters) -> None:
    """Load the kernels of `FusionTracker`: for people and a ball, on a known ground and without."""
    ball = Ball(1.0, (1.5, -1, 2), (-1, 0, 3), 0.25)
    scene = Scene([Walker(np.array([[0, -2, 0], [3.5, 1.5, 0]]))], balls=[ball])
    beside = replace(
        _CAMERA, pose=Pose(_CAMERA.pose.position + np.array([0.6, 0, 0]), _CAMERA.pose.rotation)
    )
    films = Film(scene, _CAMERA), Film(scene, beside)
    frames = [[film.frame(index / 6) for film in films] for index in range(14)]
    for ground, targets, pixels in (
        (True, "auto", 4800),
        (False, "auto", 9000),
        (False, "centroids", 9000),
    ):
        small = FusionParameters(
            working_pixels=pixels,
            particles=30,
            targets=targets,
            detector="none",
            reid="none",
            colour_weighting=parameters.colour_weighting,
            rao_blackwell=parameters.rao_blackwell,
            offset_estimator=parameters.offset_estimator,
        )
        tracker = FusionTracker(Rig([_CAMERA, beside], ground), small)
        for pair in frames:
            tracker.update(pair)
        if targets == "auto":
            tracker = FusionTracker(tracker.rig, small, motion_prior=_no_prior(), reid=_mean_colour)
            for pair in frames[:8]:
                truths = (film.truth(pair[0].stamp) for film in films)
                tracker.update(pair, [[Detection(one.box) for one in truth] for truth in truths])
                tracker.forecast([1.0])
    warm_up_observer()


def warm_up_single(parameters: SingleParameters) -> None:
    """Load the kernels of `SingleTracker`: with a background and without, and through a search."""
    film = _film()
    for background, scale in (("auto", 3), ("none", 1)):
        tracker = SingleTracker(
            replace(parameters, background=background, particles=20, search=True, lost_below=0.5),
            motion_prior=_no_prior(),
        )
        for index in range(16):
            frame = film.frame(1.4 + index / 5)
            frame = Frame(cv2.resize(frame.image, None, fx=scale, fy=scale), frame.stamp)
            if index:
                tracker.update(frame)
            else:
                tracker.add(frame, np.multiply(film.truth(frame.stamp)[0].box, scale).tolist())
    warm_up_observer()


def warm_up_observer() -> None:
    """Load the kernels of the front end and of a detector's attention.

    The front end runs at rest and moving, in colour and in grey.
    """
    film, parameters = _film(), DetectorParameters()
    scheduler = DetectorScheduler(
        Detector(lambda _: [Detection((9, 9, 20, 50))], parameters), parameters
    )
    front_end = FrontEnd(4800, 20.0)
    for index in range(18):
        image = cv2.resize(film.frame(index / 5).image, (320, 240))
        image = np.roll(image // 2, 9 * index, axis=1) if index > 14 else image
        frame = Frame(image[..., 1] if index == 14 else image, index / 5)
        scheduler.call(frame, front_end.observe(frame, []), [])


def warm_up_points() -> None:
    from pf_tracking.trackers.points.tracker import PointTracker  # slow to load

    points = np.eye(4)[:, :3] / 5
    for way in ("distances", "regression"):
        tracker = PointTracker(PointParameters(restart_by=way))
        for index, count in enumerate((4, 4, 3, 4)):
            tracker.update(points[:count], index / 100)


def warm_up_tools() -> None:
    """Load the kernels of scoring, and those that calibration adds to the front end."""
    from pf_tracking.calibration.footage import Sampler  # no node needs these
    from pf_tracking.simulation.scoring import scored

    film, sampler = _film(), Sampler(MultiParameters(working_pixels=4800), None)
    scored([(film.truth(1.0), [])])
    for index in range(8):
        frame = film.frame(index / 4)
        sampler.take(Frame(np.roll(frame.image, 9 * (index > 5), axis=1), frame.stamp))


def warm_up_everything(presets: Iterable[Parameters]) -> None:
    """Load the kernels of every kind of tracker.

    Each runs with its defaults, with the choices that have kernels of their own, and with each of
    the `presets`.
    """
    cues = [name for name in CUES if name != "siamese"]  # which needs a model, and has no kernel
    choices = [
        MultiParameters(),
        *(MultiParameters(motion=motion, local_motion=True) for motion in MOTIONS),
        FusionParameters(),
        FusionParameters(colour_weighting=not FusionParameters().colour_weighting),
        SingleParameters(),
        SingleParameters(members=",".join(map("@".join, zip(cues, cycle(MOTIONS))))),
    ]
    for parameters in (*choices, *presets):
        if isinstance(parameters, MultiParameters):
            warm_up_multi(parameters)
        elif isinstance(parameters, FusionParameters):
            warm_up_fusion(parameters)
        elif isinstance(parameters, SingleParameters):
            warm_up_single(parameters)
    warm_up_points()
    warm_up_tools()
