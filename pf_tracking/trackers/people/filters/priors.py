"""What is known of any person before they are seen: their size, and that they keep apart."""

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.filters.particles import reweight_in_place

_PERSONAL_SPACE = 0.34  # metres between two people's middles
_NEIGHBOURS = 6.0  # personal spaces, beyond which two clouds do not meet


@kernel
def wander(states: Array, column: int, decay: float, spread: float, noise: Array) -> None:
    """Move a column of states (n, d) as a Gauss-Markov process about 0, of this `spread`."""
    renewal = spread * np.sqrt(1 - decay * decay)
    for n in range(len(states)):
        states[n, column] = decay * states[n, column] + renewal * noise[n, column]


@kernel
def weigh_by_priors(
    states: Array,
    log_weights: Array,
    weights: Array,
    presence: Array,
    to_metres: Array,
    size_column: int,
    size_cost: float,
    repulsion: float,
) -> None:
    """Charge states (people, n, d) for an unusual size, and for standing where another does.

    `to_metres` (people, 2, 2) scales differences of position.
    """
    means, scores = np.zeros((len(states), 2)), np.empty(states.shape[1])
    for who in range(len(states)):
        for n in range(len(scores)):
            means[who, 0] += weights[who, n] * states[who, n, 0]
            means[who, 1] += weights[who, n] * states[who, n, 1]
    for who in range(len(states)):
        if presence[who] == 0:
            continue
        own, metric = states[who], to_metres[who] / _PERSONAL_SPACE
        a, b, c, d = metric[0, 0], metric[0, 1], metric[1, 0], metric[1, 1]
        for n in range(len(scores)):
            scores[n] = -size_cost * own[n, size_column] ** 2
        for other in range(len(states)):
            x, y, cost = means[other, 0], means[other, 1], repulsion * presence[other]
            u, v = means[who, 0] - x, means[who, 1] - y
            if other != who and np.hypot(a * u + b * v, c * u + d * v) < _NEIGHBOURS:
                for n in range(len(scores)):
                    u, v = own[n, 0] - x, own[n, 1] - y
                    squared = (a * u + b * v) ** 2 + (c * u + d * v) ** 2
                    scores[n] -= cost * max(1 - squared, 0.0) ** 2
        reweight_in_place(log_weights[who], weights[who], scores)
