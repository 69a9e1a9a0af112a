"""The ways in which a call's canvas may be shared between the whole frame and crops of it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from pf_tracking.sensing.detector.panels import Canvas, Panel
from pf_tracking.track import Box

_LEAST_SLOT, _GUTTER = 80, 4  # canvas pixels: of a crop's side, and between two panels
_STRIP = 130  # canvas rows that hold a row of far people
_STRIPS = (1, 128), (1, 192), (2, 256)  # how many strips, in how many rows of a canvas that shrinks


class Arrangement(NamedTuple):
    """A panel for the `whole` frame, or none, and the places on the canvas that are for crops."""

    whole: Panel | None
    slots: Sequence[Box] = ()


def layouts_of(whole: Panel, canvas: Canvas) -> list[Arrangement]:
    """The layouts of a canvas, which the `whole` frame's panel just fits."""
    width, height = canvas.size
    if not canvas.packed:
        return [Arrangement(whole), Arrangement(None, [(0, 0, width, height)])]
    layouts = [Arrangement(whole), _beside(whole, width, height)]
    layouts += [Arrangement(None, _strips(0, 0, width, height, count)) for count in (1, 2, 3)]
    if canvas.stride:
        layouts += [
            Arrangement(None, _strips(0, 0, width, min(rows, height), n)) for n, rows in _STRIPS
        ]
    return [one for one in layouts if one.whole or one.slots]


def _beside(whole: Panel, width: int, height: int) -> Arrangement:
    right, below = (math.ceil(whole.scale * side) + _GUTTER for side in (whole.width, whole.height))
    slots = _strips(0, below, width, height - below, max((height - below) // _STRIP, 1))
    return Arrangement(whole, slots + _strips(right, 0, width - right, height, 2))


def _strips(x: int, y: int, width: int, height: int, count: int) -> list[Box]:
    pitch = (height + _GUTTER) // count
    if min(width, pitch - _GUTTER) < _LEAST_SLOT:
        return []
    return [(x, y + n * pitch, width, pitch - _GUTTER) for n in range(count)]
