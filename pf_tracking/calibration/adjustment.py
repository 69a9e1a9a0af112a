"""Robust least squares over a state, and the covariance of what it finds."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array

_CAUCHY = 2.0  # deviations, at which a residual counts half
_STEP = 1e-6
_BLOCKS = 8  # of time, each of which the jackknife leaves out in turn
_LEFT_OUT = 0.9  # not all, for what only one block tells


class Term(NamedTuple):
    """Residuals (n,) in deviations, which depend only on some `columns` of the state.

    Each has a weight and a time. The time is NaN for a prior, which is never taken for an outlier.
    """

    columns: Sequence[int]
    residuals: Callable[[Array], Array]
    weights: Array
    times: Array


class Adjustment:
    """A least-squares fit that changes the `free` columns of a state, and leaves the others."""

    def __init__(self, terms: Sequence[Term], free: Sequence[int]) -> None:
        self._terms, self._free = terms, list(free)
        self._weights = np.concatenate([one.weights for one in terms])
        self._times = np.concatenate([one.times for one in terms])
        self._squared_scale = np.where(np.isnan(self._times), 1e8, _CAUCHY**2)

    def solve(self, state: Array, steps: int = 12) -> Array:
        from scipy.optimize import least_squares

        def moved(change: Array) -> Array:
            result = state.copy()
            result[self._free] += change
            return result

        found = least_squares(
            lambda change: self._residuals(moved(change)),
            np.zeros(len(self._free)),
            lambda change: self._jacobian(moved(change)),
            loss=self._loss,
            ftol=1e-4,
            max_nfev=steps,
        )
        return moved(found.x)

    def covariance(self, state: Array) -> Array:
        """The state's covariance: what noise and priors leave open, and a jackknife's scatter.

        A person's errors last for seconds, and so do a clock's. The jackknife sees those.
        """
        residuals, jacobian = self._residuals(state), self._jacobian(state)
        excess = residuals**2 / self._squared_scale
        pulls = self._weights * residuals / (1 + excess)
        stiffness = self._weights * np.maximum(1 - excess, 0) / (1 + excess) ** 2
        information = (jacobian.T * stiffness) @ jacobian + 1e-6 * np.eye(len(self._free))
        timed = np.flatnonzero(~np.isnan(self._times))
        shifts = []
        for rows in np.array_split(timed[np.argsort(self._times[timed])], _BLOCKS):
            own = jacobian[rows].T
            rest = information - _LEFT_OUT * (own * stiffness[rows]) @ own.T
            shifts.append(np.linalg.solve(rest, own @ pulls[rows]))
        scatter = (_BLOCKS - 1) * np.cov(np.transpose(shifts), bias=True)
        covariance = np.zeros((len(state), len(state)))
        covariance[np.ix_(self._free, self._free)] = np.linalg.inv(information) + scatter
        return covariance

    def _loss(self, squares: Array) -> Array:
        """Cauchy's loss, weighted. Without its second derivative every residual keeps some pull."""
        excess = squares / self._squared_scale
        return self._weights * np.array(
            [self._squared_scale * np.log1p(excess), 1 / (1 + excess), 0 * excess]
        )

    def _residuals(self, state: Array) -> Array:
        return np.concatenate([one.residuals(state) for one in self._terms])

    def _jacobian(self, state: Array) -> Array:
        """The Jacobian, term by term, so that its cost grows with the links, not their square."""
        blocks = []
        for term in self._terms:
            here = term.residuals(state)
            blocks.append(np.zeros((len(here), len(self._free))))
            for place, column in enumerate(self._free):
                if column in term.columns:
                    moved = state.copy()
                    moved[column] += _STEP
                    blocks[-1][:, place] = (term.residuals(moved) - here) / _STEP
        return np.concatenate(blocks)
