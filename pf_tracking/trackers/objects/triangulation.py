"""New objects: silhouettes that nothing explains, matched between two cameras and seen twice."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.geometry.epipolar import closest_approach
from pf_tracking.geometry.projection import project
from pf_tracking.sensing.view import View

_FASTEST = 15.0  # m/s
_FURTHEST = 100.0  # metres
_FEET_APART = 1.0
_MOST = 20  # silhouettes of one camera, the largest first

Choice = tuple[View, int]
"""A view, and one of its segments."""


class Candidate(NamedTuple):
    """`size` is a width and a height, and the rows of `scatter` (3, 3) are errors of `position`."""

    position: Array
    scatter: Array
    size: Array
    chosen: tuple[Choice, Choice]
    velocity: Array


class Triangulation:
    """`behind` and `ahead` count the matches whose rays met behind the cameras, and in front."""

    def __init__(self) -> None:
        self._before: list[Candidate] = []
        self.behind = self.ahead = 0

    def find(
        self, free: Mapping[View, Sequence[int]], on_ground: bool, dt: float
    ) -> list[Candidate]:
        """With `on_ground`, a pair's feet must also be at one place on the plane z = 0."""
        scored = [
            one for a, b in combinations(free, 2) for one in self._pairs(a, b, free, on_ground)
        ]
        taken: set[Choice] = set()
        present: list[Candidate] = []
        for _, candidate in sorted(scored, key=lambda one: one[0]):
            known = any(
                math.dist(candidate.position, one.position) < one.size[0] for one in present
            )
            if taken.isdisjoint(candidate.chosen):
                taken.update(candidate.chosen)
                present += [] if known else [candidate]
        before, self._before, found = self._before, present, []
        for candidate in present:
            alike = [one for one in before if 0.6 < one.size[1] / candidate.size[1] < 1.6]
            last = min(
                alike, key=lambda one: math.dist(one.position, candidate.position), default=None
            )
            slack = 3 * np.linalg.norm(candidate.scatter)
            if (
                last is not None
                and math.dist(last.position, candidate.position) < _FASTEST * dt + slack
            ):
                found.append(candidate._replace(velocity=(candidate.position - last.position) / dt))
        return found

    def _pairs(
        self, a: View, b: View, free: Mapping[View, Sequence[int]], on_ground: bool
    ) -> Iterator[tuple[float, Candidate]]:
        baseline = b.viewpoint.position - a.viewpoint.position
        for i in free[a][:_MOST]:
            for j in free[b][:_MOST]:
                rays = a.rays[i], b.rays[j]
                near, far, gap = closest_approach(baseline, *rays)
                if max(abs(near), abs(far)) > _FURTHEST:
                    continue
                ranges = abs(near), abs(far)
                scales = [
                    project(
                        view.viewpoint.optics, *(view.viewpoint.position + reach * ray).tolist()
                    )[2]
                    for view, reach, ray in zip((a, b), ranges, rays, strict=True)
                ]
                if not min(scales) > 0:
                    continue
                sizes = (
                    a.segments.boxes[i, 2:] / scales[0],
                    b.segments.boxes[j, 2:] / scales[1],
                )
                size, pixel = (sizes[0] + sizes[1]) / 2, a.observation.step / min(scales)
                cost = (
                    abs(gap) / (0.1 * size[1] + 1.5 * pixel)
                    + abs(math.log(sizes[0][1] / sizes[1][1])) / 0.5
                )
                if on_ground:
                    cost = 0.5 * cost + math.dist(a.feet[i], b.feet[j]) / (2 * _FEET_APART)
                if cost > 1:
                    continue
                self.behind, self.ahead = (
                    self.behind + (max(near, far) < 0),
                    self.ahead + (min(near, far) > 0),
                )
                if min(near, far) > 0:
                    position = (
                        a.viewpoint.position + (baseline + near * rays[0] + far * rays[1]) / 2
                    )
                    sine = math.sqrt(max(1 - float(rays[0] @ rays[1]) ** 2, 1e-6))
                    scatter = (pixel + 0.05 * size[0]) * np.eye(3) + np.outer(
                        rays[0], rays[0]
                    ) * min(0.5 * pixel / sine, 0.2 * near)
                    yield cost, Candidate(position, scatter, size, ((a, i), (b, j)), np.zeros(3))
