"""Applying a Gaussian measurement to particles by moving them, instead of weighting them.

This is the square-root form of the ensemble Kalman filter. A sharp measurement in the tail of the
cloud would leave all the weight on one particle. Moving the cloud loses none, and for a Gaussian
cloud it is exact.
"""

import numpy as np

from pf_tracking.arrays import Array, kernel


@kernel
def assimilate(
    states: Array, weights: Array, measured: int, partner: int, innovation: float, variance: float
) -> None:
    """Column `measured` is found to be `innovation` above its mean, give or take `variance`.

    Column `partner` follows as far as it is correlated. The others are taken to be independent.
    """
    mean = other = own = shared = 0.0
    for n in range(len(states)):
        mean += weights[n] * states[n, measured]
        other += weights[n] * states[n, partner]
    for n in range(len(states)):
        own += weights[n] * (states[n, measured] - mean) ** 2
        shared += weights[n] * (states[n, measured] - mean) * (states[n, partner] - other)
    gain, slope = own / (own + variance), shared / max(own, 1e-30)
    shrink = np.sqrt(1 - gain) - 1
    for n in range(len(states)):
        change = gain * innovation + shrink * (states[n, measured] - mean)
        states[n, measured] += change
        states[n, partner] += slope * change
