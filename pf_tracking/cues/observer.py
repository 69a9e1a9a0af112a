"""What one camera sees in one frame: computed once, and shared by all targets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues import ghosts
from pf_tracking.cues.background import Background
from pf_tracking.cues.colour_bins import colour_bins
from pf_tracking.geometry.boxes import paint
from pf_tracking.track import Box

_NEW_BACKGROUND = 7.4  # seconds
_GHOST_PERIOD = 1.0
_MARGIN = 0.27  # box widths, protected around a person
_UPHEAVAL = 0.6  # a share of foreground that means another scene, not a crowd
_UPHEAVAL_TIME = 1.0


@dataclass(frozen=True, eq=False)
class Observation:
    """Two uint8 maps at the working resolution, whose pixels are `step` image pixels wide."""

    foreground: Array
    colours: Array
    step: float


def working_step(size: tuple[int, int], working_pixels: int) -> float:
    """The factor that shrinks an image to `working_pixels`. A small one is left as it is."""
    return max(min(math.sqrt(size[0] * size[1] / working_pixels), min(size) / 16), 1.0)


class Observer:
    """Turns the images of one fixed camera into observations, and keeps its background.

    `stray_share` is how much of the last image was foreground outside the protected boxes.
    """

    def __init__(self, step: float, memory: float) -> None:
        self._step = step
        self._memory = memory
        self.background: Background | None = None
        self._since_ghosts = 0.0
        self._upheaval = self.stray_share = 0.0

    def observe(self, image: Array, dt: float, protect: Sequence[Box]) -> Observation:
        """Read an image, and learn from it outside the boxes in `protect`."""
        return self.observe_planes(self.planes(image), dt, protect)

    def observe_planes(self, planes: Array, dt: float, protect: Sequence[Box]) -> Observation:
        if self.background is None or self._upheaval > _UPHEAVAL_TIME:
            self.background = Background(planes, self._memory)
        background = self.background
        foreground = background.foreground(planes)
        protected = _mask(np.array(protect).reshape(-1, 4) / self._step, foreground.shape, _MARGIN)
        share, self.stray_share = _shares(foreground, protected)
        upset = share > _UPHEAVAL
        self._upheaval = self._upheaval + dt if upset else 0.0
        if upset:
            foreground[:] = 0
        elif dt > 0:
            background.learn(planes, foreground, protected, dt)
            self._clear_ghosts(background, foreground, dt)
        return Observation(foreground, colour_bins(planes, background.gain), self._step)

    def absorb(self, box: Box) -> None:
        """Take what stands still in a box for background."""
        if self.background is not None:
            still = self.background.model.rival_earned > 0
            inside = _mask(np.array([box]) / self._step, still.shape, _MARGIN)
            self.background.absorb(*np.nonzero(still & (inside > 0)))

    def uncover(self, box: Box) -> None:
        """Take a target out of the background, guessing what is behind it from around it."""
        if self.background is not None:
            mask = _mask(np.array([box]) / self._step, self.background.model.earned.shape, 0.05)
            self.background.guess(mask)

    def planes(self, image: Array) -> Array:
        """An image at the working resolution, as (3, rows, columns)."""
        if self._step >= 2:
            return _shrink(
                np.require(image, requirements=("C", "W")).reshape(len(image), -1),
                image.shape[1],
                self._step,
            )
        small = cv2.resize(image, None, fx=1 / self._step, fy=1 / self._step)
        planes = small.reshape(*small.shape[:2], -1).transpose(2, 0, 1)
        return np.broadcast_to(planes, (3, *small.shape[:2])).copy()

    def _clear_ghosts(self, background: Background, foreground: Array, dt: float) -> None:
        self._since_ghosts += dt
        new = background.age < _NEW_BACKGROUND
        if self._since_ghosts < (0.1 + 0.1 * background.age if new else _GHOST_PERIOD):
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


@kernel
def _shrink(lines: Array, width: int, step: float) -> Array:
    """Planes from an image's rows of bytes, each pixel the mean of two neighbours.

    Most of the image is never read, which is what makes this quick. What aliases stays put, as
    the camera does.
    """
    channels = lines.shape[1] // width
    planes = np.empty((3, int(len(lines) / step), int(width / step)), np.uint8)
    starts = (((np.arange(planes.shape[2]) + 0.5) * step - 0.5).astype(np.int64) * channels).astype(
        np.uint64
    )
    means, pixels = np.zeros(lines.shape[1] + 4, np.uint8), np.empty(len(starts), np.uint32)
    shift = np.uint32(8 * (channels == 3))
    for y in range(planes.shape[1]):
        # Three plain loops, which vectorise: average the row, pick whole pixels, and split them.
        line = lines[int((y + 0.5) * step)]
        beside = line[channels:]
        for x in range(len(beside)):
            means[x] = (np.uint16(line[x]) + np.uint16(beside[x])) >> 1
        for x in range(len(starts)):
            pixel = np.uint32(0)
            for byte in range(4):
                pixel |= np.uint32(np.uint32(means[starts[x] + np.uint64(byte)]) << 8 * byte)
            pixels[x] = pixel
        blues, greens, reds = planes[0, y], planes[1, y], planes[2, y]
        for x in range(len(pixels)):
            blues[x], greens[x] = pixels[x], pixels[x] >> shift
            reds[x] = pixels[x] >> shift >> shift
    return planes
