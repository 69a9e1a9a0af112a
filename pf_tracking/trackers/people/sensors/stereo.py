"""Range from the first pair of cameras that stand close together, as seen from a target."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.cues.stereo import best_slide
from pf_tracking.filters.ensemble import assimilate
from pf_tracking.geometry.boxes import share_inside
from pf_tracking.geometry.projection import project_states
from pf_tracking.sensing.view import View
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.states import States

_NARROW = 0.2  # radians between two rays, under which they see the same side of a body
_LEAST_CLARITY = 0.3
_LEAST_SLIDE, _MOST_SLIDE = 3.0, 0.6  # the search each way: pixels, and a share of the disparity
_SLIDE_ERROR, _BODY_ERROR = 0.25, 0.04  # pixels, and metres
_OUTLINED = 0.4  # the fill from which silhouettes are matched: they leave out the background
_OUTLIER = 6.0  # squared standard deviations


class StereoSensor:
    """The sensor of disparity, which moves particles along their line of sight."""

    def __init__(self, person_height: float) -> None:
        self._person_height = person_height

    def correct(self, states: States, views: Sequence[View], known: Records) -> None:
        for row in np.flatnonzero(~known.lives["lost"]).tolist() if len(views) > 1 else ():
            rise = self._person_height / 2 * known.lives[row].is_person
            centre = states.means[row, :3] + (0, 0, rise)
            for one, two in combinations(views, 2):
                ray, boxes = centre - one.viewpoint.position, states.boxes(one.viewpoint, one.lag)
                baseline = math.dist(one.viewpoint.position, two.viewpoint.position)
                if baseline < _NARROW * math.hypot(*ray) and share_inside(
                    boxes[row], one.viewpoint.size
                ):
                    _measure(states, known, row, one, two, ray)
                    break
        states.estimate()


def _pictures(one: View, two: View, outlined: bool) -> tuple[list[Array], list[float]] | None:
    """What can be matched, and its pixels' sizes. Another host sends only its foreground."""
    seen = one.observation, two.observation
    details = [x.detail for x in seen if x.detail is not None]
    maps = [x.foreground for x in seen if x.foreground is not None]
    if len(details) == 2 and not (outlined and len(maps) == 2):
        return details, [1.0, 1.0]
    return (maps, [x.step for x in seen]) if len(maps) == 2 else None


def _measure(states: States, known: Records, row: int, one: View, two: View, ray: Array) -> None:
    """Move a target's particles along a ray from the first camera, to where the pictures agree."""
    support = known.support[row]
    if (found := _pictures(one, two, support.trust * support.filled > _OUTLINED)) is None:
        return
    (pictures, steps), a, mean = found, one.viewpoint, states.means[row]
    # The target, two points beside it, and one 1% nearer.
    offsets = np.vstack([np.zeros(3), 0.1 * a.calibrated.pose.rotation.T[:2], -0.01 * ray])
    points = np.hstack([a.position + ray + offsets, np.tile(mean[3:6], (4, 1))])
    here, there = (
        (project_states(view.viewpoint.optics, points, view.lag)[:, :2] + 0.5) / step - 0.5
        for view, step in zip((one, two), steps, strict=True)
    )
    per_share = 99 * (there[3] - there[0])
    disparity, reach = math.hypot(*per_share), math.hypot(*ray)
    if not 1 < disparity < 1e4 or abs(np.linalg.det(here[1:3] - here[0])) < 1e-6:
        return
    warp = np.linalg.solve(np.column_stack([here[:3], np.ones(3)]), there[:3]).T.copy()
    cloud, weights = states.particles.states[row], states.particles.weights[row]
    slides = disparity * (
        reach / np.maximum((cloud[:, :3] - mean[:3] + ray) @ ray / reach, 0.1) - 1
    )
    widest = max(_LEAST_SLIDE, min(4 * math.sqrt(weights @ slides**2), _MOST_SLIDE * disparity))
    boxes, ranges = (
        states.boxes(a, one.lag) / steps[0],
        np.linalg.norm(states.means[:, :2] - a.position[:2], axis=1),
    )
    nearer = (ranges < ranges[row]) & known.lives["confirmed"]
    slide, clarity = best_slide(
        pictures[0], pictures[1], boxes[row], boxes[nearer], warp, widest * per_share / disparity
    )
    if clarity > _LEAST_CLARITY:
        noise = (_SLIDE_ERROR / clarity) ** 2 + (disparity * _BODY_ERROR / reach) ** 2
        assimilate(
            cloud,
            weights,
            slides[:, None].copy(),
            np.array([widest * slide]),
            np.array([noise]),
            _OUTLIER,
        )
