"""Crops of people, and what an embedder has made of them."""

from enum import IntEnum
from typing import NamedTuple

import cv2

from pf_tracking.arrays import Array
from pf_tracking.geometry.boxes import EDGE, clip
from pf_tracking.track import Box

LEAST_HEIGHT = 24
"""The pixels under which a person is too small to be told from another."""

_SLIMMEST_PART = 0.42  # width over height, under which a box at an edge still holds a whole person
_WIDEST_UPRIGHT = 0.8  # width over height, of someone who stands or strides
_PART = 0.55  # of a person's height


class Part(IntEnum):
    """How much of a body a crop shows, and in what posture. Like is compared with like."""

    WHOLE = 0
    LOWER = 1
    UPPER = 2
    MIDDLE = 3
    LYING = 4


class Crop(NamedTuple):
    """One part of the person who is in `box`, in image pixels."""

    box: Box
    part: Part


class Embedding(NamedTuple):
    """The unit vector of a crop of the frame with this stamp."""

    stamp: float
    crop: Crop
    vector: Array


def part_shown(box: Box, size: tuple[int, int]) -> Part:
    """How much of a person an image of this size shows, judged by the edges that cut their box."""
    _, y, width, height = clip(box, size)
    top, bottom = y < EDGE + 0.02 * height, y + height > size[1] - EDGE - 0.02 * height
    if not (top or bottom) and width > _WIDEST_UPRIGHT * height:
        return Part.LYING
    if not (top or bottom) or width < _SLIMMEST_PART * height:
        return Part.WHOLE
    return Part.MIDDLE if top and bottom else Part.LOWER if top else Part.UPPER


def cut(image: Array, crop: Crop) -> Array:
    """A copy of a crop's pixels, in BGR. It holds at least one."""
    size = image.shape[1], image.shape[0]
    x, y, width, height = clip(crop.box, size)
    if crop.part in (Part.LOWER, Part.UPPER) and part_shown(crop.box, size) == Part.WHOLE:
        y, height = y + (crop.part == Part.LOWER) * (1 - _PART) * height, _PART * height
    left, top = min(round(x), size[0] - 1), min(round(y), size[1] - 1)
    pixels = image[top : max(round(y + height), top + 1), left : max(round(x + width), left + 1)]
    return pixels.copy() if pixels.shape[2:] == (3,) else cv2.cvtColor(pixels, cv2.COLOR_GRAY2BGR)
