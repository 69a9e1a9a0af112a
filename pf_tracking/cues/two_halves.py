"""The colours of a person's upper and lower body.

A model is two histograms (2, BINS) that each sum to 1, with the seconds of clear sight (2,)
behind them. A sample is the same, but each half sums to the share of the body that gave it. The
population prior is the model of everybody together.
"""

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.sensing.colour_bins import BINS, bhattacharyya

_SMOOTHING = 0.012  # added to every bin, so that a rare colour proves little
_MAX_AFFINITY = 4.0
_KNOWN = 0.3  # seconds of clear sight, after which colours are trusted in full
_CLEAR = 0.25  # the mass of half a body in clear sight


@kernel
def learn(model: Array, seen: Array, sample: Array, dt: float, memory: float) -> None:
    """Blend a sample into an average over about `memory` seconds."""
    for half in range(2):
        mass = sample[half].sum()
        if mass > 1e-3 and dt > 0:
            worth = dt * min(mass / _CLEAR, 1.0) ** 2
            seen[half] = min(seen[half] + worth, max(memory, worth))
            rate, scale = np.float32(worth / seen[half]), np.float32(1 / mass)
            for colour in range(BINS):
                model[half, colour] += rate * (scale * sample[half, colour] - model[half, colour])


@kernel
def affinities(models: Array, seen: Array, population: Array, strength: float) -> Array:
    """(k, 2, BINS): how much likelier each colour is on each person than on anybody."""
    results = np.empty((len(models), 2, BINS), np.float32)
    rarity = np.empty(BINS, np.float32)
    for colour in range(BINS):
        rarity[colour] = 1 / (0.5 * (population[0, colour] + population[1, colour]) + _SMOOTHING)
    for k in range(len(models)):
        for half in range(2):
            trust = np.float32(strength * min(seen[k, half] / _KNOWN, 1.0))
            for colour in range(BINS):
                ratio = (models[k, half, colour] + np.float32(0.2 * _SMOOTHING)) * rarity[colour]
                excess = min(ratio, np.float32(_MAX_AFFINITY)) - np.float32(1)
                results[k, half, colour] = np.float32(1) + trust * excess
    return results


@kernel
def similarity(one: Array, other: Array) -> float:
    """How alike two samples or models are, from 0 to 1, or NaN if they share no half.

    It is a mean of the halves' Bhattacharyya coefficients. Each weighs by its two masses, and the
    worse one three times that, since many wear the same trousers.
    """
    upper, lower = float(one[0].sum() * other[0].sum()), float(one[1].sum() * other[1].sum())
    if upper + lower < 1e-6:
        return np.nan
    above = bhattacharyya(one[0], other[0]) / np.sqrt(max(upper, 1e-12))
    below = bhattacharyya(one[1], other[1]) / np.sqrt(max(lower, 1e-12))
    upper, lower = (3 * upper, lower) if above < below else (upper, 3 * lower)
    return (upper * above + lower * below) / (upper + lower)


@kernel
def similarities(samples: Array, models: Array) -> Array:
    """The `similarity` (k, n) of every pair of k models and n samples."""
    results = np.empty((len(models), len(samples)))
    for k in range(len(models)):
        for n in range(len(samples)):
            results[k, n] = similarity(samples[n], models[k])
    return results
