"""The g-h and g-h-k filters: Kalman's, with gains that are chosen once instead of computed.

The state is positions, then velocities, then for g-h-k accelerations. Joseph's form holds for any
gain, so the covariance is still that of the true error.
"""

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.filters.kalman import Kalman


def steady_h(g: float) -> float:
    """The h that goes with g in a Kalman filter's steady state, for a small process noise."""
    return g * g / (2 - g)


class FixedGain(Kalman):
    """A filter of fixed `gains`: g-h with two, and g-h-k with three.

    Set `dt` for each step.
    """

    def __init__(
        self, mean: Array, covariance: Array, gains: tuple[float, ...], dt: float = 1.0
    ) -> None:
        super().__init__(mean, covariance)
        self.gains, self.dt = gains, dt

    def gain(self, observation: Array, noise: Array) -> Array:
        scaled = np.multiply(self.gains, (1, 1 / self.dt, 2 / self.dt**2)[: len(self.gains)])
        return np.kron(scaled[:, None], np.eye(observation.shape[-2]))


def constant_acceleration(dt: float, sigma: float, axes: int) -> tuple[Array, Array]:
    """Transition and noise, where the acceleration changes by `sigma` in a second."""
    transition = np.array([[1, dt, dt * dt / 2], [0, 1, dt], [0, 0, 1]])
    noise = np.array(
        [
            [dt**5 / 20, dt**4 / 8, dt**3 / 6],
            [dt**4 / 8, dt**3 / 3, dt**2 / 2],
            [dt**3 / 6, dt**2 / 2, dt],
        ]
    )
    return np.kron(transition, np.eye(axes)), np.kron(sigma**2 * noise, np.eye(axes))
