"""People and other objects in three dimensions, from two or more cameras."""

import itertools
import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.detection import Detection, require_detections
from pf_tracking.errors import InputError, about
from pf_tracking.frame import Frame, require_frame
from pf_tracking.geometry.boxes import share_inside
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.geometry.rig import Rig
from pf_tracking.motion.forecast import Forecast
from pf_tracking.motion.prior.field import MotionPrior
from pf_tracking.sensing.camera.health import STIRRING, Health
from pf_tracking.sensing.camera.upright import Upright
from pf_tracking.sensing.camera_pipeline import CameraPipeline, undone_on_error
from pf_tracking.sensing.detector.scheduler import Detector, Function
from pf_tracking.sensing.front_end import FrontEnd
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.reid.embedder import Embedder, EmbedFunction
from pf_tracking.sensing.sync.clock import Clock
from pf_tracking.sensing.sync.synchrony import Synchrony
from pf_tracking.sensing.view import View, Viewpoint
from pf_tracking.tec.corrections import Correction
from pf_tracking.track import Track, TrackState
from pf_tracking.trackers.forecasting import Forecaster
from pf_tracking.trackers.fusion_parameters import FusionParameters
from pf_tracking.trackers.people.assembly import for_rig, is_second_eye
from pf_tracking.trackers.people.corrections import apply_correction
from pf_tracking.trackers.people.matches import PLAIN

_STEREO_DETAIL = 3  # times the working pixels, where range hangs on disparity
_BEHIND = 10  # matches behind the cameras, which show a baseline of the wrong sign
_WALKING = 0.6  # m/s
_STEADY_AGE = 0.7  # seconds, from which a target shows the offsets
TROUBLES = {
    "dark": "is dark or blank, and is left out",
    "frozen": "is frozen, and is left out",
    "silent": "has stopped, and is left out",
    "unpaired": "has stamps too far from the first camera's, and is left out",
    "reversed": "seems to have a baseline of the wrong sign: are the cameras in the right order?",
}


@dataclass(frozen=True, eq=False)
class Instant:
    """The tracks at `stamp` on the first camera's clock, from the frames stamped `frame_stamps`."""

    stamp: float
    tracks: list[Track]
    frame_stamps: tuple[float | None, ...]


class FusionTracker:
    """One filter and one id for each target, whichever cameras see it.

    `detector` and `reid` are as for `MultiTracker`, and serve every camera but the second of a
    stereo pair. Cameras that move give their poses with their frames. A `motion_prior` is of the
    first camera's view, and serves the forecasts alone.

    It starts afresh when a camera's stamps jump back by a second or more. An id is never given to
    a second person.
    """

    def __init__(
        self,
        rig: Rig | Sequence[Camera],
        parameters: FusionParameters | None = None,
        *,
        motion_prior: MotionPrior | None = None,
        seed: int = 0,
        detector: Function | Detector | None = None,
        reid: EmbedFunction | Embedder | None = None,
    ) -> None:
        self._parameters = parameters or FusionParameters()
        self._rng, self._ids = np.random.default_rng(seed), itertools.count(1)
        self._pipelines: list[CameraPipeline] = []
        self._dropped_before, self._prior = 0, motion_prior
        self._detector = Detector.chosen(self._parameters, detector)
        self._embedder = Embedder.chosen(self._parameters, reid)
        self.rig = rig if isinstance(rig, Rig) else Rig(rig)
        if motion_prior is not None:
            with about("camera 1"):
                motion_prior.require_fit(self._rig.cameras[0].lens.size)

    @property
    def rig(self) -> Rig:
        return self._rig

    @rig.setter
    def rig(self, rig: Rig) -> None:
        if rig.ground and self._parameters.use_ground:
            rig.require_ground()
        self._rig = rig
        self.reset()

    @property
    def dropped_detections(self) -> int:
        return self._dropped_before + sum(one.detections.dropped for one in self._pipelines)

    @dropped_detections.setter
    def dropped_detections(self, count: int) -> None:
        self._dropped_before += count - self.dropped_detections

    @property
    def offsets(self) -> tuple[float, ...]:
        """The seconds by which each camera shows an event later than the first one does."""
        return tuple(self._synchrony.offsets)

    @property
    def offset_deviations(self) -> tuple[float, ...]:
        return tuple(self._synchrony.deviations)

    @property
    def troubles(self) -> tuple[str, ...]:
        """For each camera: nothing, or "dark", "frozen", "silent", "unpaired" or "reversed".

        An unpaired camera's stamps are too far from the first's. A reversed one's rays meet the
        others' behind the cameras.
        """
        matches = self._triangulated.silhouettes
        backwards = not self._ground and matches.behind > _BEHIND + 3 * matches.ahead
        return tuple(
            self._trouble(camera) or ("reversed" if backwards and camera else "")
            for camera in range(len(self._pipelines))
        )

    @property
    def warnings(self) -> dict[str, str]:
        """What a user should know, by its subject, such as "depth", "camera" or "detector"."""
        found = self._engine.warnings(self._forecaster.tracks)
        now = self._synchrony.now or 0.0
        served = any(pipeline.has_detector(now) for pipeline in self._pipelines)
        for number, (pipeline, scene) in enumerate(
            zip(self._pipelines, self._engine.scenes, strict=True), 1
        ):
            own = pipeline.warnings() | (
                {} if served or not scene.warning.text else {"scene": scene.warning.text}
            )
            found = {kind: f"in camera {number} {text}" for kind, text in own.items()} | found
        return found

    def update(
        self,
        frames: Sequence[Frame | Observation | None],
        detections: Sequence[Sequence[Detection] | None] = (),
    ) -> list[Instant]:
        """Take one frame, or None, for each camera, and return the instants that are now complete.

        `detections` may hold each frame's, or None. Frames that are refused with InputError
        change nothing.
        """
        if isinstance(frames, Frame):
            raise InputError("expected a list with a frame, or None, for each camera")
        if len(frames) != len(self._pipelines):
            raise InputError(f"there are {len(self._pipelines)} cameras, but {len(frames)} frames")
        given = [(camera, frame) for camera, frame in enumerate(frames) if frame is not None]
        for camera, frame in given:
            self.check(camera, frame)
        for found in detections:
            require_detections(found)
        for pipeline in self._pipelines:
            pipeline.raise_failure()
        rewound = any(one.stamp < (self._clocks[k].now or one.stamp) for k, one in given)
        rewound |= frames[0] is not None and self._synchrony.has_passed(frames[0].stamp)
        before = copy(self) if rewound else None
        resized = any(one.size != self._pipelines[k].upright.raw_size for k, one in given)
        now = -math.inf if resized else max((one.stamp for _, one in given), default=0.0)
        with undone_on_error(self, self._pipelines, now):
            if before:
                self.reset()
            views = [
                self._view(camera, frame, detections[camera] if camera < len(detections) else None)
                for camera, frame in enumerate(self._with_poses(frames))
                if frame is not None
            ]
        done = before.flush() if before else []
        for view in views:
            self._take(view)
        return done + self._instants(flush=False)

    def forecast(self, seconds: Sequence[float]) -> dict[int, Forecast]:
        """By id, where each confirmed person will be, so many `seconds` after the last instant.

        It changes nothing.
        """
        camera, prior = self._rig.cameras[0], self._prior
        at_home = self._rig.ground and not (self._posed and self._pipelines[0].front_end.displaced)
        fits = at_home and prior and prior.transitions.fits(camera.lens.size)
        return self._forecaster.forecast(seconds, self._axes[:, 2], prior if fits else None, camera)

    def add_detections(self, camera: int, stamp: float, detections: Sequence[Detection]) -> None:
        """Take the detections of one of a camera's frames. Cameras count from 0."""
        require_detections(detections)
        if not 0 <= camera < len(self._pipelines):
            raise InputError(f"there is no camera {camera}: they count from 0")
        self._pipelines[camera].detections.add(stamp, detections)

    def check(self, camera: int, frame: Frame | Observation) -> None:
        """Raise the InputError that `update` would for this one frame, if any."""
        with about(f"camera {camera + 1}"):
            if not isinstance(frame, Observation):
                require_frame(frame)
            self._clocks[camera].require_new(frame.stamp)
            if frame.size != self._pipelines[camera].upright.raw_size:
                self._rig.cameras[camera].resized(frame.size)

    def flush(self) -> list[Instant]:
        """The instants that were still waiting for a lagging camera."""
        return self._instants(flush=True)

    def correct(self, correction: Correction) -> bool:
        """Apply an evaluator's correction. False if it is too late, or no longer applies."""
        current = correction.carried_to(self._synchrony.now)
        if current is None:
            return False
        for pipeline in self._pipelines:
            pipeline.ask(current.track_id)
        return apply_correction(self._engine, current, self._pipelines[0].upright)

    def remove(self, track_id: int) -> None:
        """End a track, and take whatever stands still in its boxes for background."""
        self._engine.remove(track_id)
        self._forecaster.remove(track_id)

    def pin(self, track_id: int) -> None:
        """Keep a track's id however long it is lost, and give it back only to the same person."""
        self._engine.pin(track_id)

    def unpin(self, track_id: int) -> None:
        self._engine.unpin(track_id)

    def reset(self) -> None:
        """Forget the tracks, the backgrounds, the offsets and any frames that wait."""
        parameters, rig, axes = self._parameters, self._rig, self._rig.axes
        self._ground = rig.ground and parameters.use_ground
        self._axes, self._forecaster = axes, Forecaster()
        self._cameras = [Camera(one.lens, _levelled(one.pose, axes)) for one in rig.cameras]
        viewpoints = [Viewpoint(k, one.lens.size, one) for k, one in enumerate(self._cameras)]
        seconds = [is_second_eye(one.index, viewpoints) for one in viewpoints]
        front_end = partial(
            FrontEnd,
            parameters.working_pixels * (1 if rig.ground else _STEREO_DETAIL),
            parameters.background_time,
            mixture=parameters.background_model == "mixture",
        )
        self._dropped_before, detail = self.dropped_detections, any(seconds) or not self._ground
        networks = self._detector, self._embedder
        self._pipelines = [
            CameraPipeline(parameters, front_end, *((None, None) if second else networks), detail)
            for second in seconds
        ]
        self._clocks, self._healths = [Clock() for _ in viewpoints], [Health() for _ in viewpoints]
        self._posed: set[int] = set()
        viewpoints = [self._start(one.index, one.size) for one in viewpoints]
        self._synchrony = Synchrony(
            [one.position for one in viewpoints],
            self._ground,
            parameters.offset_estimator,
            parameters.max_offset,
            parameters.camera_timeout,
        )
        self._engine, self._triangulated = for_rig(
            viewpoints, parameters, self._ground, axes, self._rng, self._ids
        )
        pipelines = self._pipelines
        self._engine.absorb = lambda camera, box: pipelines[camera].front_end.absorb(box)

    def _trouble(self, camera: int) -> str:
        return self._synchrony.trouble(camera) or self._healths[camera].trouble

    def _start(self, camera: int, size: tuple[int, int]) -> Viewpoint:
        fitted, pipeline = self._cameras[camera].resized(size), self._pipelines[camera]
        pipeline.start(
            Viewpoint(camera, size, fitted),
            Upright.of(size, fitted.pose, fitted.lens.pixel_aspect),
            same_light=True,
        )
        return pipeline.mount.latest

    def _with_poses(
        self, frames: Sequence[Frame | Observation | None]
    ) -> list[Frame | Observation | None]:
        """Poses in our level world. A camera that gives none rides with the first that does."""
        own = {k: one.pose for k, one in enumerate(frames) if isinstance(one, Frame) and one.pose}
        if not own:
            return list(frames)
        self._posed = self._posed | set(own)
        cameras, leader = self._rig.cameras, min(own)
        carried = own[leader].then(cameras[leader].pose.inverse())
        own |= {k: carried.then(one.pose) for k, one in enumerate(cameras) if k not in self._posed}
        return [
            replace(one, pose=_levelled(own[k], self._axes))
            if isinstance(one, Frame) and k in own
            else one
            for k, one in enumerate(frames)
        ]

    def _view(
        self, camera: int, frame: Frame | Observation, detections: Sequence[Detection] | None
    ) -> View:
        pipeline = self._pipelines[camera]
        if detections is not None:
            pipeline.detections.add(frame.stamp, detections)
        if frame.size != pipeline.upright.raw_size:
            self._start(camera, frame.size)
        if isinstance(frame, Observation):
            return pipeline.remote_view(frame)
        pace = 0.0 if self._healths[camera].trouble else 1.0
        view = pipeline.view(frame, self._engine, pace, strict=False)
        if view.image is not None:  # the view may wait, while its caller fills the array again
            view.image = view.image.copy()
        return view

    def _take(self, view: View) -> None:
        """Check the health of a view's camera, and put the view in line for its instant."""
        pipeline, health = self._pipelines[view.index], self._healths[view.index]
        self._clocks[view.index].advance(view.stamp)
        seen, states = view.observation, self._engine.states
        others_change = any(
            one.last and one.last.change >= 0 for one in self._healths if one is not health
        )
        tracked = self._engine.lifecycle.lives["status"] == TrackState.TRACKED
        walking = tracked & (np.linalg.norm(states.means[:, 3:6], axis=1) > _WALKING)
        someone_walks = seen.change < STIRRING and any(
            share_inside(box, seen.size) > 0.8
            for box in states.boxes(pipeline.mount.latest)[walking].tolist()
        )
        health.update(seen, others_change, someone_walks, self._parameters.max_frozen_time)
        self._synchrony.push(view, usable=view.viewpoint.camera is not None and not health.trouble)

    def _instants(self, flush: bool) -> list[Instant]:
        instants = []
        for time, dt, views, stamps in self._synchrony.complete(flush):
            for view in views:
                view.detection_sets = self._pipelines[view.index].detections.detection_sets(
                    view.observation
                )
            for camera in filter(self._trouble, range(len(self._pipelines))):
                self._engine.leave_out(camera)
            tracks, upright = self._engine.step(views, dt), self._pipelines[0].upright
            tracks = list(map(upright.back.track, tracks)) if upright.changes else tracks
            self._forecaster.see(time, tracks)
            instants.append(Instant(time, tracks, stamps))
            self._refine_offsets(views)
        return instants

    def _refine_offsets(self, views: Sequence[View]) -> None:
        states, known = self._engine.states, self._engine.records()
        steady = (known.lives["status"] == TrackState.TRACKED) & (known.lives["age"] > _STEADY_AGE)
        if steady.any():
            clear = (known.shown.T > PLAIN) & steady
            boxes = [
                np.where(clear[one.index, :, None], states.boxes(one.viewpoint, one.lag), np.nan)
                for one in views
            ]
            self._synchrony.refine(views, boxes, states.means[:, 3:6])


def _levelled(pose: Pose, axes: Array) -> Pose:
    return Pose(pose.position @ axes, axes.T @ pose.rotation)
