"""Weighing a detector's boxes of people by their sizes, which the network itself cannot judge.

A box that is much taller or shorter than the people who have stood at its place is often a group,
a part of someone or a sign. So is one that the network saw only a few pixels tall. Each changes the
odds of a box's score by a bounded factor, so that a child, or someone on a stair, is still found.
"""

import math
from collections import deque

import numpy as np
from scipy.special import expit, logit

from pf_tracking.arrays import Array
from pf_tracking.detection import PERSON, Detection
from pf_tracking.geometry.boxes import is_whole
from pf_tracking.geometry.height_plane import HeightPlane
from pf_tracking.sensing.detections import Search, chance_of_finding

SURE = 0.5
"""The score from which a box is taken to show a person's size."""

_REMEMBERED, _FEWEST = 120, 3  # sure boxes: few enough to follow a camera that moves
_PERIOD = 1.0  # seconds between two fits, once there are enough boxes
_FITTING, _ILL_FITTING = 0.1, 0.6  # log odds: for a box of the usual size, and against one far off
_TOLERANCE = 0.35  # of the logarithm of a height
_TINY = 0.5  # log odds against a box that was too small to be found at all
_LEGIBLE = 0.3  # the chance of finding someone, from which their size costs nothing


class Plausibility:
    """Learns how tall people look across images of one `size`, from a detector's sure boxes.

    `plane` is (a, b, c), for height = a * column + b * row + c at the feet, or None at first.
    """

    def __init__(self, size: tuple[int, int]) -> None:
        self.plane: Array | None = None
        self._size, self._due = size, -math.inf
        self._people: deque[tuple[float, float, float, float]] = deque(maxlen=_REMEMBERED)

    def weighed(self, stamp: float, found: Search) -> Search:
        """Learn from the search of the frame with this stamp, and return it with new scores."""
        boxes = np.array([one.box for one in found]).reshape(-1, 4)
        scores = np.clip([one.score for one in found], 0.0, 1.0)
        people = np.array([one.label == PERSON for one in found], bool)
        upright = people & is_whole(boxes, self._size) & (boxes[:, 2] < boxes[:, 3])
        self._learn(stamp, boxes[upright & (scores >= SURE)])
        chances = chance_of_finding(boxes, found.regions, self._size)
        odds = -_TINY * people * np.maximum(1 - chances / _LEGIBLE, 0)
        if self.plane is not None:
            misfits = np.log(boxes[:, 3] / np.maximum(self.usual_heights(boxes), 1))
            fits = np.exp(-((misfits / _TOLERANCE) ** 4))
            odds += upright * ((_FITTING + _ILL_FITTING) * fits - _ILL_FITTING)
        changed = (
            Detection(one.box, score, one.label) if change else one
            for one, change, score in zip(found, odds, expit(logit(scores) + odds), strict=True)
        )
        return Search(changed, found.regions, found.classes)

    def usual_heights(self, boxes: Array) -> Array:
        """(n,): the heights of people who stand where boxes (n, 4) do, once `plane` is known."""
        assert self.plane is not None
        return (boxes[:, :2] + boxes[:, 2:] * (0.5, 1)) @ self.plane[:2] + self.plane[2]

    def _learn(self, stamp: float, boxes: Array) -> None:
        self._people.extend((x + w / 2, y + h, h, 1.0) for x, y, w, h in boxes.tolist())
        if len(boxes) and len(self._people) >= _FEWEST and stamp >= self._due:
            heights = HeightPlane(self._size)
            heights.add(np.array(self._people))
            self.plane = heights.fit()
            self._due = stamp + _PERIOD * len(self._people) / _REMEMBERED
