"""The distances that points keep to each other, and the restart of weak trackers from them."""

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.filters.kalman import Kalman
from pf_tracking.trackers.points.bank import Bank
from pf_tracking.trackers.points.parameters import PointParameters

_FIRST_SLACK, _PER_LENGTH = 0.05, 0.03  # shares of a distance: its error at first, and for choosing
_MEMORY = 1.5  # seconds
_CAUTION = 3.5  # on the variances of a restart, whose errors repeat from frame to frame


class Linkage:
    """The distances between points, which those on one limb keep.

    Points on one limb keep their distance. `lengths` and `slack` are its mean and variance.
    """

    def __init__(self, points: Array, parameters: PointParameters) -> None:
        self._parameters = parameters
        self.lengths = _distances(points)
        self.slack = (parameters.measurement_noise + _FIRST_SLACK * self.lengths) ** 2
        self._age = 0.0

    def learn(self, positions: Array, sure: Array, dt: float) -> None:
        self._age += dt
        _learn(
            self.lengths, self.slack, positions, sure, min(dt / min(self._age + 0.2, _MEMORY), 0.5)
        )

    def strains(self, positions: Array, strong: Array) -> Array:
        """How far each point is from keeping its distances: a typical squared standard score."""
        return _strains(
            self.lengths, self.slack, positions, strong, self._parameters.measurement_noise
        )

    def restart(self, bank: Bank, before: Kalman, weak: Array, strong: Array, dt: float) -> None:
        """Move the `weak` indices on as their predictors moved, and back to their distances.

        `before` holds the filters as they were after the last frame.
        """
        parameters = self._parameters
        _restart(
            bank.mean,
            bank.covariance,
            before.covariance,
            weak,
            strong,
            np.ascontiguousarray(before.mean[:, : bank.axes]),
            self.lengths,
            self.slack,
            parameters.predictors,
            parameters.measurement_noise,
            dt,
        )


@kernel
def _distances(points: Array) -> Array:
    distances = np.zeros((len(points), len(points)))
    for i in range(len(points)):
        for j in range(i):
            for axis in range(points.shape[1]):
                distances[i, j] += (points[i, axis] - points[j, axis]) ** 2
            distances[i, j] = distances[j, i] = np.sqrt(distances[i, j])
    return distances


@kernel
def _learn(lengths: Array, slack: Array, positions: Array, sure: Array, rate: float) -> None:
    errors = _distances(positions) - lengths
    for i in range(len(lengths)):
        for j in range(len(lengths)):
            if sure[i] and sure[j]:
                lengths[i, j] += rate * errors[i, j]
                slack[i, j] += rate * (errors[i, j] ** 2 - slack[i, j])


@kernel
def _partners(lengths: Array, slack: Array, point: int, strong: Array, count: int) -> Array:
    """The strong points that are near and keep their distance best."""
    costs, chosen = slack[point] + (_PER_LENGTH * lengths[point]) ** 2, np.empty(count, np.int64)
    for other in range(len(costs)):
        costs[other] = costs[other] if strong[other] and other != point else np.inf
    for n in range(count):
        chosen[n] = costs.argmin()
        if costs[chosen[n]] == np.inf:
            return chosen[:n]
        costs[chosen[n]] = np.inf
    return chosen


@kernel
def _strains(lengths: Array, slack: Array, positions: Array, strong: Array, noise: float) -> Array:
    strains, distances = np.zeros(len(lengths)), _distances(positions)
    for i in range(len(lengths)):
        worst = 0.0
        for j in _partners(lengths, slack, i, strong, 4):
            # The second worst, since one stray neighbour strains all around it.
            score = (distances[i, j] - lengths[i, j]) ** 2 / (slack[i, j] + 4 * noise**2)
            worst, strains[i] = max(worst, score), max(strains[i], min(worst, score))
    return strains


@kernel
def _restart(
    mean: Array,
    covariance: Array,
    before: Array,
    weak: Array,
    strong: Array,
    last: Array,
    lengths: Array,
    slack: Array,
    count: int,
    noise: float,
    dt: float,
) -> None:
    axes = last.shape[1]
    for point in weak:
        partners = _partners(lengths, slack, point, strong, count + 2)
        if not len(partners):
            continue
        step, scatter = _step(mean, last, lengths[point], slack[point], partners[:count])
        place, spread = last[point] + step, before[point, :axes, :axes].copy()
        for axis in range(axes):
            spread[axis, axis] += _CAUTION * scatter + noise**2
        for other in partners:  # each distance is one measurement of an extended Kalman filter
            away = place - mean[other, :axes]
            length = max(np.sqrt((away**2).sum()), 1e-9)
            pull = (spread * away).sum(axis=1) / length
            variance = (pull * away).sum() / length + _CAUTION * (slack[point, other] + noise**2)
            place += pull * (lengths[point, other] - length) / variance
            for axis in range(axes):
                spread[axis] -= pull[axis] * pull / variance
        mean[point], covariance[point] = 0, 0
        for a in range(axes):
            mean[point, a], mean[point, axes + a] = place[a], step[a] / dt
            covariance[point, axes + a, axes + a] = (_CAUTION * scatter + noise**2) / dt**2
            for b in range(axes):
                covariance[point, a, b] = spread[a, b]


@kernel
def _step(
    mean: Array, last: Array, lengths: Array, slack: Array, predictors: Array
) -> tuple[Array, float]:
    """The weighted mean of the predictors' steps in this frame, and their variance about it."""
    weights = 1 / (lengths[predictors] ** 2 + 100 * slack[predictors] + 1e-9)
    weights /= weights.sum()
    axes = last.shape[1]
    step, squares = np.zeros(axes), 0.0
    for n, other in enumerate(predictors):
        for a in range(axes):
            step[a] += weights[n] * (mean[other, a] - last[other, a])
            squares += weights[n] * (mean[other, a] - last[other, a]) ** 2
    return step, max(squares - (step**2).sum(), 0.0) / axes
