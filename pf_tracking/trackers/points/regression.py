"""The restart of weak trackers in Biresaw, "Self-correcting Bayesian target tracking", chapter 4.

Partial least squares fits a weak tracker's recent positions to those of each strong tracker in
turn. The fits are ranked by the determinant of their residuals' covariance. The best few then
predict the weak tracker, each with a weight that is the inverse of that determinant.
"""

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.tec.regression import pls_predict
from pf_tracking.trackers.points.bank import Bank
from pf_tracking.trackers.points.parameters import PointParameters


class Trajectories:
    """The last `window` positions of every point, from which weak trackers are restarted."""

    def __init__(self, points: Array, parameters: PointParameters) -> None:
        self._parameters = parameters
        self._paths = np.repeat(points[:, None], parameters.window, axis=1)

    def extend(self, positions: Array) -> None:
        self._paths[:, :-1], self._paths[:, -1] = self._paths[:, 1:], positions

    def restart(self, bank: Bank, weak: Array, strong: Array, dt: float) -> None:
        """Put the `weak` indices where the `strong` trackers predict them, by Eq. 4.22."""
        given, axes = self._parameters, bank.axes
        paths, now = self._paths[strong], bank.positions[strong]
        for point in weak.tolist():
            places, covariances = fits(paths, now, self._paths[point], given.measurement_noise)
            sizes = np.linalg.det(covariances)
            best = np.argsort(sizes)[: given.predictors]
            weights = sizes[best[0]] / sizes[best]
            weights /= weights.sum()
            place, spread = weights @ places[best], np.tensordot(weights, covariances[best], 1)
            bank.mean[point] = bank.covariance[point] = 0
            bank.mean[point, : 2 * axes] = *place, *(place - self._paths[point, -1]) / dt
            both = np.kron([[1, 1 / dt], [1 / dt, 2 / dt**2]], spread)
            bank.covariance[point, : 2 * axes, : 2 * axes] = both


@kernel
def fits(paths: Array, now: Array, own: Array, noise: float) -> tuple[Array, Array]:
    """What each of n predictors says of a point: its place (n, d) and covariance (n, d, d).

    `paths` (n, m, d) and `now` (n, d) are the predictors' past and present positions, and `own`
    (m, d) is the point's past. No covariance is less than that of a measurement's `noise`.
    """
    count, length, axes = paths.shape
    places, covariances = np.empty((count, axes)), np.zeros((count, axes, axes))
    middle, inputs = own.sum(axis=0) / length, np.empty((length + 1, axes))
    outputs = own - middle
    for n in range(count):
        for a in range(axes):
            centre = paths[n, :, a].mean()
            for time in range(length + 1):
                inputs[time, a] = (paths[n, time, a] if time < length else now[n, a]) - centre
        fitted = pls_predict(inputs[:length], outputs, inputs, axes, noise**2)
        for a in range(axes):
            places[n, a], covariances[n, a, a] = middle[a] + fitted[length, a], noise**2
            for b in range(axes):
                for time in range(length):
                    error = outputs[time, a] - fitted[time, a]
                    covariances[n, a, b] += error * (outputs[time, b] - fitted[time, b]) / length
    return places, covariances
