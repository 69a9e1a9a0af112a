"""One filter for each point, all stepped at once."""

import math

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.filters.fixed_gain import FixedGain, constant_acceleration, steady_h
from pf_tracking.filters.kalman import Kalman, constant_velocity
from pf_tracking.trackers.points.parameters import PointParameters

_FIRST_SPEED = 1.0  # m/s
_SEEN = 10.0  # the odds that a point is measured
_TAIL, _GATE = 4.0, 60.0  # degrees of freedom, and the squared distance that holds 99% and more


def range_and_bearing(states: Array) -> tuple[Array, Array]:
    """What is measured of states (..., 4) in a plane, and its Jacobian (..., 2, 4)."""
    x, y = states[..., 0], states[..., 1]
    reach, zero = np.maximum(np.hypot(x, y), 1e-9), np.zeros_like(x)
    rows = [x / reach, y / reach, zero, zero], [-y / reach**2, x / reach**2, zero, zero]
    return np.stack([reach, np.arctan2(y, x)], -1), np.stack(
        [np.stack(row, -1) for row in rows], -2
    )


def polar_difference(a: Array, b: Array) -> Array:
    difference = a - b
    difference[..., 1] = (difference[..., 1] + math.pi) % math.tau - math.pi
    return difference


class Bank:
    """The filters of all the points.

    Points are in metres, and Cartesian also where the filter measures range and bearing.
    """

    def __init__(self, points: Array, parameters: PointParameters) -> None:
        self._parameters, (count, self.axes) = parameters, points.shape
        orders = 3 if parameters.filter == "ghk" else 2
        spreads = np.repeat([parameters.measurement_noise, _FIRST_SPEED, 10.0][:orders], self.axes)
        self.mean = np.pad(points, ((0, 0), (0, (orders - 1) * self.axes)))
        self.covariance = np.tile(np.diag(spreads**2), (count, 1, 1))
        self._observation = np.eye(self.axes, orders * self.axes)
        self._dt, self._model = 0.0, (np.zeros(0), np.zeros(0))

    @property
    def positions(self) -> Array:
        return self.mean[:, : self.axes]

    def predict(self, dt: float) -> None:
        if abs(dt - self._dt) > 2e-6:
            noise, jerky = self._parameters.velocity_noise, self._parameters.filter == "ghk"
            self._dt = dt
            self._model = (
                constant_acceleration(dt, 150 * noise, self.axes)
                if jerky
                else constant_velocity(dt, noise, self.axes)
            )
        every = Kalman(self.mean, self.covariance)
        every.predict(*self._model)
        self.mean, self.covariance = every.mean, every.covariance

    def odds(self, chosen: Array, points: Array, clutter: float) -> Array:
        """The odds (chosen, points) of each point for each filter, given the clutter's density."""
        noise = self._parameters.measurement_noise**2 * np.eye(self.axes)
        if self._parameters.filter == "extended":
            across = self.positions[chosen, ::-1] * (-1, 1) * self._parameters.bearing_noise
            noise = noise + across[:, :, None] * across[:, None]
        spreads = self.covariance[chosen, : self.axes, : self.axes] + noise
        scales = _SEEN / (clutter * np.sqrt(np.linalg.det(math.tau * spreads)))
        return _odds(self.positions[chosen], np.linalg.inv(spreads), scales, points)

    def update(self, chosen: Array, chances: Array, points: Array) -> None:
        """Apply points by their chances (chosen, points), as probabilistic association does."""
        parameters, seen = self._parameters, chances.sum(axis=1)[:, None, None]
        part, observation = self._part(chosen), self._observation
        noise, errors = (
            parameters.measurement_noise**2 * np.eye(self.axes),
            points - self.positions[chosen, None],
        )
        if parameters.filter == "extended":
            expected, observation = range_and_bearing(part.mean)
            noise = np.diag([parameters.measurement_noise, parameters.bearing_noise]) ** 2
            errors = polar_difference(range_and_bearing(points)[0], expected[:, None])
        weighted = chances[..., None] * errors
        innovation = weighted.sum(axis=1)
        scatter = (
            weighted.transpose(0, 2, 1) @ errors - innovation[:, :, None] * innovation[:, None]
        )
        gain = part.correct(innovation, observation, noise)
        self.mean[chosen] = part.mean
        self.covariance[chosen] = (
            seen * part.covariance
            + (1 - seen) * self.covariance[chosen]
            + gain @ scatter @ np.swapaxes(gain, -1, -2)
        )

    def _part(self, chosen: Array) -> Kalman:
        name, g = self._parameters.filter, self._parameters.gain
        if name not in ("gh", "ghk"):
            return Kalman(self.mean[chosen], self.covariance[chosen])
        h = steady_h(g) if name == "gh" else 2 * (2 - g) - 4 * math.sqrt(1 - g)
        gains = (g, h) if name == "gh" else (g, h, h * h / (4 * g))
        return FixedGain(self.mean[chosen], self.covariance[chosen], gains, self._dt)


@kernel
def _odds(centres: Array, precisions: Array, scales: Array, points: Array) -> Array:
    """The density has Student's tails, since a foot that lands stops far faster than it walks."""
    odds, axes = np.zeros((len(centres), len(points))), centres.shape[1]
    for i in range(len(centres)):
        for j in range(len(points)):
            squared = 0.0
            for a in range(axes):
                for b in range(axes):
                    squared += (
                        (points[j, a] - centres[i, a])
                        * precisions[i, a, b]
                        * (points[j, b] - centres[i, b])
                    )
            if squared < _GATE:
                odds[i, j] = scales[i] * (1 + squared / _TAIL) ** (-(_TAIL + axes) / 2)
    return odds
