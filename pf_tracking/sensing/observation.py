"""What one camera sees in one frame: computed once, and shared by all targets."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2

from pf_tracking.arrays import Array
from pf_tracking.sensing.reid.crops import Embedding


@dataclass(eq=False, kw_only=True)
class Observation:
    """What the front end has made of one frame.

    The maps are uint8, at a working resolution whose pixels are `step` image pixels wide.
    """

    stamp: float
    size: tuple[int, int]
    """Of the image."""
    step: float
    colours: Array
    """The bin of each pixel."""
    foreground: Array | None = None
    """From 0 to 255. None while the camera moves, or has gone dark."""
    planes: Array | None = None
    """The picture, (3, rows, columns). It does not travel from another host."""
    detail: Array | None = None
    """Its green at full size, where cameras are close enough to match it."""
    depth: Array | None = None
    """As in the frame."""
    change: int = 0
    """The working pixels that clearly differ from the last image, or -1 if none differs at all."""
    dark: bool = False
    repeated: bool = False
    """Whether the picture is the last one, stored again."""
    switched_mode: bool = False
    """Whether the camera has just switched between colour and infrared grey."""
    moving: bool = False
    shift: tuple[float, float] = (0.0, 0.0)
    """How far the picture has slid since the last, in image pixels."""
    zoom: float = 1.0
    embeddings: Sequence[Embedding] = ()
    """What an embedder on another host has made of this frame's people, or of earlier ones."""

    def __deepcopy__(self, memo: object) -> "Observation":
        return self  # it does not change once it is made

    @cached_property
    def grey(self) -> Array:
        """The smoothed grey image at the working resolution, for optical flow."""
        assert self.planes is not None
        return cv2.GaussianBlur(self.planes[1], (3, 3), 0)
