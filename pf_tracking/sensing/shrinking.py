"""Images at the working resolution."""

import math

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel


def working_step(size: tuple[int, int], working_pixels: int) -> float:
    """The factor that shrinks an image to `working_pixels`. A small one is left as it is."""
    return max(min(math.sqrt(size[0] * size[1] / working_pixels), min(size) / 16), 1.0)


def planes_of(image: Array, step: float) -> Array:
    """A BGR or grey image, `step` times smaller, as (3, rows, columns)."""
    if step >= 2:
        lines = np.ascontiguousarray(image).reshape(len(image), -1)
        lines.flags.writeable = False  # as messages are, so that one compilation serves all
        return _shrink(lines, image.shape[1], step)
    small = cv2.resize(image, None, fx=1 / step, fy=1 / step)
    return np.array(cv2.split(small) if small.ndim == 3 else [small] * 3)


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
