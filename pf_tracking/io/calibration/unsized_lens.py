"""The lens of a calibration that does not state the size of its images."""

import logging
from functools import cache

import numpy as np

from pf_tracking.errors import InputError
from pf_tracking.geometry.lens import Lens

_OFF_CENTRE = 0.15  # of the image's size, beyond which a principal point is suspect
_log = logging.getLogger(__name__)


class UnsizedLens(Lens):
    """A lens whose calibration states no image size.

    It takes the size of the images that it meets. Until then, `size` is a guess.
    """

    def resized(self, size: tuple[int, int]) -> Lens:
        x, y = self.matrix[:2, 2]
        offset = np.abs(np.divide((x, y), size) - 0.5).max()
        if offset > _OFF_CENTRE:
            problem = (
                f"the calibration states no image size, and its principal point ({x:.0f}, {y:.0f}) "
                f"is far from the middle of a {size[0]}x{size[1]} image: give images of the size "
                "that it was made at, or a YAML file with image_width and image_height"
            )
            if offset >= 0.5:
                raise InputError(problem)
            _warn_once(problem)
        return Lens(size, self.matrix, self.distortion, self.model)


@cache
def _warn_once(text: str) -> None:
    _log.warning("%s", text)
