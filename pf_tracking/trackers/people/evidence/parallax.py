"""Range from the first pair of cameras that stand close together, as seen from a target."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.cues.parallax import best_slide
from pf_tracking.geometry.projection import project_states
from pf_tracking.sensing.view import View
from pf_tracking.trackers.people.targets import Targets

_NARROW = 0.2  # radians between two rays, under which they see the same outline
_LEAST_CLARITY = 0.3
_SLIDE, _SLIDE_ERROR = 6.0, 0.3  # working pixels: the search each way, and its error


class ParallaxEvidence:
    def __init__(self, person_height: float) -> None:
        self._person_height = person_height

    def update(self, targets: Targets, views: Sequence[View]) -> None:
        views = [view for view in views if view.observation.foreground is not None]
        for row, target in enumerate(targets):
            if target.lost:
                continue
            centre = targets.means[row, :3] + (0, 0, self._person_height / 2 * target.is_person)
            seeing = [v for v in views if targets.shown[v.index, row] > 0.3 or not target.age]
            for one, two in combinations(seeing, 2):
                ray = centre - one.viewpoint.position
                baseline = math.dist(one.viewpoint.position, two.viewpoint.position)
                if baseline < _NARROW * math.hypot(*ray):
                    if (scores := _range_scores(targets, row, one, two, ray)) is not None:
                        targets.particles.reweight(row, scores)
                    break
        targets.estimate()


def _range_scores(targets: Targets, row: int, one: View, two: View, ray: Array) -> Array | None:
    """Log likelihoods of the particles' range along a ray from the first camera."""
    a, mean = one.viewpoint, targets.means[row]
    # The target, two points beside it, and one 1% nearer.
    offsets = np.vstack([np.zeros(3), 0.1 * a.calibrated.pose.rotation.T[:2], -0.01 * ray])
    points = np.hstack([a.position + ray + offsets, np.tile(mean[3:6], (4, 1))])
    here, there = (
        (project_states(v.viewpoint.optics, points, v.lag)[:, :2] + 0.5) / v.observation.step - 0.5
        for v in (one, two)
    )
    per_share = 100 * (there[3] - there[0])
    disparity = math.hypot(*per_share)
    if disparity < 1 or abs(np.linalg.det(here[1:3] - here[0])) < 1e-6:
        return None
    warp = np.linalg.solve(np.column_stack([here[:3], np.ones(3)]), there[:3]).T.copy()
    boxes = targets.boxes(a, one.lag) / one.observation.step
    others = [k for k, other in enumerate(targets) if k != row and not other.lost]
    first, second = (np.asarray(v.observation.foreground, np.float32) for v in (one, two))
    slide, clarity = best_slide(
        first, second, boxes[row], boxes[others], warp, _SLIDE * per_share / disparity
    )
    if clarity < _LEAST_CLARITY:
        return None
    reach = np.linalg.norm(targets.particles.states[row, :, :3] - mean[:3] + ray, axis=1)
    errors = disparity * (math.hypot(*ray) / reach - 1) - _SLIDE * slide
    return -2 * np.log1p((errors * clarity / _SLIDE_ERROR) ** 2 / 3)
