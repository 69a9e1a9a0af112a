"""One unbroken run of one camera, which hands its tracks between two ways of following them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pf_tracking.cues.observer import working_step
from pf_tracking.cues.watch import Glance, Watch
from pf_tracking.detection import Detection
from pf_tracking.frame import Frame
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.track import Track
from pf_tracking.trackers.clock import LONGEST_STEP
from pf_tracking.trackers.guide import Guide
from pf_tracking.trackers.multi_parameters import MultiParameters
from pf_tracking.trackers.pursuit.pursuit import Pursuit
from pf_tracking.trackers.site import Site

_DETECTOR_GONE = 10.0  # seconds of silence, after which the foreground takes over
_SHIFTED, _TURNED = 0.02, 0.004  # metres and radians, from which a pose is another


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

    def step(self, frame: Frame, now: float, dt: float, detected: bool) -> None:
        if dt > LONGEST_STEP:
            self.engine.forget()
            dt = LONGEST_STEP
        moved = self._take_pose(frame.pose)
        self._detected = now if detected else self._detected
        detector = now - self._detected < _DETECTOR_GONE
        glance = self.watch.see(frame.image, dt, self.engine.confirmed_boxes(), moved, detector)
        if detector or glance.seen is None:
            self._pursuit().step(glance, now, dt, self._known_camera())
        else:
            self._site().step(frame.image, glance.seen, dt)
        self._last = glance, now

    def detect(self, stamp: float, detections: Sequence[Detection]) -> bool:
        """False if they are too late."""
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
        """A camera that has moved by itself is no longer where its calibration says."""
        adrift = not (self._posed or self.watch.camera.fixed)
        return None if self._pose_missing or adrift else self._camera

    def _take_pose(self, pose: Pose | None) -> bool:
        """Whether it differs from the one at which the camera last rested."""
        first, self._posed = not self._posed, self._posed or pose is not None
        self._pose_missing = self._posed and pose is None
        if pose is None or self._camera is None or self._resting is None:
            return False
        self._camera, rest = Camera(self._camera.lens, pose), self._resting.pose
        if (
            math.dist(pose.position, rest.position) < _SHIFTED
            and np.abs(pose.rotation - rest.rotation).max() < _TURNED
        ):
            return False
        self._resting = self._camera
        if first and self._last is None:
            self.engine = Site(self.size, self._camera, self.watch, *self._shared)
            return False
        return True

    def _pursuit(self) -> Pursuit:
        if isinstance(self.engine, Site):
            self.engine = Pursuit(self.size, self.watch, *self._shared)
            if self._last is not None:
                self.engine.step(*self._last, 0.0, self._known_camera())
            for track in self._tracks:
                if track.confirmed and min(track.box[2:]) >= 1:
                    self.engine.adopt(track)
        return self.engine

    def _site(self) -> Site:
        if isinstance(self.engine, Pursuit):
            self.engine = Site(self.size, self._camera, self.watch, *self._shared)
            self.engine.adopt([one for one in self._tracks if one.confirmed])
        return self.engine
