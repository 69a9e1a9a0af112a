"""Many targets seen by one camera: people on its foreground, and whatever a detector finds."""

import itertools
from collections.abc import Sequence
from functools import partial

import numpy as np

from pf_tracking.detection import Detection, require_detections
from pf_tracking.errors import InputError
from pf_tracking.frame import Frame, require_frame
from pf_tracking.geometry.camera import Camera
from pf_tracking.motion.prior.field import MotionPrior
from pf_tracking.sensing.channel import Channel
from pf_tracking.sensing.clock import Clock
from pf_tracking.sensing.detector.looking import Detector, Function
from pf_tracking.sensing.mount import Mount
from pf_tracking.sensing.view import View
from pf_tracking.tec.corrections import Correction
from pf_tracking.track import Track
from pf_tracking.trackers.multi_parameters import MultiParameters
from pf_tracking.trackers.people.assembly import for_one_camera
from pf_tracking.trackers.people.engine import Engine
from pf_tracking.trackers.scene_prior import ScenePrior


class MultiTracker:
    """Finds and follows people. With a `camera`, tracks are also given in metres.

    `detector` is a function from a BGR image to its `Detection`s, in place of the parameter of that
    name. It is given whole frames and enlarged crops, `detector_rate` times a second at most.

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
        detector: Function | Detector | None = None,
    ) -> None:
        self._parameters = parameters = parameters or MultiParameters()
        self._rng, self._ids = np.random.default_rng(seed), itertools.count(1)
        self._prior = ScenePrior(motion_prior, parameters, parameters.learn_motion, self._rng)
        self._channel = Channel(
            parameters.working_pixels,
            parameters.background_time,
            parameters,
            Detector.chosen(parameters, detector),
        )
        self._detections = self._channel.detections
        self._camera: Camera | None = None
        self._engine: Engine | None = None
        self._clock = Clock()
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
    def dropped_detections(self) -> int:
        return self._detections.dropped

    @dropped_detections.setter
    def dropped_detections(self, count: int) -> None:
        self._detections.dropped = count

    @property
    def motion_prior(self) -> MotionPrior | None:
        """With all that `learn_motion` has added."""
        return self._prior.latest()

    @property
    def camera_moving(self) -> bool:
        return self._engine is not None and self._channel.front_end.moving

    @property
    def camera_displaced(self) -> bool:
        """A calibrated camera has moved without giving its pose. There are no metres until it is
        back, or until `reset`."""
        return self._engine is not None and self._mount.displaced

    @property
    def advice(self) -> str:
        """Why this scene needs a detector, if it has none and does. Else empty."""
        now = self._clock.now
        if self._engine is None or now is None or self._channel.has_detector(now):
            return ""
        return self._engine.scenes[0].warning.text

    def update(self, frame: Frame, detections: Sequence[Detection] | None = None) -> list[Track]:
        """Advance every target to the frame's stamp, and return all tracks in order of id.

        `detections` are this frame's. An empty list says that the detector saw nothing, and None
        that it did not look. A frame that is refused with InputError changes nothing.
        """
        require_frame(frame)
        require_detections(detections)
        self._prior.require_fit(frame)
        self._clock.require_new(frame.stamp)
        resized = self._engine is None or frame.size != self._mount.size
        if resized and self._camera is not None:
            self._camera.resized(frame.size)
        dt = self._clock.advance(frame.stamp)
        if self._engine is None or resized or dt is None:
            self._channel.restart(keep_waiting=self._engine is None or dt is not None)
            self._engine, dt = self._start(frame), 0.0
        if detections is not None:
            self._detections.add(frame.stamp, detections)

        protect, moved = self._engine.confirmed_boxes(0), self._mount.take(frame.pose)
        concerns = partial(self._engine.concerns, self._engine.scenes[0].viewpoint)
        seen = self._channel.observe(frame, protect, concerns, moved=moved)
        viewpoint = self._mount.viewpoint(seen.moving, self._channel.front_end.displaced)
        self._prior.see(frame, dt, not seen.moving)
        tracks = self._engine.step(
            [View(viewpoint, seen, dt, scans=self._detections.scans(seen))], dt
        )
        return [one.in_pixels_only() for one in tracks] if self._mount.pose_missing else tracks

    def add_detections(self, stamp: float, detections: Sequence[Detection]) -> None:
        """Take the detections of an earlier frame, or of one still to come."""
        require_detections(detections)
        self._detections.add(stamp, detections)

    def correct(self, correction: Correction) -> bool:
        """Apply an evaluator's correction. False if it is too late, or no longer applies."""
        current = correction.carried_to(self._clock.now)
        if current is None or self._engine is None:
            return False
        self._channel.ask(current.track_id)
        return self._engine.correct(current)

    def remove(self, track_id: int) -> None:
        """End a track, and take whatever stands still in its box for background."""
        if self._engine is None:
            raise InputError(f"no track has id {track_id}")
        self._engine.remove(track_id)

    def reset(self) -> None:
        """Forget the tracks, the background and the learned sizes."""
        self._clock = Clock()
        self._engine = None
        self._channel.restart()

    def _start(self, frame: Frame) -> Engine:
        parameters = self._parameters
        self._mount = Mount(frame.size, self._camera and self._camera.resized(frame.size))
        viewpoint = self._mount.viewpoint(moving=False, displaced=False)
        engine = for_one_camera(viewpoint, parameters, self._prior, self._rng, self._ids)
        engine.absorb = lambda _, box: self._channel.front_end.absorb(box)
        return engine
