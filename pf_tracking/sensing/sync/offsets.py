"""This module estimates how much later a camera stamps an event than the first camera does.

Topçu's estimate needs an object that is tracked in both views, which a large offset prevents. So
the offset is first found without tracks, from how well the two cameras' silhouettes agree at each
lag. That agreement and the tracks then both refine the offset, and follow its drift.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.filters.drift import ESTIMATORS
from pf_tracking.geometry.epipolar import closest_approach, time_to_meet
from pf_tracking.sensing.view import View

_BIN = 0.05  # seconds
_FLANK = 1.5  # seconds of lag beyond the largest offset, so that a peak there is seen whole
_MEMORY, _LEAST_FRAMES = 6.0, 18  # seconds, and frames at least, over which votes fade
_PERIOD, _LONGEST_PERIOD = 0.06, 2.0  # seconds between the views that vote
_REVIEW = 0.5  # seconds between looks at the votes, once the offset is known
_LEAST_VOTES = 10.0
_LEAST_SHARE = 0.2  # of the silhouettes, which agree at a peak
_CLEAR = 2.0  # times the noise of a share, by which a peak must rise
_RIVAL = 0.75  # of a peak's height, which no other may reach
_CONTRAST = 1.25  # a peak's share against any that is a width away from it
_GROUND_BIAS, _AIR_BIAS = 0.06, 0.2  # widths by which a peak is displaced, however many vote
_NOISE = 0.25  # widths by which it is displaced if the noise is as great as its height
_JUMP = 3.0  # deviations between a peak and the estimate, beyond which the estimate starts afresh
_PERSISTENCE = 1.0  # seconds for which a tracked silhouette is wrong in the same way
_IN_STEP, _USUAL_OFFSET = 0.5, 0.3  # the chance that stamps are right, and else their error in s
_ON_GROUND, _IN_AIR = 0.45, 0.08  # metres by which two views of one object differ
_USUAL_RANGE = 4.0  # metres
_MOVING = 0.3  # m/s across the rays
_NARROW, _NARROW_ERROR = 0.5, 0.08  # metres of baseline, and radians between two rays to one object


class LagPeak(NamedTuple):
    """A peak gives the lag at which silhouettes agree best and its standard error, in seconds."""

    lag: float
    deviation: float


class Offset:
    """An offset estimates one camera's delay behind the first camera.

    It is `known` once the two cameras' silhouettes have agreed clearly better at some lag than at
    the others.
    """

    def __init__(self, estimator: str, limit: float, ground: bool) -> None:
        self._kind, self._limit, self._ground = ESTIMATORS[estimator], limit, ground
        self._estimator = self._kind(0.0, _USUAL_OFFSET)
        self.known = False
        reach = round((limit + _FLANK) / _BIN)
        self._lags = _BIN * np.arange(-reach, reach + 1)
        self._votes = np.zeros((2, len(self._lags)))  # agreement, and chances to agree
        self._reviewed = np.zeros(len(self._lags))  # the chances that the estimator has heard of
        self._pasts: tuple[deque[tuple[float, Array]], ...] = deque(), deque()
        self._periods = [_LONGEST_PERIOD] * 2

    @property
    def value(self) -> float:
        """The offset is in seconds, and keeps near zero while the stamps may well be right."""
        found = self._estimator.value
        found *= 1 - chance_in_step(found, self._estimator.deviation)
        return min(max(found, -self._limit), self._limit)

    @property
    def deviation(self) -> float:
        """The standard error of `value` is that of any offset within the limit until `known`."""
        if not self.known:
            return math.hypot(self._limit / math.sqrt(3), self.value)
        return math.hypot(self._estimator.deviation, self._estimator.value - self.value)

    def vote(self, view: View, baseline: Array) -> None:
        """Take a view of this camera or of the first camera, which is `-baseline` from it."""
        side = min(view.viewpoint.index, 1)
        own, theirs = self._pasts[side], self._pasts[1 - side]
        dt = view.stamp - own[-1][0] if own else _PERIOD
        if dt < _PERIOD:
            return
        self._periods[side] = min(float(dt), _LONGEST_PERIOD)
        areas = view.segments.areas
        usable = view.whole.all(axis=1) & (areas > 40 * view.observation.step**2)
        marks = np.concatenate(
            [view.rays, view.feet, np.full((len(areas), 1), view.stamp)], axis=1
        )[usable]
        own.append((view.stamp, marks))
        while view.stamp - own[0][0] > self._lags[-1] + _LONGEST_PERIOD:
            own.popleft()
        period = min(self._periods)
        if side:
            self._estimator.advance(dt)
            fading = math.exp(-dt / max(_MEMORY, _LEAST_FRAMES * period))
            self._votes *= fading
            self._reviewed *= fading
        if len(marks) and theirs:
            others = np.concatenate([one for _, one in theirs])
            _count(self._votes, marks, others, 2 * side - 1, baseline, self._ground, period)
            due = view.stamp // _REVIEW != (view.stamp - dt) // _REVIEW
            if side and (due or not self.known):
                self._review(period)

    def measure(
        self, first: View, second: View, segments: tuple[int, int], velocity: Array
    ) -> None:
        """Take the silhouettes of one object that is alone in both views."""
        a, b = segments
        baseline = second.viewpoint.position - first.viewpoint.position
        later, speed = time_to_meet(baseline, first.rays[a], second.rays[b], velocity)
        if speed > _MOVING and abs(later) < 1:
            share = min(max(second.dt, 1e-3) / _PERSISTENCE, 1.0)
            self._estimator.add(second.stamp - first.stamp - later, _IN_AIR / speed, share)

    def _review(self, period: float) -> None:
        """Give the estimator the peak of the votes, at the weight of the votes that are new."""
        agreement, chances = self._votes
        bias = _GROUND_BIAS if self._ground else _AIR_BIAS
        peak = peak_of(self._lags, agreement, chances, period, bias)
        if peak is None or abs(peak.lag) > self._limit + _JUMP * peak.deviation:
            return
        estimator, at = self._estimator, np.abs(self._lags - peak.lag).argmin()
        new = float(1 - self._reviewed[at] / chances[at])
        apart = abs(peak.lag - estimator.value)
        if not self.known and peak.deviation < estimator.deviation:
            self._estimator = self._kind(*peak)
        elif apart > _JUMP * math.hypot(peak.deviation, estimator.deviation):
            # The older votes still hold the peak back, by a part of the way that it has come.
            self._estimator = self._kind(peak.lag, apart / _JUMP)
        elif new > 1e-3:
            estimator.add(*peak, new / 2)  # a fading mean spans twice its memory
        self.known, self._reviewed = True, chances.copy()


def chance_in_step(offset: float, deviation: float) -> float:
    """Return the probability that the true offset is zero, given a measurement of it.

    Beforehand, stamps are either right or wrong by an amount that has a Cauchy distribution.
    """
    right = math.exp(-((offset / deviation) ** 2) / 2) / (deviation * math.sqrt(2 * math.pi))
    scale = _USUAL_OFFSET + deviation
    wrong = scale / (math.pi * (scale**2 + offset**2))
    return _IN_STEP * right / (_IN_STEP * right + (1 - _IN_STEP) * wrong)


def peak_of(
    lags: Array, agreement: Array, chances: Array, period: float, bias: float
) -> LagPeak | None:
    """Return the peak in the share of chances that agreed, or None unless just one stands out.

    A walker agrees with themselves for as long as they take to leave their place, so a peak is
    often several frames wide, and noise chooses its highest point. Its flanks are steep, and so
    its lag is the centroid of its upper half. `period` is the seconds between the frames, and
    `bias` is the part of its width by which errors of calibration and shape displace a peak.
    """
    tried = chances > max(_LEAST_VOTES, 0.1 * chances.max())
    if not tried.any():
        return None
    lags, chances, shares = lags[tried], chances[tried], agreement[tried] / chances[tried]
    best, floor = int(shares.argmax()), shares.min()
    height = shares[best] - floor
    noise = 0.5 / math.sqrt(chances[best] * min(period / 0.33, 1.0))
    if shares[best] < _LEAST_SHARE or height < _CLEAR * noise:
        return None
    above = shares - floor - height / 2
    low = np.flatnonzero(above <= 0)
    if not low[0] < best < low[-1]:  # it may be the foot of a slope that is still being explored
        return None
    start, end = low[low < best][-1] + 1, low[low > best][0]
    if max(shares[:start].max(), shares[end:].max()) > floor + _RIVAL * height:
        return None
    lag = float(np.average(lags[start:end], weights=above[start:end]))
    width = float(lags[end] - lags[start])
    if shares[best] < _CONTRAST * shares[np.abs(lags - lag) > width].max(initial=floor):
        return None
    # A peak that only one frame's lag falls in may lie anywhere between that lag's neighbours.
    unresolved = period / math.sqrt(12) * min(period / width, 1.0) ** 2
    return LagPeak(lag, math.hypot(bias * width, _NOISE * width * noise / height, unresolved))


@kernel
def _count(
    votes: Array,
    marks: Array,
    others: Array,
    sign: int,
    baseline: Array,
    ground: bool,
    period: float,
) -> None:
    """Add to `votes` how well one frame's `marks` agree with each frame of the other camera.

    A mark is a ray, a place on the ground and a stamp. `sign` is -1 if `marks` are the first
    camera's. A pair of frames scores the same whichever came first. Its vote is spread over the
    lags within a `period` of its own, which fills the gaps between the frames' lags.
    """
    start, baseline, middle = 0, -sign * baseline, votes.shape[1] // 2
    narrow = np.abs(baseline).sum() < _NARROW  # its epipolar lines lie along the floor
    while start < len(others):
        end = start + 1
        while end < len(others) and others[end, 5] == others[start, 5]:
            end += 1
        lag = sign * (marks[0, 5] - others[start, 5])
        if abs(lag) < middle * _BIN + period:
            ours, theirs = np.zeros(len(marks)), np.zeros(end - start)
            for i in range(len(ours)):
                for j in range(len(theirs)):
                    one, other = marks[i], others[start + j]
                    if ground:
                        error = (
                            (one[3] - other[3]) ** 2 + (one[4] - other[4]) ** 2
                        ) / _ON_GROUND**2
                    elif narrow:
                        error = (
                            (one[:3] - other[:3] - baseline / _USUAL_RANGE) ** 2
                        ).sum() / _NARROW_ERROR**2
                    else:
                        near, far, gap = closest_approach(baseline, one[:3], other[:3])
                        error = (gap / _IN_AIR) ** 2 if min(near, far) > 0 else 30.0
                    match = np.exp(-min(error, 30.0) / 2)
                    ours[i], theirs[j] = max(ours[i], match), max(theirs[j], match)
            agreed, chances = min(ours.sum(), theirs.sum()), min(len(ours), len(theirs))
            for n in range(votes.shape[1]):
                weight = max(1 - abs((n - middle) * _BIN - lag) / period, 0.0)
                votes[0, n] += weight * agreed
                votes[1, n] += weight * chances
        start = end
