"""A depth image: how far away each target is, and how much of it is behind something.

A depth counts only if a body at that distance could fill its box.
"""

from collections import deque
from dataclasses import replace
from statistics import median
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.body_depth import APART, DEPTH, HIDDEN, SHARE, body_depths, flat_depths
from pf_tracking.detection import PERSON
from pf_tracking.geometry.boxes import clip, is_whole
from pf_tracking.sensing.detections import DetectionSet
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.view import View, Viewpoint
from pf_tracking.trackers.people.lifecycle import Life
from pf_tracking.trackers.people.tables import Table

ERROR_GROWTH = 0.003
"""The metres that a depth's error grows by, for each square metre of depth."""

_SAME, _MOST_COST = 0.3, 8.0  # metres between two depths of one person, and nats against more
_SMALLEST, _LARGEST = 0.25, 1.55  # of a usual person's height: a head and shoulders, and arms up
_USUAL = 0.75, 1.2  # of that height, for a layer that may be scenery
_FILLS, _LITTLE = 0.6, 0.4  # shares of the trunk: that such a layer must fill, and that is little
_TALLER = 1.1  # times, from which one of two boxes is of someone nearer
_VOTES, _LEAST_VOTES = 60, 12  # the latest sizes that judge the unit
_RIGHT_UNIT = 0.35, 1.6  # their median, against a usual person's height


class Depths(NamedTuple):
    """What one view's depth says of each target (targets,). A depth is NaN where there is none."""

    view: View
    depths: Array
    hidden: Array
    """The share that is behind something nearer."""
    refused: Array
    """A depth at which no body would have the target's box."""
    shared: Array
    """The share of the box that overlaps someone whose depth it might just as well be."""


class DepthSensor:
    """Reads one camera's depth, and judges its unit by the sizes that it gives to people.

    `trouble` is empty, or says that the unit is wrong. The depth is then left out.
    """

    def __init__(self, person_height: float) -> None:
        self.trouble, self._height = "", person_height
        self._sizes: deque[float] = deque(maxlen=_VOTES)

    def read(
        self, view: View, boxes: Array, expected: Array, lives: Table[Life], detected: Array
    ) -> Depths:
        """Read the depth in the targets' boxes. `expected` is from `Locator.expected_depths`."""
        assert view.observation.depth is not None
        found = body_depths(view.observation.depth, view.viewpoint.size, boxes, expected)
        people, lost = lives["is_person"].copy(), lives["lost"]
        depths, refused, sizes = _vetted(found, boxes, people, view.viewpoint, self._height)
        behind = _of_someone_in_front(boxes, found[:, DEPTH], lives["confirmed"] & people)
        self._judge_unit(sizes[lives["confirmed"] & (lives["time_unseen"] == 0) & ~behind])
        surprises = np.abs(found[:, DEPTH] - expected[:, 0]) / (expected[:, 1] + _SAME)
        # A layer far from a target's own is someone else, unless the detector says otherwise.
        foreign = lost | behind | ((surprises > 2) & ~detected) | bool(self.trouble)
        depths[foreign] = refused[foreign] = np.nan
        hidden = found[:, HIDDEN] * ~lost * (not self.trouble)
        return Depths(view, depths, hidden, refused, _shared(boxes, depths, people & ~lost))

    def _judge_unit(self, sizes: Array) -> None:
        self._sizes.extend(sizes[~np.isnan(sizes)].tolist())
        if len(self._sizes) < _LEAST_VOTES or _RIGHT_UNIT[0] < median(self._sizes) < _RIGHT_UNIT[1]:
            self.trouble = ""
        elif not self.trouble:
            self.trouble = (
                f"the depth makes people {median(self._sizes) * self._height:.2g} m tall, and is "
                "left out: set depth_unit to the metres in one unit of its values"
            )


def detected_depths(
    seen: Observation, viewpoint: Viewpoint, boxes: Array, people: Array, person_height: float
) -> Array:
    """The depths (n,) in a detector's boxes, of which some are `people`. NaN stands for none."""
    if seen.depth is None:
        return np.full(len(boxes), np.nan)
    found = body_depths(seen.depth, seen.size, boxes, np.full((len(boxes), 2), np.nan))
    return _vetted(found, boxes, people, viewpoint, person_height)[0]


def without_pictures(
    found: DetectionSet, viewpoint: Viewpoint, person_height: float
) -> DetectionSet:
    """A detection set without the people whom its depth shows to be flat.

    Depth in too large a unit makes everything flat, but it also makes people tiny.
    """
    seen = found.frames[0]
    if seen.depth is None or not found.detections:
        return found
    focal = viewpoint.camera.lens.matrix[1, 1] if viewpoint.camera else max(seen.size)
    sizes = flat_depths(seen.depth, seen.size, found.boxes) * found.boxes[:, 3] / focal
    flat = (sizes > _SMALLEST * person_height).tolist()
    pairs = zip(found.detections, flat, strict=True)
    kept = [one for one, is_flat in pairs if not (is_flat and one.label == PERSON)]
    return replace(found, detections=kept) if any(flat) else found


def depth_odds(expected: Array, depths: Array) -> Array:
    """Log odds (targets, detections), of 0 or less, that two depths are one person's."""
    surprises = (depths - expected[:, :1]) / (expected[:, 1:] + _SAME + ERROR_GROWTH * depths**2)
    return -np.minimum(np.nan_to_num(surprises**2 / 2), _MOST_COST)


def _vetted(
    found: Array, boxes: Array, people: Array, viewpoint: Viewpoint, person_height: float
) -> tuple[Array, Array, Array]:
    """The depths that count, those that are refused, and the sizes of people who show whole."""
    focal = viewpoint.camera.lens.matrix[1, 1] if viewpoint.camera else np.nan
    sides = np.array([max(clip(box, viewpoint.size)[2:]) for box in boxes.tolist()])
    sizes = np.where(people, found[:, DEPTH] * sides / (focal * person_height), np.nan)
    return _vet(found, sizes, is_whole(boxes, viewpoint.size))


@kernel
def _vet(found: Array, sizes: Array, whole: Array) -> tuple[Array, Array, Array]:
    depths, refused, plain = np.full((3, len(found)), np.nan)
    for k in range(len(found)):
        size, share, apart = sizes[k], found[k, SHARE], found[k, APART] > 0.5
        if apart and (size > _LARGEST or (whole[k] and size < _SMALLEST)):
            refused[k] = found[k, DEPTH]
        elif apart:  # but around black clothes, the little that shows may be of the wall behind
            depths[k] = np.nan if share < _LITTLE and size > _USUAL[1] else found[k, DEPTH]
        elif share > _FILLS and not (size > _USUAL[1] or (whole[k] and size < _USUAL[0])):
            depths[k] = found[k, DEPTH]
        plain[k] = size if whole[k] and share > (_LITTLE if apart else _FILLS) else np.nan
    return depths, refused, plain


@kernel
def _of_someone_in_front(boxes: Array, depths: Array, present: Array) -> Array:
    """Whether each box's layer is also that of a taller box, which covers its trunk."""
    taken = np.zeros(len(boxes), np.bool_)
    for k in range(len(boxes)):
        x, y = boxes[k, 0] + boxes[k, 2] / 2, boxes[k, 1] + boxes[k, 3] / 3
        for n in range(len(boxes)):
            left, top, width, height = boxes[n]
            covers = present[n] and left < x < left + width and top < y < top + height
            same = abs(depths[k] - depths[n]) < _SAME
            taken[k] |= covers and same and height > _TALLER * boxes[k, 3]
    return taken


@kernel
def _shared(boxes: Array, depths: Array, present: Array) -> Array:
    """The largest share of each box that lies in another, which has no depth apart from its own."""
    shares = np.zeros(len(boxes))
    for k in range(len(boxes)):
        x, y, width, height = boxes[k]
        for n in range(len(boxes)):
            if present[n] and n != k and not abs(depths[k] - depths[n]) > _SAME:
                across = min(x + width, boxes[n, 0] + boxes[n, 2]) - max(x, boxes[n, 0])
                down = min(y + height, boxes[n, 1] + boxes[n, 3]) - max(y, boxes[n, 1])
                shares[k] = max(shares[k], max(across, 0) * max(down, 0) / max(width * height, 1))
    return shares
