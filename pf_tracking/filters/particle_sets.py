"""The particles of many targets in shared arrays, so that one kernel call serves them all.

Each set is weighted and resampled on its own, exactly as `Particles` is.
"""

import math
from collections.abc import Sequence

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.filters.moments import covariance_of
from pf_tracking.filters.particles import reweight_in_place
from pf_tracking.filters.resampling import Resampler


class ParticleSets:
    """`states` is (sets, particles, d). `log_weights` and `weights` are (sets, particles)."""

    def __init__(self, particles: int, dimensions: int, resampler: Resampler) -> None:
        self.states = np.zeros((0, particles, dimensions))
        self.log_weights, self.weights = np.zeros((0, particles)), np.zeros((0, particles))
        self._resampler = resampler

    def append(self, states: Array) -> None:
        """Add a set of equally weighted states (particles, d)."""
        even = np.full((1, len(states)), 1 / len(states))
        self.states = np.concatenate([self.states, states[None]])
        self.log_weights = np.concatenate([self.log_weights, np.log(even)])
        self.weights = np.concatenate([self.weights, even])

    def restart(self, row: int, states: Array) -> None:
        self.states[row] = states
        self.log_weights[row], self.weights[row] = -math.log(len(states)), 1 / len(states)

    def copy(self, row: int, source: int) -> None:
        for rows in (self.states, self.log_weights, self.weights):
            rows[row] = rows[source]

    def keep(self, rows: Sequence[int]) -> None:
        """Only these sets, in this order."""
        self.states = self.states.take(rows, axis=0)
        self.log_weights = self.log_weights.take(rows, axis=0)
        self.weights = self.weights.take(rows, axis=0)

    def reweight(self, row: int, log_likelihoods: Array) -> None:
        reweight_in_place(self.log_weights[row], self.weights[row], log_likelihoods)

    def resample(self, rng: np.random.Generator, below: float) -> None:
        """Resample each set whose effective size is under the share `below` of its particles."""
        count = self.weights.shape[1]
        rows = _depleted(self.weights, below * count)
        if len(rows):
            chosen = np.array([self._resampler(self.weights[row], count, rng) for row in rows])
            _redraw(self.states, self.log_weights, self.weights, rows, chosen)

    def means(self) -> Array:
        """(sets, d)."""
        return _means(self.states, self.weights)

    def covariances(self, means: Array, added: Array) -> Array:
        """(sets, d, d), with the variances `added` (sets, d) on the diagonal."""
        return _covariances(self.states, self.weights, means, added)


@kernel
def _depleted(weights: Array, least: float) -> Array:
    rows, count = np.empty(len(weights), np.int64), 0
    for row in range(len(weights)):
        squares = 0.0
        for n in range(weights.shape[1]):
            squares += weights[row, n] ** 2
        rows[count] = row
        count += least * squares > 1 + 1e-9
    return rows[:count]


@kernel
def _redraw(states: Array, log_weights: Array, weights: Array, rows: Array, chosen: Array) -> None:
    count = states.shape[1]
    for k in range(len(rows)):
        row, before = rows[k], states[rows[k]].copy()
        for n in range(count):
            log_weights[row, n], weights[row, n] = -np.log(count), 1 / count
            for d in range(states.shape[2]):
                states[row, n, d] = before[chosen[k, n], d]


@kernel
def _means(states: Array, weights: Array) -> Array:
    means = np.empty((len(states), states.shape[2]))
    for row in range(len(states)):
        for d in range(states.shape[2]):
            total = 0.0
            for n in range(states.shape[1]):
                total += weights[row, n] * states[row, n, d]
            means[row, d] = total
    return means


@kernel
def _covariances(states: Array, weights: Array, means: Array, added: Array) -> Array:
    size = states.shape[2]
    results = np.empty((len(states), size, size))
    for row in range(len(states)):
        one = covariance_of(states[row], weights[row], means[row], size)
        for i in range(size):
            for j in range(size):
                results[row, i, j] = one[i, j]
            results[row, i, i] += added[row, i]
    return results
