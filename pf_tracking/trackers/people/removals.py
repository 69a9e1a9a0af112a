"""Keeping what a user has removed from starting a new track, for as long as it stays put.

A detector goes on finding a poster. Its box is therefore remembered, and follows the camera and
the boxes that it turns away. What then leaves its place is no poster, and is tracked again. Only
births are refused, so whoever walks past keeps their track.
"""

import math
from dataclasses import dataclass

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.geometry.boxes import overlap
from pf_tracking.sensing.view import View
from pf_tracking.track import Box

_SAME = 0.4  # the overlap from which a new box is of the thing that was removed
_WALKED = 0.5  # heights from where it was removed
_MEMORY = 60.0, 5.0  # seconds for which it may go unseen: by a camera at rest, and one that moves


@dataclass(eq=False)
class _Removed:
    camera: int
    box: Array
    origin: Array
    forgotten: float = 0.0


class Removals:
    """The owner of the boxes that users have removed, in each camera."""

    def __init__(self) -> None:
        self._all: list[_Removed] = []
        self._moving: set[int] = set()

    def __bool__(self) -> bool:
        return bool(self._all)

    def add(self, camera: int, box: Box) -> None:
        self._all.append(_Removed(camera, np.array(box), _middle(np.array(box))))

    def see(self, view: View) -> None:
        """Move a camera's boxes with its next picture, and forget those that are long unseen."""
        seen, centre = view.observation, np.divide(view.viewpoint.size, 2)
        (self._moving.add if seen.moving else self._moving.discard)(view.index)
        for one in (one for one in self._all if one.camera == view.index):
            one.forgotten += view.dt / _MEMORY[seen.moving]
            corner = centre + seen.zoom * (one.box[:2] - centre) + seen.shift
            one.box = np.append(corner, seen.zoom * one.box[2:])
        self._all = [one for one in self._all if one.forgotten < 1]

    def refuses(self, camera: int, box: Box) -> bool:
        """Whether a box that would start a target is of something that was removed."""
        for one in self._all:
            x, y, width, height = one.box.tolist()
            if one.camera == camera and overlap((x, y, width, height), box) > _SAME:
                one.box, one.forgotten = np.array(box), 0.0
                if camera in self._moving:  # parallax moves what stands still
                    one.origin = _middle(one.box)
                if math.dist(_middle(one.box), one.origin) < _WALKED * height:
                    return True
                one.forgotten = 1.0
        return False


def _middle(box: Array) -> Array:
    return box[:2] + box[2:] / 2
