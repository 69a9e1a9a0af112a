"""A depth image: how far away each target is, and how much of it is behind something."""

import math
from collections.abc import Sequence

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.cues.body_depth import DEPTH, HIDDEN, THICKNESS, body_depths
from pf_tracking.filters.ensemble import assimilate
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.view import View
from pf_tracking.trackers.people.targets import Targets

_DRIFT = 1.0  # m/s: how fast a depth that no filter follows is taken to change
_ERROR, _ERROR_GROWTH = 0.06, 0.003  # metres, and more for each square metre of depth
_TRUNK = 1.1  # metres above the feet
_SAME, _MOST_COST = 0.3, 8.0  # metres between two depths of one person, and nats against more
_OUTLIER = 6.0  # squared standard deviations


class DepthEvidence:
    """It comes after the inspection, whose guess at what is in sight it corrects.

    With `in_space` it moves the particles. One camera's ranging reads the support instead.
    """

    def __init__(self, in_space: bool) -> None:
        self._in_space = in_space

    def update(self, targets: Targets, views: Sequence[View]) -> None:
        for target in targets:
            target.support.depth = math.nan
        for view in views if len(targets) else ():
            if (depth := view.observation.depth) is None:
                continue
            expected, boxes = (
                expected_depths(targets, view),
                targets.boxes(view.viewpoint, view.lag),
            )
            findings = body_depths(depth, view.viewpoint.size, boxes, expected).tolist()
            for row, (target, found) in enumerate(zip(targets, findings, strict=True)):
                if target.lost:
                    continue
                shown = min(targets.shown[view.index, row], 1 - found[HIDDEN])
                targets.shown[view.index, row] = shown
                if len(views) == 1:
                    target.support.visibility = min(target.support.visibility, 1 - found[HIDDEN])
                surprise = abs(found[DEPTH] - expected[row, 0]) / (expected[row, 1] + _SAME)
                # A layer far from its own is someone else, unless the detector says otherwise.
                if math.isnan(found[DEPTH]) or (surprise > 2 and target.support.detection is None):
                    continue
                target.support.depth = found[DEPTH]
                target.last_depth = found[DEPTH], view.stamp
                if self._in_space:
                    self._move(targets, row, view, found[DEPTH])
            if self._in_space:
                targets.estimate()

    def _move(self, targets: Targets, row: int, view: View, depth: float) -> None:
        states, weights = targets.particles.states[row], targets.particles.weights[row]
        predicted = _depths(states, view, targets[row].is_person)[:, None].copy()
        noise = np.array([(_ERROR + _ERROR_GROWTH * depth**2) ** 2])
        assimilate(states, weights, predicted, np.array([depth]), noise, _OUTLIER)


def expected_depths(targets: Targets, view: View) -> Array:
    """(targets, 2): the depth at which each should show, and its standard deviation. Or NaN."""
    expected = np.full((len(targets), 2), np.nan)
    for row, target in enumerate(targets):
        if target.filter.in_space:
            depths = _depths(targets.particles.states[row], view, target.is_person)
            expected[row] = depths.mean(), depths.std()
        elif target.ranging is not None and view.viewpoint.camera is not None:
            expected[row] = target.ranging.expected_depth(view.viewpoint)
        elif target.last_depth is not None:
            expected[row] = target.last_depth[0], _DRIFT * (view.stamp - target.last_depth[1])
    return expected


def detected_depths(seen: Observation, boxes: Array) -> Array:
    """(n,) for a detector's boxes, NaN where there is none."""
    if seen.depth is None:
        return np.full(len(boxes), np.nan)
    return body_depths(seen.depth, seen.size, boxes, np.full((len(boxes), 2), np.nan))[:, DEPTH]


def depth_odds(expected: Array, depths: Array) -> Array:
    """Log odds (targets, detections), of 0 or less, that two depths are one person's."""
    surprises = (depths - expected[:, :1]) / (expected[:, 1:] + _SAME + _ERROR_GROWTH * depths**2)
    return -np.minimum(np.nan_to_num(surprises**2 / 2), _MOST_COST)


def _depths(states: Array, view: View, is_person: bool) -> Array:
    axis = view.viewpoint.optics[9:12]
    ahead = states[:, :3] + view.lag * states[:, 3:6] - view.viewpoint.position
    return ahead @ axis + is_person * (_TRUNK * axis[2] - THICKNESS)
