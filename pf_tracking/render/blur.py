"""Hiding people in pictures, by averaging away the detail that would show who they are."""

import math
from collections.abc import Iterable, Sequence
from enum import Enum

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.geometry.boxes import clip
from pf_tracking.sensing.sync.clock import LONGEST_STEP
from pf_tracking.track import Box, Track

_MARGIN = 0.2  # of a box's longer side, on each of its sides
_HOLD = 1.0  # seconds for which a box stays hidden after its track has ended
_CELL = 1 / 7, 1 / 3  # of a box's height or width, if that is more: about the size of a head
_CELLS = 12  # along the shorter side of a picture that is blurred all over


class Hiding(Enum):
    """What is blurred in a picture. That is everything, where nothing says where the people are.

    A node's detector answers some frames late. So `LATE_TRACKS` blurs everything at the start,
    until someone is found or a second has passed.
    """

    NOTHING, TRACKS, LATE_TRACKS, EVERYTHING = range(4)

    @classmethod
    def of(cls, blur: bool, tracks_everyone: bool, late: bool = False) -> "Hiding":
        if not (blur and tracks_everyone):
            return cls.EVERYTHING if blur else cls.NOTHING
        return cls.LATE_TRACKS if late else cls.TRACKS


def blurred(image: Array, cell: float = 0.0) -> Array:
    """A copy of a picture with no detail finer than `cell` pixels, or than a face can be."""
    size = image.shape[1::-1]
    cells = [max(round(side / (cell or min(size) / _CELLS)), 1) for side in size]
    return cv2.resize(cv2.resize(image, cells, interpolation=cv2.INTER_AREA), size)


class Cover:
    """The boxes to hide in one camera: of its tracks in any state, and of any that just ended."""

    def __init__(self) -> None:
        self._boxes: dict[int, tuple[float, Box]] = {}
        self._stamp = self._start = math.inf
        self.is_starting = True
        """Whether the pictures have only just begun, and nobody has been confirmed in them."""

    def update(self, stamp: float, tracks: Sequence[Track]) -> list[Box]:
        if not 0 <= stamp - self._stamp <= LONGEST_STEP:  # the tracker starts afresh then
            self._start, self.is_starting = stamp, True
        self._stamp = stamp
        self.is_starting &= stamp - self._start < _HOLD and not any(t.confirmed for t in tracks)
        self._boxes = {k: one for k, one in self._boxes.items() if 0 <= stamp - one[0] <= _HOLD}
        self._boxes |= {one.id: (stamp, one.box) for one in tracks if min(one.box[2:]) > 0}
        return [box for _, box in self._boxes.values()]


def hide(image: Array, boxes: Iterable[Box]) -> None:
    """Blur people's boxes in a picture, with a margin. The largest come last, as the coarsest."""
    for x, y, width, height in sorted(boxes, key=lambda box: max(box[2:])):
        margin = _MARGIN * max(width, height)
        grown = x - margin, y - margin, width + 2 * margin, height + 2 * margin
        left, top, across, down = clip(grown, (image.shape[1], image.shape[0]))
        region = image[int(top) : math.ceil(top + down), int(left) : math.ceil(left + across)]
        if region.size:
            np.copyto(region, blurred(region, max(_CELL[0] * height, _CELL[1] * width, 4.0)))
