"""The Kalman filter in Joseph form, and the extended filter.

Each array may have leading dimensions, for many filters at once: a `mean` is (..., n) and a
`covariance` (..., n, n).
"""

from collections.abc import Callable

import numpy as np

from pf_tracking.arrays import Array


class Kalman:
    def __init__(self, mean: Array, covariance: Array) -> None:
        self.mean, self.covariance = np.array(mean, float), np.array(covariance, float)

    def predict(self, transition: Array, noise: Array) -> None:
        self.mean = self.mean @ transition.T
        self.covariance = transition @ self.covariance @ transition.T + noise

    def spread(self, observation: Array, noise: Array) -> Array:
        """The covariance of the innovation."""
        return observation @ self.covariance @ _turned(observation) + noise

    def gain(self, observation: Array, noise: Array) -> Array:
        return _turned(
            np.linalg.solve(self.spread(observation, noise), observation @ self.covariance)
        )

    def update(self, measured: Array, observation: Array, noise: Array) -> None:
        self.correct(measured - _apply(observation, self.mean), observation, noise)

    def update_extended(
        self,
        measured: Array,
        observe: Callable[[Array], tuple[Array, Array]],
        noise: Array,
        difference: Callable[[Array, Array], Array] = np.subtract,
    ) -> None:
        """Apply a measurement that is not linear in the state.

        `observe` gives the expected measurement at a state, and its Jacobian there.
        """
        expected, jacobian = observe(self.mean)
        self.correct(difference(measured, expected), jacobian, noise)

    def correct(self, innovation: Array, observation: Array, noise: Array) -> Array:
        """Apply an innovation, and return the gain.

        Joseph's form keeps the covariance symmetric and positive whatever the rounding.
        """
        gain = self.gain(observation, noise)
        self.mean = self.mean + _apply(gain, innovation)
        kept = np.eye(self.mean.shape[-1]) - gain @ observation
        self.covariance = kept @ self.covariance @ _turned(kept) + gain @ noise @ _turned(gain)
        return gain


def constant_velocity(dt: float, sigma: float, axes: int) -> tuple[Array, Array]:
    """Transition and noise for positions, then velocities that change by `sigma` in a second."""
    noise = sigma**2 * np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]])
    return np.kron([[1, dt], [0, 1]], np.eye(axes)), np.kron(noise, np.eye(axes))


def _turned(matrices: Array) -> Array:
    return np.swapaxes(matrices, -1, -2)


def _apply(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]
