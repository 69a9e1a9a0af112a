"""Four ways to choose which particles survive.

Each takes normalised weights (n,) and returns `count` indices, in which particle i is expected
`count * weights[i]` times. They differ in how much the counts vary about that: multinomial most,
systematic least.
"""

from collections.abc import Callable

import numpy as np

from pf_tracking.arrays import Array, kernel

Resampler = Callable[[Array, int, np.random.Generator], Array]


def systematic(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Evenly spaced points with one random offset."""
    return _pick(weights, np.arange(count, dtype=float), rng.random(), count)


def stratified(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """One random point in each of `count` equal intervals."""
    return _pick(weights, np.arange(count) + rng.random(count), 0.0, count)


def multinomial(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Independent draws."""
    return _pick(weights, np.sort(rng.random(count)), 0.0, 1)


def residual(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """The whole part of each expected count for certain, and independent draws for the rest."""
    whole = np.floor(count * weights + 1e-9).astype(np.int64)
    certain = np.repeat(np.arange(len(weights)), whole)
    if len(certain) == count:
        return certain
    rest = np.maximum(count * weights - whole, 0.0)
    return np.concatenate([certain, multinomial(rest / rest.sum(), count - len(certain), rng)])


RESAMPLERS: dict[str, Resampler] = {
    scheme.__name__: scheme for scheme in (systematic, stratified, residual, multinomial)
}


@kernel
def _pick(weights: Array, points: Array, offset: float, span: int) -> Array:
    """Invert the cumulative weights at rising `(points + offset) / span`, skipping zero weights."""
    last = len(weights) - 1
    while last > 0 and weights[last] == 0:
        last -= 1
    chosen = np.empty(len(points), np.int64)
    index, total = 0, weights[0]
    for n in range(len(points)):
        while total * span <= points[n] + offset and index < last:
            index += 1
            total += weights[index]
        chosen[n] = index
    return chosen
