"""Who is who in two cameras that are roughly placed."""

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.calibration.lifting import OFFSET, cameras_of
from pf_tracking.calibration.links import best_of_each
from pf_tracking.calibration.paths import Paths
from pf_tracking.calibration.terms import disagreement

_GATE = 16.0  # squared deviations
_LEAST_RUN = 3  # boxes that two tracklets must have in common
_COLOUR = 0.3


def lag_between(state: Array, first: Paths, second: Paths) -> float:
    offsets = cameras_of(state)[:, OFFSET]
    return float(offsets[second.camera] - offsets[first.camera])


def velocities_of(first: Paths, second: Paths, rows: Array) -> Array:
    """The velocities of the people in pairs of boxes (2, n), by both cameras."""
    trust = first.uncertainties[rows[0]] ** -2, second.uncertainties[rows[1]] ** -2
    both = trust[0] * first.velocities[rows[0]] + trust[1] * second.velocities[rows[1]]
    return both / (trust[0] + trust[1])


def matches(state: Array, first: Paths, second: Paths, slack: float) -> Array:
    """Rows (2, n) of boxes of one person at one time.

    Two people may pass close by each other, but they seldom stay so. A pair therefore costs what
    its two tracklets do over all the time that they share.
    """
    rows = np.array(second.at(first.boxes.times + lag_between(state, first, second)))
    boxes = first.boxes[rows[0]], second.boxes[rows[1]]
    cameras, velocities = (first.camera, second.camera), velocities_of(first, second, rows)
    costs = (disagreement(state, cameras, boxes, velocities, slack) ** 2).sum(axis=0)
    unlike = ((boxes[0].colours - boxes[1].colours) ** 2).mean(axis=1) / _COLOUR**2
    couples = np.unique(boxes[0].ids * len(second.boxes) + boxes[1].ids, return_inverse=True)[1]
    near, counts = costs < _GATE, np.bincount(couples)
    lasting = np.bincount(couples, costs.clip(max=_GATE) + unlike.clip(max=3)) / counts
    close = np.bincount(couples, near)
    kept = near & ((close >= _LEAST_RUN) & (close > 0.5 * counts))[couples]
    kept &= boxes[0].whole | boxes[1].whole
    rows = rows[:, kept]
    return rows[:, best_of_each(rows, (0.3 * costs + lasting[couples])[kept])]
