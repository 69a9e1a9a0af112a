"""People and other objects in three dimensions, from two or more fixed cameras."""

import itertools
from collections.abc import Sequence

import numpy as np

from pf_tracking.cues.lookout import Lookout, Sighting
from pf_tracking.detection import Detection, require_detections
from pf_tracking.errors import InputError, about
from pf_tracking.frame import Frame, require_frame
from pf_tracking.geometry.camera import Camera
from pf_tracking.geometry.rig import Rig
from pf_tracking.tec.corrections import Action, Correction
from pf_tracking.trackers import lifecycle
from pf_tracking.trackers.clock import Clock
from pf_tracking.trackers.fusion.parameters import FusionParameters
from pf_tracking.trackers.fusion.session import Instant, Session

_STEREO_DETAIL = 3  # times the working pixels, where range hangs on disparity
_BEHIND = 10  # matches behind the cameras, which show a baseline of the wrong sign
TROUBLES = {
    "dark": "is dark or blank, and is left out",
    "frozen": "is frozen, and is left out",
    "silent": "has stopped, and is left out",
    "unpaired": "has stamps too far from the first camera's, and is left out",
    "reversed": "seems to have a baseline of the wrong sign: are the cameras in the right order?",
}


class FusionTracker:
    """One filter and one id for each target, whichever cameras see it.

    It starts afresh when a camera's stamps jump back by a second or more. Ids are never used twice.
    """

    def __init__(
        self,
        rig: Rig | Sequence[Camera],
        parameters: FusionParameters | None = None,
        *,
        seed: int = 0,
    ) -> None:
        self._parameters = parameters or FusionParameters()
        self._rng, self._ids = np.random.default_rng(seed), itertools.count(1)
        self.dropped_detections = 0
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
    def offsets(self) -> tuple[float, ...]:
        """The seconds by which each camera shows an event later than the first one does."""
        return tuple(self._session.timing.values)

    @property
    def offset_deviations(self) -> tuple[float, ...]:
        return tuple(self._session.timing.deviations)

    @property
    def troubles(self) -> tuple[str, ...]:
        """For each camera: nothing, or "dark", "frozen", "silent", "unpaired" or "reversed".

        An unpaired camera's stamps are too far from the first's. A reversed one's rays meet the
        others' behind the cameras.
        """
        found, matches = self._session.troubles(), self._session.space.arrivals.triangulation
        backwards = not self._session.ground and matches.behind > _BEHIND + 3 * matches.ahead
        return tuple(
            trouble or "reversed" * (backwards and k > 0) for k, trouble in enumerate(found)
        )

    def update(
        self,
        frames: Sequence[Frame | Sighting | None],
        detections: Sequence[Sequence[Detection] | None] = (),
    ) -> list[Instant]:
        """Take one frame, or None, for each camera, and return the instants that are now complete.

        `detections` may hold each frame's, or None. Frames that are refused with InputError
        change nothing.
        """
        if isinstance(frames, Frame):
            raise InputError("expected a list with a frame, or None, for each camera")
        if len(frames) != len(self._clocks):
            raise InputError(f"there are {len(self._clocks)} cameras, but {len(frames)} frames")
        given = [(camera, frame) for camera, frame in enumerate(frames) if frame is not None]
        for camera, frame in given:
            self.check(camera, frame)
        for found in detections:
            require_detections(found)
        done = []
        rewound = any(frame.stamp < (self._clocks[k].now or frame.stamp) for k, frame in given)
        if rewound or (frames[0] is not None and self._session.has_passed(frames[0].stamp)):
            done = self.flush()
            self.reset()
        session = self._session
        for camera, frame in given:
            self._clocks[camera].advance(frame.stamp)
            if isinstance(frame, Frame):
                frame = self._lookouts[camera].look(frame, session.protected(camera, frame.size))
            session.take(camera, frame)
            if camera < len(detections) and (found := detections[camera]) is not None:
                self.add_detections(camera, frame.stamp, found)
        done += session.instants(flush=False)
        for target in session.space.targets:
            if lifecycle.has_settled(target, self._parameters):
                self.remove(target.id)
        return done

    def add_detections(self, camera: int, stamp: float, detections: Sequence[Detection]) -> None:
        """Take the detections of one of a camera's frames. Cameras count from 0."""
        require_detections(detections)
        if not 0 <= camera < len(self._clocks):
            raise InputError(f"there is no camera {camera}: they count from 0")
        self.dropped_detections += len(detections) - self._session.report(camera, stamp, detections)

    def check(self, camera: int, frame: Frame | Sighting) -> None:
        """Raise the InputError that `update` would for this one frame, if any."""
        with about(f"camera {camera + 1}"):
            if not isinstance(frame, Sighting):
                require_frame(frame)
            self._clocks[camera].require_new(frame.stamp)
            if frame.size != self._session.stations[camera].size:
                self._rig.cameras[camera].resized(frame.size)

    def flush(self) -> list[Instant]:
        """The instants that were still waiting for a lagging camera."""
        return list(self._session.instants(flush=True))

    def correct(self, correction: Correction) -> bool:
        """Apply an evaluator's correction. False if it is too late, or no longer applies."""
        session = self._session
        current = correction.carried_to(session.now)
        target = next((one for one in session.space.targets if one.id == correction.track_id), None)
        if current is None or target is None:
            return False
        if current.action is Action.DROP:
            session.space.targets.remove(target)
            return True
        if current.action is Action.RESTART and current.box is not None:
            (x, y, width, height), first = current.box, session.stations[0]
            ray = first.camera.directions(np.array([[x + width / 2, y + height]]))[0]
            depth = (target.base - first.position) @ first.camera.pose.rotation[:, 2]
            if session.ground and target.base[2] == 0:
                depth = first.position[2] / -ray[2] if ray[2] < -1e-3 else 0.0
            if depth <= 0:
                return False
            target.move_to((first.position + depth * ray) * (1, 1, target.base[2] != 0))
        return target.heed(current)

    def remove(self, track_id: int) -> None:
        """End a track, and take whatever stands still in its boxes for background."""
        space = self._session.space
        target = next((one for one in space.targets if one.id == track_id), None)
        if target is None:
            raise InputError(f"no track has id {track_id}")
        space.targets = [one for one in space.targets if one is not target]
        for lookout, station in zip(self._lookouts, self._session.stations, strict=True):
            lookout.absorb(target.box(station))

    def reset(self) -> None:
        """Forget the tracks, the backgrounds, the offsets and any frames that wait."""
        parameters = self._parameters
        self._session = Session(self._rig, parameters, self._rng, self._ids)
        pixels = parameters.working_pixels * (1 if self._rig.ground else _STEREO_DETAIL)
        self._lookouts = [Lookout(pixels, parameters.background_time) for _ in self._rig.cameras]
        self._clocks = [Clock() for _ in self._rig.cameras]
