"""Many people, seen by one fixed camera, with no detector."""

import itertools

import numpy as np

from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.geometry.camera import Camera
from pf_tracking.tec.corrections import Correction
from pf_tracking.track import Track
from pf_tracking.trackers.clock import Clock
from pf_tracking.trackers.multi_parameters import MultiParameters
from pf_tracking.trackers.report import as_tracks
from pf_tracking.trackers.site import Site


class MultiTracker:
    """Finds and follows people. With a `camera`, tracks are also given in metres.

    It starts afresh when the stamps jump back by a second or more, or the image's size or the
    camera changes. Ids are never used twice.
    """

    def __init__(
        self,
        parameters: MultiParameters | None = None,
        *,
        camera: Camera | None = None,
        seed: int = 0,
    ) -> None:
        self._parameters = parameters or MultiParameters()
        self._rng = np.random.default_rng(seed)
        self._ids = itertools.count(1)
        self._camera: Camera | None = None
        self._clock = Clock()
        self._site: Site | None = None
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

    def update(self, frame: Frame) -> list[Track]:
        """Advance every person to the frame's stamp, and return all tracks in order of id.

        A frame that is refused with InputError changes nothing.
        """
        site = self._site
        if site is None or site.size != frame.size:
            site = self._new_site(frame)
        dt = self._clock.advance(frame.stamp)
        if dt is None and site is self._site:
            site = self._new_site(frame)
        site.step(frame.image, dt if dt is not None and site is self._site else 0.0)
        self._site = site
        return as_tracks(site.people, site.size, site.ground.camera, self._parameters)

    def correct(self, correction: Correction) -> bool:
        """Apply an evaluator's correction. False if it is too late, or no longer applies."""
        current = correction.carried_to(self._clock.now)
        return current is not None and self._site is not None and self._site.apply(current)

    def remove(self, track_id: int) -> None:
        """End a track, and take whatever stands still in its box for background."""
        if self._site is None or not self._site.remove(track_id):
            raise InputError(f"no track has id {track_id}")

    def reset(self) -> None:
        """Forget the tracks, the background and the learned sizes."""
        self._clock = Clock()
        self._site = None

    def _new_site(self, frame: Frame) -> Site:
        return Site(frame.size, self._camera, self._parameters, self._rng, self._ids)
