"""A weighted set of particles.

Weights are kept as logarithms, since a product of likelihoods soon underflows. They carry over
from step to step, and are reset only by resampling, which happens when the effective sample size
says that too few particles still matter.
"""

import math

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.errors import InputError
from pf_tracking.filters.resampling import Resampler, systematic

_MOST = 2_000_000


def require_affordable(particles: int, targets: int) -> None:
    if particles * targets > _MOST:
        raise InputError(f"particles times max_targets must be {_MOST} at most")


class Particles:
    """A set of weighted particles.

    `states` is (n, d). `log_weights` and `weights` are (n,), and always normalised.
    """

    def __init__(self, states: Array, resampler: Resampler = systematic) -> None:
        self._resampler = resampler
        self.restart(states)

    def restart(self, states: Array) -> None:
        """Replace the particles by equally weighted ones."""
        count = len(states)
        self.states = states
        self.log_weights = np.full(count, -math.log(count))
        self.weights = np.full(count, 1 / count)
        self.effective_size = float(count)

    def reweight(self, log_likelihoods: Array) -> float:
        """Multiply the weights by likelihoods (n,), and return the log of their weighted mean.

        A likelihood that is NaN or infinite marks an impossible particle. When every particle is
        impossible the measurement is ignored: the weights stay, and the result is minus infinity.
        """
        evidence, effective_size = reweight_in_place(
            self.log_weights, self.weights, log_likelihoods
        )
        if evidence > -math.inf:
            self.effective_size = effective_size
        return evidence

    def resample(self, rng: np.random.Generator, below: float = 1.0) -> None:
        """Resample if the effective size is under the share `below` of the particles."""
        if self.effective_size < below * len(self.states):
            count = len(self.states)
            self.states = self.draw(count, rng)
            self.log_weights.fill(-math.log(count))
            self.weights.fill(1 / count)
            self.effective_size = float(count)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """States (count, d), drawn by weight."""
        return self.states.take(self._resampler(self.weights, count, rng), axis=0)

    def mean(self) -> Array:
        return self.weights @ self.states

    def moments(self) -> tuple[Array, Array]:
        """The weighted mean (d,) and covariance (d, d)."""
        mean = self.mean()
        centred = self.states - mean
        return mean, (centred.T * self.weights) @ centred


@kernel
def reweight_in_place(
    log_weights: Array, weights: Array, log_likelihoods: Array
) -> tuple[float, float]:
    peak = -np.inf
    for n in range(len(weights)):
        if np.isfinite(log_likelihoods[n]):
            peak = max(peak, log_weights[n] + log_likelihoods[n])
    if peak == -np.inf:
        return -np.inf, 0.0
    total = 0.0
    for n in range(len(weights)):
        possible = np.isfinite(log_likelihoods[n])
        log_weights[n] = log_weights[n] + log_likelihoods[n] if possible else -np.inf
        weights[n] = np.exp(log_weights[n] - peak)
        total += weights[n]
    evidence, squares = peak + np.log(total), 0.0
    for n in range(len(weights)):
        log_weights[n] -= evidence
        weights[n] /= total
        squares += weights[n] ** 2
    return evidence, 1 / squares
