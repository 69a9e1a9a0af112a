"""Many targets seen by one camera: people on its foreground, and whatever a detector finds."""

import itertools
import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from pf_tracking.detection import Detection, require_detections
from pf_tracking.errors import InputError
from pf_tracking.frame import Frame, require_frame
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.geometry.lens import Lens
from pf_tracking.motion.forecast import Forecast
from pf_tracking.motion.prior.field import MotionPrior
from pf_tracking.sensing.camera.upright import Upright
from pf_tracking.sensing.camera_pipeline import CameraPipeline, undone_on_error
from pf_tracking.sensing.detector.scheduler import Detector, Function
from pf_tracking.sensing.front_end import FrontEnd
from pf_tracking.sensing.reid.embedder import Embedder, EmbedFunction
from pf_tracking.sensing.sync.clock import Clock
from pf_tracking.sensing.view import Viewpoint
from pf_tracking.tec.corrections import Correction
from pf_tracking.track import Track
from pf_tracking.trackers.forecasting import Forecaster
from pf_tracking.trackers.multi_parameters import MultiParameters
from pf_tracking.trackers.people.assembly import for_one_camera
from pf_tracking.trackers.people.corrections import apply_correction
from pf_tracking.trackers.people.engine import Engine
from pf_tracking.trackers.scene_prior import ScenePrior

_LEVEL = Pose(np.zeros(3), Pose.from_height_and_tilt(1.0, 0.0).rotation)


class MultiTracker:
    """Finds and follows people. With a `camera`, tracks are also given in metres.

    A bare `Lens` will do for `camera` if the frames bring their pose, or their depth. With depth
    and no pose, positions are in the optical frame.

    `detector` is a function from a BGR image to its `Detection`s, in place of the parameter of that
    name. It is given whole frames and enlarged crops, `detector_rate` times a second at most.

    `reid` is a function from the BGR crop of one person to a vector, in place of the parameter of
    that name. It is called `reid_rate` times a second at most. If it fails, the next `update`
    raises its error, and changes nothing.

    It starts afresh when the stamps jump back by a second or more, when the image's size or the
    camera changes, and at the first pose of a bare lens. Pinned people are kept, unless time has
    jumped back or a camera of the same size has been set. No id is given to two people.

    `dropped_detections` counts the boxes that were NaN, inverted, of no size, outside the image, or
    too late.
    """

    def __init__(
        self,
        parameters: MultiParameters | None = None,
        *,
        camera: Camera | Lens | None = None,
        motion_prior: MotionPrior | None = None,
        seed: int = 0,
        detector: Function | Detector | None = None,
        reid: EmbedFunction | Embedder | None = None,
    ) -> None:
        self._parameters = parameters = parameters or MultiParameters()
        self._rng, self._ids = np.random.default_rng(seed), itertools.count(1)
        self._prior = ScenePrior(motion_prior, parameters, parameters.learn_motion, self._rng)
        # A motion prior is of the image as the camera gives it, which is then not turned.
        self._has_prior = motion_prior is not None or parameters.learn_motion
        if self._has_prior and parameters.image_rotation:
            raise InputError("image_rotation cannot be used with a motion prior or learn_motion")
        front_end = partial(FrontEnd, parameters.working_pixels, parameters.background_time)
        networks = Detector.chosen(parameters, detector), Embedder.chosen(parameters, reid)
        self._pipeline = CameraPipeline(parameters, front_end, *networks)
        self._camera: Camera | Lens | None = None
        self._engine: Engine | None = None
        self._unspent = 0.0  # seconds of repeated pictures, which the engine has not been given
        self._resizing = False  # whether the camera has changed its size since the last frame
        self._clock, self._forecaster = Clock(), Forecaster()
        self.camera = camera

    @property
    def camera(self) -> Camera | Lens | None:
        return self._camera

    @camera.setter
    def camera(self, camera: Camera | Lens | None) -> None:
        if camera is not self._camera:
            if isinstance(camera, Camera):
                camera.require_ground()
            lenses, self._camera = (_lens_of(self._camera), _lens_of(camera)), camera
            self._resizing = None not in lenses and len({one and one.size for one in lenses}) > 1
            if not self._resizing:
                self.reset()

    @property
    def dropped_detections(self) -> int:
        return self._pipeline.detections.dropped

    @dropped_detections.setter
    def dropped_detections(self, count: int) -> None:
        self._pipeline.detections.dropped = count

    @property
    def motion_prior(self) -> MotionPrior | None:
        """The motion prior, with all that `learn_motion` has added."""
        return self._prior.latest()

    @property
    def camera_moving(self) -> bool:
        return self._engine is not None and self._pipeline.front_end.moving

    @property
    def camera_displaced(self) -> bool:
        """A calibrated camera has moved without giving its pose. There are no metres until it is
        back, or until `reset`."""
        return self._engine is not None and self._pipeline.mount.displaced

    @property
    def warnings(self) -> dict[str, str]:
        """What a user should know, by its subject, such as "depth", "camera" or "detector"."""
        if self._engine is None:
            return {}
        found, text = self._pipeline.warnings(), self._engine.scenes[0].warning.text
        found |= self._engine.warnings(self._forecaster.tracks)
        if self._pipeline.front_end.dark:
            found["camera"] = "the image is dark or blank"
        if text and not self._pipeline.has_detector(self._clock.now or 0.0):
            found["scene"] = text
        return found

    def update(self, frame: Frame, detections: Sequence[Detection] | None = None) -> list[Track]:
        """Advance every target to the frame's stamp, and return all tracks in order of id.

        `detections` are this frame's. An empty list says that the detector saw nothing, and None
        that it did not look. A frame that is refused with InputError changes nothing. One that
        only repeats the last picture gets the last tracks.
        """
        require_frame(frame)
        require_detections(detections)
        self._prior.require_fit(frame)
        self._clock.require_new(frame.stamp)
        self._pipeline.raise_failure()
        lens = _lens_of(self._camera)
        resized = self._resizing or frame.size != self._pipeline.upright.raw_size
        resized = resized or self._engine is None
        if resized and lens is not None:
            lens.resized(frame.size)
        posed = self._pipeline.mount.posed
        first_pose = isinstance(self._camera, Lens) and frame.pose and not posed
        rewound = self._clock.now is not None and frame.stamp < self._clock.now
        afresh = resized or first_pose or rewound
        with undone_on_error(self, [self._pipeline], -math.inf if afresh else frame.stamp):
            if rewound:
                self._pipeline.detections.clear()
            if self._engine is None or afresh:
                self._engine = self._start(frame, None if rewound else self._engine)
            if detections is not None:
                self._pipeline.detections.add(frame.stamp, detections)
            view = self._pipeline.view(frame, self._engine)
        elapsed = self._clock.advance(frame.stamp)
        self._unspent = 0.0 if afresh or elapsed is None else self._unspent + elapsed
        if view.observation.repeated:
            self._pipeline.detections.note_repeat(frame.stamp)
            tracks = self._engine.tracks()
        else:
            view.dt, self._unspent = self._unspent, 0.0
            view.detection_sets = self._pipeline.detections.detection_sets(view.observation)
            self._prior.see(frame, view.dt, not view.observation.moving)
            tracks = self._engine.step([view], view.dt)
        upright = self._pipeline.upright
        tracks = list(map(upright.back.track, tracks)) if upright.changes else tracks
        if self._pipeline.mount.pose_missing:
            tracks = [one.in_pixels_only() for one in tracks]
        self._forecaster.see(frame.stamp, tracks)
        return tracks

    def forecast(self, seconds: Sequence[float]) -> dict[int, Forecast]:
        """By id, where each confirmed person will be, so many `seconds` after the last frame.

        Only those who have a position are forecast. It changes nothing.
        """
        viewpoint = self._pipeline.mount.latest
        up = np.eye(3)[2] if viewpoint.ground else _LEVEL.rotation[2]
        at_home = viewpoint.ground and not (
            self.camera_moving or self._pipeline.front_end.displaced
        )
        prior = self._prior.prior if at_home else None
        return self._forecaster.forecast(seconds, up, prior, viewpoint.camera)

    def add_detections(self, stamp: float, detections: Sequence[Detection]) -> None:
        """Take the detections of an earlier frame, or of one still to come."""
        require_detections(detections)
        self._pipeline.detections.add(stamp, detections)

    def correct(self, correction: Correction) -> bool:
        """Apply an evaluator's correction. False if it is too late, or no longer applies."""
        current = correction.carried_to(self._clock.now)
        if current is None or self._engine is None:
            return False
        self._pipeline.ask(current.track_id)
        return apply_correction(self._engine, current, self._pipeline.upright)

    def remove(self, track_id: int) -> None:
        """End a track, and take whatever stands still in its box for background."""
        self._engine_of(track_id).remove(track_id)
        self._forecaster.remove(track_id)

    def pin(self, track_id: int) -> None:
        """Keep a track's id however long it is lost, and give it back only to the same person."""
        self._engine_of(track_id).pin(track_id)

    def unpin(self, track_id: int) -> None:
        self._engine_of(track_id).unpin(track_id)

    def reset(self) -> None:
        """Forget the tracks, the background and the learned sizes."""
        self._clock, self._engine, self._forecaster = Clock(), None, Forecaster()
        self._pipeline.detections.clear()

    def _engine_of(self, track_id: int) -> Engine:
        if self._engine is None:
            raise InputError(f"no track has id {track_id}")
        return self._engine

    def _start(self, frame: Frame, before: Engine | None) -> Engine:
        """A new engine, which keeps the pinned people of the one `before`."""
        camera, pipeline, self._resizing = self._camera, self._pipeline, False
        ground = not isinstance(camera, Lens) or frame.pose is not None
        given, lens = self._parameters, _lens_of(camera)
        if isinstance(camera, Lens):
            level = not given.image_rotation  # or else nothing says which way is up
            camera = Camera(camera, frame.pose or _LEVEL) if frame.pose or level else None
        upright = Upright(frame.size)
        if not self._has_prior:
            aspect = lens.resized(frame.size).pixel_aspect if lens else given.pixel_aspect or 1.0
            pose = (frame.pose or camera.pose) if camera else None
            upright = Upright.of(frame.size, pose, aspect, -given.image_rotation // 90)
        viewpoint = Viewpoint(0, frame.size, camera and camera.resized(frame.size), ground)
        pipeline.start(viewpoint, upright, same_light=before is not None)
        engine = for_one_camera(
            pipeline.mount.latest, self._parameters, self._prior, self._rng, self._ids
        )
        engine.absorb = lambda _, box: pipeline.front_end.absorb(box)
        if before is not None:
            engine.take_pins(before)
        return engine


def _lens_of(camera: Camera | Lens | None) -> Lens | None:
    return camera.lens if isinstance(camera, Camera) else camera
