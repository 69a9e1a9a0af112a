"""People and other objects in three dimensions, from two or more fixed cameras."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from pf_tracking.detection import Detection, require_detections
from pf_tracking.errors import InputError, about
from pf_tracking.frame import Frame, require_frame
from pf_tracking.geometry.boxes import share_inside
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.geometry.rig import Rig
from pf_tracking.sensing.channel import Channel
from pf_tracking.sensing.clock import Clock
from pf_tracking.sensing.detector.looking import Detector, Function
from pf_tracking.sensing.health import STIRRING, Health
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.synchrony import Synchrony
from pf_tracking.sensing.view import View, Viewpoint
from pf_tracking.tec.corrections import Correction
from pf_tracking.track import Track, TrackState
from pf_tracking.trackers.fusion_parameters import FusionParameters
from pf_tracking.trackers.people.assembly import for_rig

_STEREO_DETAIL = 3  # times the working pixels, where range hangs on disparity
_BEHIND = 10  # matches behind the cameras, which show a baseline of the wrong sign
_WALKING = 0.6  # m/s
_STEADY_AGE, _PLAIN = 0.7, 0.85  # seconds, and the share in sight, of a target that shows offsets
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

    `detector` is as for `MultiTracker`, and serves every camera.
    It starts afresh when a camera's stamps jump back by a second or more. Ids are never used twice.
    """

    def __init__(
        self,
        rig: Rig | Sequence[Camera],
        parameters: FusionParameters | None = None,
        *,
        seed: int = 0,
        detector: Function | Detector | None = None,
    ) -> None:
        self._parameters = parameters or FusionParameters()
        self._rng, self._ids = np.random.default_rng(seed), itertools.count(1)
        self._channels: list[Channel] = []
        self._dropped_before = 0
        self._detector = Detector.chosen(self._parameters, detector)
        self.rig = rig if isinstance(rig, Rig) else Rig(rig)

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
        return self._dropped_before + sum(one.detections.dropped for one in self._channels)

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
            for camera in range(len(self._channels))
        )

    @property
    def advice(self) -> str:
        """Why this scene needs a detector, if it has none and does. Else empty."""
        for channel, clock, scene in zip(
            self._channels, self._clocks, self._engine.scenes, strict=True
        ):
            if scene.warning.text and not channel.has_detector(clock.now or 0.0):
                return f"in camera {scene.viewpoint.index + 1} {scene.warning.text}"
        return ""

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
        if len(frames) != len(self._channels):
            raise InputError(f"there are {len(self._channels)} cameras, but {len(frames)} frames")
        given = [(camera, frame) for camera, frame in enumerate(frames) if frame is not None]
        for camera, frame in given:
            self.check(camera, frame)
        for found in detections:
            require_detections(found)
        done = []
        rewound = any(one.stamp < (self._clocks[k].now or one.stamp) for k, one in given)
        if rewound or (frames[0] is not None and self._synchrony.has_passed(frames[0].stamp)):
            done = self.flush()
            self.reset()
        for camera, frame in given:
            if camera < len(detections) and (found := detections[camera]) is not None:
                self.add_detections(camera, frame.stamp, found)
            self._take(camera, frame)
        return done + self._instants(flush=False)

    def add_detections(self, camera: int, stamp: float, detections: Sequence[Detection]) -> None:
        """Take the detections of one of a camera's frames. Cameras count from 0."""
        require_detections(detections)
        if not 0 <= camera < len(self._channels):
            raise InputError(f"there is no camera {camera}: they count from 0")
        self._channels[camera].detections.add(stamp, detections)

    def check(self, camera: int, frame: Frame | Observation) -> None:
        """Raise the InputError that `update` would for this one frame, if any."""
        with about(f"camera {camera + 1}"):
            if not isinstance(frame, Observation):
                require_frame(frame)
            self._clocks[camera].require_new(frame.stamp)
            if frame.size != self._viewpoints[camera].size:
                self._rig.cameras[camera].resized(frame.size)

    def flush(self) -> list[Instant]:
        """The instants that were still waiting for a lagging camera."""
        return self._instants(flush=True)

    def correct(self, correction: Correction) -> bool:
        """Apply an evaluator's correction. False if it is too late, or no longer applies."""
        current = correction.carried_to(self._synchrony.now)
        if current is None:
            return False
        for channel in self._channels:
            channel.ask(current.track_id)
        return self._engine.correct(current)

    def remove(self, track_id: int) -> None:
        """End a track, and take whatever stands still in its boxes for background."""
        self._engine.remove(track_id)

    def reset(self) -> None:
        """Forget the tracks, the backgrounds, the offsets and any frames that wait."""
        parameters, rig, axes = self._parameters, self._rig, self._rig.axes
        self._ground = rig.ground and parameters.use_ground
        self._cameras = [
            Camera(one.lens, Pose(one.pose.position @ axes, axes.T @ one.pose.rotation))
            for one in rig.cameras
        ]
        viewpoints = [Viewpoint(k, one.lens.size, one) for k, one in enumerate(self._cameras)]
        pixels = parameters.working_pixels * (1 if rig.ground else _STEREO_DETAIL)
        self._dropped_before, memory = self.dropped_detections, parameters.background_time
        self._channels = [Channel(pixels, memory, parameters, self._detector) for _ in viewpoints]
        self._clocks, self._healths = [Clock() for _ in viewpoints], [Health() for _ in viewpoints]
        self._viewpoints = viewpoints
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
        self._engine.absorb = lambda camera, box: self._channels[camera].front_end.absorb(box)

    def _trouble(self, camera: int) -> str:
        return self._synchrony.trouble(camera) or self._healths[camera].trouble

    def _take(self, camera: int, frame: Frame | Observation) -> None:
        self._clocks[camera].advance(frame.stamp)
        if frame.size != self._viewpoints[camera].size:
            resized = self._cameras[camera].resized(frame.size)
            self._viewpoints[camera] = Viewpoint(camera, frame.size, resized)
        viewpoint, health, targets = (
            self._viewpoints[camera],
            self._healths[camera],
            self._engine.targets,
        )
        boxes = targets.boxes(viewpoint).tolist()
        if isinstance(frame, Frame):
            protect = [box for one, box in zip(targets, boxes, strict=True) if one.confirmed]
            concerns = partial(self._engine.concerns, viewpoint)
            pace = 0.0 if health.trouble else 1.0
            frame = self._channels[camera].observe(frame, protect, concerns, pace)
        others_change = any(
            one.last and one.last.change >= 0 for one in self._healths if one is not health
        )
        someone_walks = frame.change < STIRRING and any(
            one.status is TrackState.TRACKED
            and np.linalg.norm(mean[3:6]) > _WALKING
            and share_inside(box, frame.size) > 0.8
            for one, mean, box in zip(targets, targets.means, boxes, strict=True)
        )
        health.update(frame, others_change, someone_walks)
        self._synchrony.push(View(viewpoint, frame), usable=not health.trouble)

    def _instants(self, flush: bool) -> list[Instant]:
        instants, targets = [], self._engine.targets
        for time, dt, views, stamps in self._synchrony.complete(flush):
            for view in views:
                view.scans = self._channels[view.index].detections.scans(view.observation)
            targets.shown[[bool(self._trouble(k)) for k in range(len(self._channels))]] = 0
            instants.append(Instant(time, self._engine.step(views, dt), stamps))
            self._refine_offsets(views)
        return instants

    def _refine_offsets(self, views: Sequence[View]) -> None:
        targets = self._engine.targets
        steady = [one.status is TrackState.TRACKED and one.age > _STEADY_AGE for one in targets]
        if any(steady):
            clear = (targets.shown > _PLAIN) & steady
            boxes = [
                np.where(clear[one.index, :, None], targets.boxes(one.viewpoint, one.lag), np.nan)
                for one in views
            ]
            self._synchrony.refine(views, boxes, targets.means[:, 3:6])
