"""The front end's observations, in the form that the cues of chosen targets read."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.frame import Frame
from pf_tracking.sensing.front_end import FrontEnd
from pf_tracking.track import Box
from pf_tracking.trackers.single.cues.cue import Scenery, Sight

_WORKING_PIXELS = 40_000
_MEMORY = 20.0  # seconds
_SHOWS = 0.3  # with less foreground in its box, a new target is part of the background


class Sights:
    """Turns one camera's frames into the `Sight`s that cues read.

    With neither `background` nor `camera_motion`, a sight is the bare image.
    """

    def __init__(
        self, size: tuple[int, int], background: bool, camera_motion: bool = False
    ) -> None:
        self.size, self.gain = size, 1.0
        self._camera_motion, self._needed = camera_motion, background or camera_motion
        self._front_end = FrontEnd(_WORKING_PIXELS, _MEMORY, background)

    def see(self, frame: Frame, dt: float, targets: Sequence[Box]) -> Sight:
        """Take the next frame. The `targets` are kept out of the background."""
        shift, zoom, scenery = (0.0, 0.0), 1.0, None
        if self._needed:
            self._seen = seen = self._front_end.observe(frame, targets)
            self.gain, scenery = (
                sum(self._front_end.gain.tolist()) / 3,
                self._scenery(seen.foreground),
            )
            if self._camera_motion:
                shift, zoom = seen.shift, seen.zoom
        self._sight = Sight(_bgr(frame.image), dt, shift, scenery, self.gain, zoom=zoom)
        return self._sight

    def uncover(self, image: Array, box: Box) -> Sight:
        """The last sight again, with a new target taken out of the background if it was in it."""
        sight, model = replace(self._sight, image=_bgr(image), dt=0.0), self._front_end.foreground
        if model is None or sight.scenery is None or self._seen.planes is None:
            return sight
        x, y, width, height = (int(value / self._seen.step) for value in box)
        inside = sight.scenery.foreground[y : y + height + 1, x : x + width + 1]
        if inside.size and np.mean(inside) > 255 * _SHOWS:
            return sight
        model.uncover(box)
        return replace(sight, scenery=self._scenery(model.update(self._seen.planes, 0.0, [])))

    def _scenery(self, foreground: Array | None) -> Scenery | None:
        if foreground is None or self._front_end.foreground is None:
            return None
        background = self._front_end.foreground.background
        return Scenery(background.model.colour, background.gain, foreground, self._seen.step)


def _bgr(image: Array) -> Array:
    if image.shape[2:] != (3,):
        return cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)
    return image if image.flags.c_contiguous and image.flags.writeable else image.copy()
