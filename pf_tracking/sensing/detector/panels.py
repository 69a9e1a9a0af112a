"""Parts of a frame, set side by side in the one image that a detector is given.

A wide frame fills only half of a square network's input. The rest can show an enlarged crop at no
further cost.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.detection import Detection

_CUT = 3.0  # canvas pixels from a crop's edge, within which a box is only part of someone
_OVERHANG = 0.25  # of a box, that may lie beyond its panel


class Panel(NamedTuple):
    """A region of the frame, drawn `scale` times as large at `left` and `top` of the canvas."""

    x: int
    y: int
    width: int
    height: int
    scale: float
    left: int = 0
    top: int = 0

    @property
    def drawn_size(self) -> tuple[int, int]:
        width, height = (max(int(side * self.scale + 1e-6), 1) for side in self[2:4])
        return width, height

    def cut_from(self, image: Array) -> Array:
        crop = image[self.y : self.y + self.height, self.x : self.x + self.width]
        crop = crop if self.drawn_size == crop.shape[1::-1] else cv2.resize(crop, self.drawn_size)
        return crop if crop.shape[2:] == (3,) else cv2.cvtColor(crop, cv2.COLOR_GRAY2BGR)

    def in_frame(self, found: Sequence[Detection], size: tuple[int, int]) -> list[Detection]:
        """The canvas's boxes that lie in this panel, in the pixels of a frame of this size."""
        kept, margin = [], _CUT / self.scale
        for one in found:
            x, y = (one.box[0] - self.left) / self.scale, (one.box[1] - self.top) / self.scale
            right, bottom = x + one.box[2] / self.scale, y + one.box[3] / self.scale
            cut = (
                (self.x > 0 and x < margin)
                or (self.y > 0 and y < margin)
                or (self.x + self.width < size[0] and right > self.width - margin)
                or (self.y + self.height < size[1] and bottom > self.height - margin)
            )
            left, top = max(x, 0.0), max(y, 0.0)
            width, height = min(right, self.width) - left, min(bottom, self.height) - top
            own = min(width, height) > 0 and width * height > (1 - _OVERHANG) * (right - x) * (
                bottom - y
            )
            if own and not cut:
                box = self.x + left, self.y + top, width, height
                kept.append(Detection(box, one.score, one.label))
        return kept


class Canvas(NamedTuple):
    """The images that a detector takes, which are of this `size` at most.

    One that is `packed` may hold several panels. With a `stride` it shrinks to fit them.
    """

    size: tuple[int, int]
    packed: bool = True
    stride: int = 0

    def around(self, panels: Sequence[Panel]) -> tuple[int, int]:
        """The size of the image that holds these panels."""
        if not self.stride:
            return self.size
        right = max(one.left + one.drawn_size[0] for one in panels)
        bottom = max(one.top + one.drawn_size[1] for one in panels)
        width, height = (math.ceil(side / self.stride) * self.stride for side in (right, bottom))
        return min(width, self.size[0]), min(height, self.size[1])

    def draw(self, image: Array, panels: Sequence[Panel], grey: int) -> Array:
        """The panels of an image, on a ground of this grey."""
        width, height = self.around(panels)
        drawn = np.full((height, width, 3), grey, np.uint8)
        for panel in panels:
            crop = panel.cut_from(image)[: height - panel.top, : width - panel.left]
            drawn[panel.top : panel.top + len(crop), panel.left : panel.left + crop.shape[1]] = crop
        return drawn
