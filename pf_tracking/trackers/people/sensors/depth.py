"""A depth image: how far away each target is, and how much of it is behind something."""

from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.cues.body_depth import DEPTH, HIDDEN, body_depths
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.view import View

ERROR_GROWTH = 0.003
"""The metres that a depth's error grows by, for each square metre of depth."""

_SAME, _MOST_COST = 0.3, 8.0  # metres between two depths of one person, and nats against more


class Depths(NamedTuple):
    """One view's depths (targets,), NaN where there is none, and the shares that are hidden."""

    view: View
    depths: Array
    hidden: Array


def read_depths(view: View, boxes: Array, expected: Array, lost: Array, detected: Array) -> Depths:
    """Read a view's depth in the targets' boxes. `expected` is from `Locator.expected_depths`."""
    assert view.observation.depth is not None
    found = body_depths(view.observation.depth, view.viewpoint.size, boxes, expected)
    surprises = np.abs(found[:, DEPTH] - expected[:, 0]) / (expected[:, 1] + _SAME)
    # A layer far from a target's own is someone else, unless the detector says otherwise.
    foreign = lost | ((surprises > 2) & ~detected)
    return Depths(view, np.where(foreign, np.nan, found[:, DEPTH]), found[:, HIDDEN] * ~lost)


def detected_depths(seen: Observation, boxes: Array) -> Array:
    """The depths (n,) in a detector's boxes, NaN where there is none."""
    if seen.depth is None:
        return np.full(len(boxes), np.nan)
    return body_depths(seen.depth, seen.size, boxes, np.full((len(boxes), 2), np.nan))[:, DEPTH]


def depth_odds(expected: Array, depths: Array) -> Array:
    """Log odds (targets, detections), of 0 or less, that two depths are one person's."""
    surprises = (depths - expected[:, :1]) / (expected[:, 1:] + _SAME + ERROR_GROWTH * depths**2)
    return -np.minimum(np.nan_to_num(surprises**2 / 2), _MOST_COST)
