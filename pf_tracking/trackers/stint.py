"""One unbroken run of one camera, which hands its tracks between two ways of following them."""

import math
from collections.abc import Container, Iterator, Sequence

import numpy as np

from pf_tracking.cues.bearings import Bearings
from pf_tracking.cues.observer import working_step
from pf_tracking.cues.watch import Glance, Watch
from pf_tracking.detection import Detection
from pf_tracking.frame import Frame
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.track import Track
from pf_tracking.trackers.clock import LONGEST_STEP
from pf_tracking.trackers.guide import Guide
from pf_tracking.trackers.multi_parameters import MultiParameters
from pf_tracking.trackers.pursuit.boxed import HISTORY
from pf_tracking.trackers.pursuit.pursuit import Pursuit
from pf_tracking.trackers.site import Site

_DETECTOR_GONE = 10.0  # seconds of silence, after which the foreground takes over


class Stint:
    """The `engine` is a `Site` while the camera rests and no detector runs, else a `Pursuit`."""

    def __init__(
        self,
        size: tuple[int, int],
        camera: Camera | None,
        parameters: MultiParameters,
        rng: np.random.Generator,
        ids: Iterator[int],
        guide: Guide,
    ) -> None:
        self.size, self._shared = size, (parameters, rng, ids, guide)
        self._camera = self._resting = camera
        self._posed = self._pose_missing = False
        self.watch = Watch(
            working_step(size, parameters.working_pixels), parameters.background_time
        )
        self.engine: Site | Pursuit = Site(size, camera, self.watch, *self._shared)
        self._last: tuple[Glance, float] | None = None
        self._detected = -math.inf
        self._tracks: list[Track] = []
        self._bearings = Bearings()

    @property
    def displaced(self) -> bool:
        """Whether the camera has moved by itself, and is not where its calibration says."""
        return self._bearings.home is not None and not self._posed

    def step(self, frame: Frame, now: float, dt: float, detected: bool) -> None:
        if dt > LONGEST_STEP:
            self.engine.forget()
            self._tracks, dt = [], LONGEST_STEP
        moved = self._take_pose(frame.pose)
        self._detected = now if detected else self._detected
        detector = now - self._detected < _DETECTOR_GONE
        glance = self.watch.see(frame.image, dt, self.engine.confirmed_boxes(), moved, detector)
        if self._camera is not None and not self._posed:
            self._take_bearings(glance, dt)
        if detector or glance.seen is None:
            self._pursuit().step(glance, now, dt, self._known_camera())
        else:
            self._site().step(frame.image, glance.seen, dt)
        self._last = glance, now

    def detect(self, stamp: float, detections: Sequence[Detection]) -> bool:
        """False if they are too late."""
        if self._last is None or self._last[1] - stamp > HISTORY:
            return False
        self._detected = max(self._detected, stamp)
        return self._pursuit().detect(stamp, detections)

    def tracks(self) -> list[Track]:
        if isinstance(self.engine, Pursuit):
            self._tracks = self.engine.tracks(self._known_camera())
            return self._tracks
        self._tracks = self.engine.tracks()
        if self._pose_missing:
            return [one.in_pixels_only() for one in self._tracks]
        return self._tracks

    def _known_camera(self) -> Camera | None:
        return None if self._pose_missing or self.displaced else self._camera

    def _take_bearings(self, glance: Glance, dt: float) -> None:
        if glance.seen is not None:
            self._bearings.rest(glance.green, dt)
        elif (background := self.watch.observer.background) is not None:
            self._bearings.leave(background.model.colour[1])

    def _take_pose(self, pose: Pose | None) -> bool:
        """Whether it differs from the one at which the camera last rested."""
        first, self._posed = not self._posed, self._posed or pose is not None
        self._pose_missing = self._posed and pose is None
        if pose is None or self._camera is None or self._resting is None:
            return False
        self._camera = Camera(self._camera.lens, pose)
        if pose.is_near(self._resting.pose):
            return False
        self._resting = self._camera
        if first and self._last is None:
            self.engine = Site(self.size, self._camera, self.watch, *self._shared)
            return False
        return True

    def _pursuit(self) -> Pursuit:
        if isinstance(self.engine, Site):
            lost, self.engine = self.engine.missing(), Pursuit(self.size, self.watch, *self._shared)
            if self._last is not None:
                self.engine.step(*self._last, 0.0, self._known_camera())
            for track in self._handed_over(lost):
                self.engine.adopt(track, lost.get(track.id))
        return self.engine

    def _site(self) -> Site:
        camera = None if self.displaced else self._camera
        if isinstance(self.engine, Pursuit) or bool(self.engine.ground.camera) != bool(camera):
            lost = self.engine.missing()
            self.engine = Site(self.size, camera, self.watch, *self._shared)
            self.engine.adopt(self._handed_over(lost), lost)
        return self.engine

    def _handed_over(self, lost: Container[int]) -> list[Track]:
        kept = (one for one in self._tracks if one.confirmed or one.id in lost)
        return [one for one in kept if min(one.box[2:]) >= 1]
