"""One camera image and its time."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError

if TYPE_CHECKING:
    from pf_tracking.geometry.camera import Pose

MIN_SIDE = 16
MAX_SIDE = 8192


@dataclass(frozen=True, eq=False)
class Frame:
    """`image` is uint8, BGR (rows, columns, 3) or grey (rows, columns). `stamp` is in seconds.

    `pose` is where a calibrated camera that moves was at that time.
    """

    image: Array
    stamp: float
    pose: "Pose | None" = None

    def __post_init__(self) -> None:
        image = self.image
        if not isinstance(image, np.ndarray):
            raise InputError(f"the image must be a numpy array, not {type(image).__name__}")
        if image.dtype != np.uint8:
            raise InputError(f"the image must be uint8, not {image.dtype}")
        if image.ndim < 2 or image.shape[2:] not in ((), (1,), (3,)):
            raise InputError(f"the image must be BGR or grey, but its shape is {image.shape}")
        if min(self.size) < MIN_SIDE or max(self.size) > MAX_SIDE:
            raise InputError(
                f"the image is {self.size[0]}x{self.size[1]}, "
                f"but each side must be {MIN_SIDE} to {MAX_SIDE} pixels"
            )
        if not isinstance(self.stamp, Real) or not math.isfinite(self.stamp):
            raise InputError(f"the stamp must be a finite number of seconds, not {self.stamp!r}")

    @property
    def size(self) -> tuple[int, int]:
        """Width and height in pixels."""
        return self.image.shape[1], self.image.shape[0]


def require_frame(frame: object) -> None:
    if not isinstance(frame, Frame):
        raise InputError(f"expected Frame(image, stamp), not {type(frame).__name__}")
