"""Many targets seen by one camera: people on its foreground, or whatever a detector finds."""

import itertools
from collections import deque
from collections.abc import Sequence

import numpy as np

from pf_tracking.detection import Detection, require_detections, usable
from pf_tracking.errors import InputError
from pf_tracking.frame import Frame, require_frame
from pf_tracking.geometry.camera import Camera
from pf_tracking.motion.prior.field import MotionPrior
from pf_tracking.tec.corrections import Correction
from pf_tracking.track import Track
from pf_tracking.trackers.clock import Clock
from pf_tracking.trackers.guide import Guide
from pf_tracking.trackers.multi_parameters import MultiParameters
from pf_tracking.trackers.pursuit.boxed import HISTORY
from pf_tracking.trackers.stint import Stint


class MultiTracker:
    """Finds and follows people. With a `camera`, tracks are also given in metres.

    It starts afresh when the stamps jump back by a second or more, or the image's size or the
    camera changes. Ids are never used twice. `dropped_detections` counts the boxes that were NaN,
    inverted, of no size, outside the image, or too late.
    """

    def __init__(
        self,
        parameters: MultiParameters | None = None,
        *,
        camera: Camera | None = None,
        motion_prior: MotionPrior | None = None,
        seed: int = 0,
    ) -> None:
        self._parameters = parameters or MultiParameters()
        self._rng = np.random.default_rng(seed)
        self._guide = Guide(
            motion_prior, self._parameters, self._parameters.learn_motion, self._rng
        )
        self._ids = itertools.count(1)
        self._camera: Camera | None = None
        self.dropped_detections = 0
        self._clock = Clock()
        self._stint: Stint | None = None
        self._early: deque[tuple[float, Sequence[Detection]]] = deque(maxlen=100)
        self.camera = camera

    @property
    def camera(self) -> Camera | None:
        return self._camera

    @camera.setter
    def camera(self, camera: Camera | None) -> None:
        if camera is not self._camera:
            if camera is not None:
                camera.require_ground()
            self._camera = camera
            self.reset()

    @property
    def motion_prior(self) -> MotionPrior | None:
        """With all that `learn_motion` has added."""
        return self._guide.latest()

    @property
    def camera_moving(self) -> bool:
        return self._stint is not None and not self._stint.watch.camera.fixed

    @property
    def camera_displaced(self) -> bool:
        """A calibrated camera has moved without giving its pose. There are no metres until it is
        back, or until `reset`."""
        return self._stint is not None and self._stint.displaced

    def update(self, frame: Frame, detections: Sequence[Detection] | None = None) -> list[Track]:
        """Advance every target to the frame's stamp, and return all tracks in order of id.

        `detections` are this frame's. An empty list says that the detector saw nothing, and None
        that it did not look. A frame that is refused with InputError changes nothing.
        """
        require_frame(frame)
        require_detections(detections)
        stint = self._stint
        if stint is None or stint.size != frame.size:
            stint = self._new_stint(frame)
        dt = self._clock.advance(frame.stamp)
        if dt is None and stint is self._stint:
            stint = self._new_stint(frame)
            self._early.clear()
        dt = dt if dt is not None and stint is self._stint else 0.0
        self._stint, now = stint, self._clock.now or 0.0
        until = now + max(dt / 2, 1e-5)
        due = [one for one in self._early if one[0] <= until]
        self._early = deque((one for one in self._early if one[0] > until), self._early.maxlen)
        due += [] if detections is None else [(now, detections)]
        self._guide.see(frame, dt, stint.watch.camera.fixed)
        stint.step(frame, now, dt, any(now - stamp <= HISTORY for stamp, _ in due))
        for stamp, found in due:
            self._detect(stint, stamp, found)
        return stint.tracks()

    def add_detections(self, stamp: float, detections: Sequence[Detection]) -> None:
        """Take the detections of an earlier frame, or of one still to come."""
        require_detections(detections)
        if not np.isfinite(stamp):
            raise InputError(f"the stamp must be a finite number of seconds, not {stamp!r}")
        if self._stint is not None and stamp <= (self._clock.now or 0.0) + 1e-5:
            self._detect(self._stint, stamp, detections)
            return
        if len(self._early) == self._early.maxlen:
            self.dropped_detections += len(self._early[0][1])
        self._early.append((stamp, detections))

    def correct(self, correction: Correction) -> bool:
        """Apply an evaluator's correction. False if it is too late, or no longer applies."""
        current = correction.carried_to(self._clock.now)
        return current is not None and self._stint is not None and self._stint.engine.apply(current)

    def remove(self, track_id: int) -> None:
        """End a track, and take whatever stands still in its box for background."""
        if self._stint is None or not self._stint.engine.remove(track_id):
            raise InputError(f"no track has id {track_id}")

    def reset(self) -> None:
        """Forget the tracks, the background and the learned sizes."""
        self._clock, self._stint = Clock(), None
        self._early.clear()

    def _detect(self, stint: Stint, stamp: float, detections: Sequence[Detection]) -> None:
        kept = usable(detections, stint.size)
        self.dropped_detections += len(detections) - len(kept) * stint.detect(stamp, kept)

    def _new_stint(self, frame: Frame) -> Stint:
        self._guide.require_fit(frame)
        camera = self._camera and self._camera.resized(frame.size)
        return Stint(frame.size, camera, self._parameters, self._rng, self._ids, self._guide)
