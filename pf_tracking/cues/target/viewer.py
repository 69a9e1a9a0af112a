"""What all chosen targets share in a frame: the camera's motion, and its background if it rests."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.cues.camera_motion import CameraMotion
from pf_tracking.cues.observer import Observer, working_step
from pf_tracking.cues.target.cue import Scenery, Sight
from pf_tracking.track import Box

_WORKING_PIXELS = 40_000
_MEMORY = 20.0  # seconds
_SHOWS = 0.3  # with less foreground in its box, a new target is part of the background


class Viewer:
    """Turns the images of one camera into sights."""

    def __init__(
        self, size: tuple[int, int], background: bool, camera_motion: bool = False
    ) -> None:
        self.size = size
        self._background, self._camera_motion = background, camera_motion
        self._step = working_step(size, _WORKING_PIXELS)
        self._camera = CameraMotion()
        self._observer: Observer | None = None
        self._sight: Sight | None = None

    @property
    def gain(self) -> float:
        return self._camera.gain

    def see(self, image: Array, dt: float, targets: Sequence[Box]) -> Sight:
        """Take the next image. The `targets` are kept out of the background."""
        image = _bgr(image)
        if self._background or self._camera_motion:
            self._camera.update(image, dt, targets)
        scenery = None
        if not (self._background and self._camera.fixed):
            self._observer = None
        elif self._observer is None:
            self._observer = Observer(self._step, _MEMORY)
            scenery = self._scenery(self._observer, image, 0.0, targets)
            for box in targets:
                self._observer.uncover(box)
                scenery = self._scenery(self._observer, image, 0.0, targets)
        else:
            scenery = self._scenery(self._observer, image, dt, targets)
        shift = self._camera.shift if self._camera_motion else (0.0, 0.0)
        self._sight = Sight(image, dt, shift, scenery, self._camera.gain)
        return self._sight

    def uncover(self, image: Array, box: Box) -> Sight:
        """The last sight again, with a new target taken out of the background if it was in it."""
        assert self._sight is not None
        sight = replace(self._sight, image=_bgr(image), dt=0.0)
        if self._observer is None or sight.scenery is None:
            return sight
        x, y, width, height = (int(value / self._step) for value in box)
        inside = sight.scenery.foreground[y : y + height + 1, x : x + width + 1]
        if inside.size and np.mean(inside) > 255 * _SHOWS:
            return sight
        self._observer.uncover(box)
        return replace(sight, scenery=self._scenery(self._observer, sight.image, 0.0, []))

    def _scenery(
        self, observer: Observer, image: Array, dt: float, targets: Sequence[Box]
    ) -> Scenery:
        foreground = observer.observe(image, dt, targets).foreground
        assert observer.background is not None
        return Scenery(
            observer.background.model.colour, observer.background.gain, foreground, self._step
        )


def _bgr(image: Array) -> Array:
    if image.shape[2:] != (3,):
        return cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)
    return np.require(image, requirements=("C", "W"))
