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
    """One image from a camera, and when it was taken.

    `image` is uint8, BGR (rows, columns, 3) or grey (rows, columns). `stamp` is in seconds.

    `pose` is where a calibrated camera that moves was at that time. `depth` is along the optical
    axis, in metres unless the tracker's `depth_unit` is set, and 0 or NaN where unknown. It must
    cover the same view as the image, at any size.
    """

    image: Array
    stamp: float
    pose: "Pose | None" = None
    depth: Array | None = None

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
        if self.depth is not None:
            object.__setattr__(self, "depth", _checked_depth(self.depth))

    @property
    def size(self) -> tuple[int, int]:
        """Width and height in pixels."""
        return self.image.shape[1], self.image.shape[0]


def _checked_depth(depth: object) -> Array:
    if not isinstance(depth, np.ndarray):
        raise InputError(f"the depth must be a numpy array, not {type(depth).__name__}")
    if depth.dtype.kind != "f":
        raise InputError(
            f"the depth must be float32 metres, not {depth.dtype}: divide millimetres by 1000"
        )
    if depth.ndim < 2 or depth.shape[2:] not in ((), (1,)) or not depth.size:
        raise InputError(f"the depth must be (rows, columns), but its shape is {depth.shape}")
    metres = np.ascontiguousarray(depth, np.float32).reshape(depth.shape[:2])
    metres.flags.writeable = False  # as messages are, so that one compilation serves all
    return metres


def require_frame(frame: object) -> None:
    if not isinstance(frame, Frame):
        raise InputError(f"expected Frame(image, stamp), not {type(frame).__name__}")
