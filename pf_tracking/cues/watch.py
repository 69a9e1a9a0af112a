"""One camera that may move: its motion, and its background whenever it rests."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.cues.camera_motion import CameraMotion
from pf_tracking.cues.colour_bins import colour_bins
from pf_tracking.cues.observer import Observation, Observer
from pf_tracking.track import Box

_STRAY = 0.015  # a share of foreground, outside all targets, that the camera's motion may explain
_QUORUM = 0.7  # the share of the picture that must move: a crowd can fill half


@dataclass(frozen=True, eq=False)
class Glance:
    """A frame in working pixels, `step` wide. `seen` is None while the camera moves."""

    green: Array
    colours: Array
    step: float
    seen: Observation | None


class Watch:
    def __init__(self, step: float, memory: float) -> None:
        self._step, self._memory = step, memory
        self.observer = Observer(step, memory)
        self._stray = 1.0
        self.camera = CameraMotion(_QUORUM)

    def see(
        self, image: Array, dt: float, protect: Sequence[Box], moved: bool, alert: bool
    ) -> Glance:
        """`moved` is known from outside. Motion is measured on suspicion, sooner if `alert`."""
        planes, camera, was_fixed = self.observer.planes(image), self.camera, self.camera.fixed
        if moved:
            camera.unsettle()
        if not camera.fixed or self._stray > (_STRAY / 3 if alert else _STRAY):
            camera.update(image, dt, protect)
        else:
            camera.skip()
        if not camera.fixed:
            return Glance(planes[1], colour_bins(planes, np.full(3, camera.gain)), self._step, None)
        if not was_fixed:
            self.observer = Observer(self._step, self._memory)
            self.observer.observe_planes(planes, 0.0, protect)
            for box in protect:
                self.observer.uncover(box)
        seen = self.observer.observe_planes(planes, dt * was_fixed, protect)
        self._stray = self.observer.stray_share
        return Glance(planes[1], seen.colours, self._step, seen)
