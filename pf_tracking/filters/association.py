"""Three ways to share measurements among targets.

Each takes odds (targets, measurements): how much likelier it is that a measurement is that target
than that it is clutter and the target unseen, and 0 outside the gate. Each returns the chances of
the same pairs. What a row lacks of 1 is the chance that its target was not measured.
"""

from collections.abc import Callable

import numpy as np

from pf_tracking.arrays import Array


def cheapest_pairs(costs: Array) -> tuple[Array, Array]:
    """The rows and columns of the one-to-one assignment of least total cost."""
    if 1 in costs.shape and costs.size:
        return np.divmod(np.array([costs.argmin()]), costs.shape[1])
    from scipy.optimize import linear_sum_assignment  # slow to load, and many runs never need it

    return linear_sum_assignment(costs)


def nearest(odds: Array) -> Array:
    """Each target takes its best measurement, even if another has."""
    chances = np.zeros_like(odds)
    if odds.size:
        chances[np.arange(len(odds)), odds.argmax(axis=1)] = odds.max(axis=1) > 1
    return chances


def hungarian(odds: Array) -> Array:
    """The likeliest assignment that uses no measurement twice."""
    chances, gains = np.zeros_like(odds), np.log(np.maximum(odds, 1))
    pairs = cheapest_pairs(-gains)
    chances[pairs] = gains[pairs] > 0
    return chances


def joint(odds: Array) -> Array:
    """Joint probabilistic association, by belief propagation.

    It is exact where targets and measurements form no loop, and its cost does not explode. After
    Williams and Lau, "Approximate evaluation of marginal association probabilities with belief
    propagation".
    """
    free = np.ones_like(odds)
    for _ in range(20):
        claims = odds / np.maximum(1 + (odds * free).sum(axis=1, keepdims=True) - odds * free, 1)
        before, free = free, 1 / np.maximum(1 + claims.sum(axis=0) - claims, 1)
        if np.abs(free - before).max(initial=0) < 1e-6:
            break
    return odds * free / (1 + (odds * free).sum(axis=1, keepdims=True))


ASSOCIATIONS: dict[str, Callable[[Array], Array]] = {
    "nearest": nearest,
    "hungarian": hungarian,
    "joint": joint,
}
