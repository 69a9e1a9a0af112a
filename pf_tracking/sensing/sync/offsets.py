"""How much later each camera stamps an event than the first one does.

Topçu's estimate needs an object that is tracked in both views, which a large offset prevents. So
the offset is first found without tracks, as the lag at which the two cameras' silhouettes agree
best. The tracks then refine it, and follow its drift.
"""

import math
from collections import deque

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.filters.drift import ESTIMATORS
from pf_tracking.geometry.epipolar import closest_approach, time_to_meet
from pf_tracking.sensing.view import View

_BIN = 0.05  # seconds
_MEMORY = 6.0
_PERIOD = 0.06  # seconds between the views that vote, at least
_AGREES = 0.3  # seconds between the vote and the estimate
_LEAST_VOTES = 10.0
_PEAK, _BETTER = 1.25, 1.15  # the best lag against the far ones, and against the estimate
_ON_GROUND, _IN_AIR = 0.45, 0.08  # metres by which two views of one object differ
_USUAL_RANGE = 4.0  # metres
_MOVING = 0.3  # m/s across the rays
_NARROW, _NARROW_ERROR = 0.5, 0.08  # metres of baseline, and radians between two rays to one object


class Offset:
    """Of one camera. It is `known` once the silhouettes have agreed at some lag."""

    def __init__(self, estimator: str, limit: float, ground: bool) -> None:
        self._kind, self._limit, self._ground = ESTIMATORS[estimator], limit, ground
        self._estimator = self._kind(0.0, 0.1)
        self.known = False
        self._lags = _BIN * np.arange(-round(limit / _BIN), round(limit / _BIN) + 1)
        self._votes = np.zeros((2, len(self._lags)))  # agreement, and chances to agree
        self._pasts: tuple[deque[tuple[float, Array]], ...] = deque(), deque()

    @property
    def value(self) -> float:
        return min(max(self._estimator.value, -self._limit), self._limit)

    @property
    def deviation(self) -> float:
        return self._estimator.deviation

    def vote(self, view: View, baseline: Array) -> None:
        """Take a view of this camera or of the first, which is `-baseline` from it."""
        side = min(view.viewpoint.index, 1)
        own, theirs = self._pasts[side], self._pasts[1 - side]
        dt = view.stamp - own[-1][0] if own else _PERIOD
        if dt < _PERIOD:
            return
        areas = view.segments.areas
        usable = view.whole.all(axis=1) & (areas > 40 * view.observation.step**2)
        marks = np.concatenate(
            [view.rays, view.feet, np.full((len(areas), 1), view.stamp)], axis=1
        )[usable]
        own.append((view.stamp, marks))
        while view.stamp - own[0][0] > self._limit + 0.5:
            own.popleft()
        if side:
            self._estimator.advance(dt)
            self._votes *= math.exp(-dt / _MEMORY)
        if len(marks) and theirs:
            others = np.concatenate([one for _, one in theirs])
            _count(self._votes, marks, others, 2 * side - 1, baseline, self._ground)
            if side and (not self.known or view.stamp // 0.5 != (view.stamp - dt) // 0.5):
                self._decide()

    def measure(
        self, first: View, second: View, segments: tuple[int, int], velocity: Array
    ) -> None:
        """Take the silhouettes of one object that is alone in both views."""
        a, b = segments
        baseline = second.viewpoint.position - first.viewpoint.position
        later, speed = time_to_meet(baseline, first.rays[a], second.rays[b], velocity)
        if speed > _MOVING and abs(later) < 1:
            self._estimator.add(second.stamp - first.stamp - later, _IN_AIR / speed)

    def _decide(self) -> None:
        agreement, chances = self._votes
        tried = chances > max(_LEAST_VOTES, 0.1 * chances.max())
        if tried.sum() < 5:
            return
        lags, shares = self._lags[tried], agreement[tried] / chances[tried]
        best = shares.argmax()
        apart = np.abs(lags - lags[best]) > 0.5
        # The peak must stand out, and not be the end of a slope that is still being explored.
        explored = (
            lags[0] + 0.2 < lags[best] < lags[-1] - 0.2 or lags[-1] - lags[0] > 1.9 * self._limit
        )
        if not (explored and apart.any() and shares[best] > max(_PEAK * shares[apart].max(), 0.2)):
            return
        here = shares[np.abs(lags - self.value).argmin()]
        if abs(lags[best] - self.value) > _AGREES and shares[best] > _BETTER * here:
            self._estimator = self._kind(float(lags[best]), 0.1)
        self.known = True


@kernel
def _count(
    votes: Array, marks: Array, others: Array, sign: int, baseline: Array, ground: bool
) -> None:
    """Marks are a ray, a place on the ground and a stamp. `sign` is -1 for the first camera's."""
    start, baseline = 0, -sign * baseline
    while start < len(others):
        end = start + 1
        while end < len(others) and others[end, 5] == others[start, 5]:
            end += 1
        lag = round(sign * (marks[0, 5] - others[start, 5]) / _BIN) + votes.shape[1] // 2
        if 0 <= lag < votes.shape[1]:
            for one in marks:
                least = 30.0
                for other in others[start:end]:
                    if ground:
                        error = (
                            (one[3] - other[3]) ** 2 + (one[4] - other[4]) ** 2
                        ) / _ON_GROUND**2
                    elif np.abs(baseline).sum() < _NARROW:  # its epipolar lines lie along the floor
                        error = (
                            (one[:3] - other[:3] - baseline / _USUAL_RANGE) ** 2
                        ).sum() / _NARROW_ERROR**2
                    else:
                        near, far, gap = closest_approach(baseline, one[:3], other[:3])
                        error = (gap / _IN_AIR) ** 2 if min(near, far) > 0 else least
                    least = min(least, error)
                votes[0, lag] += np.exp(-least / 2)
            votes[1, lag] += min(len(marks), end - start)
        start = end
