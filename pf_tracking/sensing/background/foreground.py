"""The foreground of a camera at rest, and the upkeep of its background."""

from collections.abc import Sequence

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.geometry.boxes import paint
from pf_tracking.sensing.background import ghosts
from pf_tracking.sensing.background.model import Background
from pf_tracking.track import Box

_NEW_BACKGROUND = 7.4  # seconds for which ghosts are sought by their colour too
_GHOST_PERIOD = 3.0  # seconds between two searches, at most
_MARGIN = 0.27  # box widths, protected around a person
_UPHEAVAL = 0.6  # a share of foreground that means another scene, not a crowd
_UPHEAVAL_TIME = 1.0  # seconds of that, after which the background starts again


class Foreground:
    """Finds the foreground of a resting camera's images, and keeps their background.

    Boxes are in image pixels, and `planes` at a resolution `step` times coarser.

    `share` is how much of the last image was foreground, and `stray_share` how much was so outside
    the protected boxes.
    """

    def __init__(self, planes: Array, step: float, memory: float) -> None:
        self._step, self._memory = step, memory
        self.background = Background(planes, memory)
        self._since_ghosts = self._upheaval = self.share = self.stray_share = 0.0

    def update(self, planes: Array, dt: float, protect: Sequence[Box]) -> Array:
        """The foreground of an image, which is learned from outside the boxes in `protect`."""
        if self._upheaval > _UPHEAVAL_TIME:
            self.background = Background(planes, self._memory)
        foreground = self.background.foreground(planes)
        protected = self._mask(protect, _MARGIN)
        self.share, self.stray_share = _shares(foreground, protected)
        self._upheaval = self._upheaval + dt if self.share > _UPHEAVAL else 0.0
        if self.share > _UPHEAVAL:
            foreground[:] = 0
        elif dt > 0:
            self.background.learn(planes, foreground, protected, dt)
            self._clear_ghosts(foreground, dt)
        return foreground

    def absorb(self, box: Box) -> None:
        """Take what stands still in a box for background."""
        still = self.background.model.rival_earned > 0
        self.background.absorb(*np.nonzero(still & (self._mask([box], _MARGIN) > 0)))

    def uncover(self, box: Box) -> None:
        """Take a target out of the background, guessing what is behind it from around it."""
        self.background.guess(self._mask([box], 0.05))

    def _mask(self, boxes: Sequence[Box], margin: float) -> Array:
        shape = self.background.model.earned.shape
        return _mask(np.array(boxes, float).reshape(-1, 4) / self._step, shape, margin)

    def _clear_ghosts(self, foreground: Array, dt: float) -> None:
        background = self.background
        self._since_ghosts += dt
        new = background.age < _NEW_BACKGROUND
        if self._since_ghosts < min(0.1 + 0.1 * background.age, _GHOST_PERIOD):
            return
        self._since_ghosts = 0.0
        found = [ghosts.by_outline(background.model)]
        if new:
            found.append(ghosts.by_colour(background.model, foreground))
        for pixels in found:
            background.absorb(*pixels)
            foreground[pixels] = 0


@kernel
def _shares(foreground: Array, protected: Array) -> tuple[float, float]:
    """The mean foreground, and the share of pixels that are clear foreground and unprotected."""
    total = stray = 0
    for y in range(0, len(foreground), 4):
        for x in range(foreground.shape[1]):
            total += foreground[y, x]
            stray += (foreground[y, x] > 127) & (protected[y, x] == 0)
    count = (len(foreground) + 3) // 4 * foreground.shape[1]
    return total / (255 * count), stray / count


@kernel
def _mask(boxes: Array, shape: tuple[int, int], margin: float) -> Array:
    mask = np.zeros(shape, np.uint8)
    for n in range(len(boxes)):
        x, y, width, height = boxes[n]
        paint(mask, (x, y, width, height), margin, 1)
    return mask
