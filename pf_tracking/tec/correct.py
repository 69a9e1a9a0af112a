"""Correcting filters from each other: prior exchange, and the fused estimate."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.filters.particles import Particles
from pf_tracking.tec.evaluate import Level


def shares(levels: Sequence[Level]) -> Array:
    """The shares (n, n) in which filter i draws its next prior from filter j. Rows sum to 1.

    Of two filters, each takes half from the other at equal levels, and a quarter more for each
    level that it is worse. With more, the others divide those shares among them.
    """
    others = max(len(levels) - 1, 1)
    taken = [[(0.5 + 0.25 * (own - other)) / others for other in levels] for own in levels]
    for index, row in enumerate(taken):
        row[index] += 1 - sum(row)
    return np.array(taken)


def exchange_priors(filters: Sequence[Particles], taken: Array, rng: np.random.Generator) -> None:
    """Redraw each filter's particles from all of them, by weight, in the shares `taken`."""
    if len(filters) < 2:
        return
    priors = []
    for one, row in zip(filters, taken.tolist(), strict=True):
        ends = [round(share * len(one.states)) for share in accumulate(row, initial=0.0)]
        counts = [end - start for start, end in pairwise(ends)]
        priors.append(
            np.concatenate([f.draw(n, rng) for f, n in zip(filters, counts, strict=True) if n])
        )
    for one, states in zip(filters, priors, strict=True):
        one.restart(states)


def fusion_weights(taken: Array) -> Array:
    """Each filter's weight in the fused estimate: the share of its own prior that it keeps."""
    kept = taken.diagonal()
    return kept / kept.sum()
