"""Applying Gaussian measurements to particles by moving them, instead of weighting them.

This is the square-root form of the ensemble Kalman filter. A sharp measurement in the tail of the
cloud would leave all the weight on one particle. Moving the cloud loses none, and for a Gaussian
cloud it is exact. It needs only what each particle predicts, so it serves any state space.
"""

import numpy as np

from pf_tracking.arrays import Array, kernel


@kernel
def assimilate(
    states: Array, weights: Array, predicted: Array, measured: Array, noise: Array, outlier: float
) -> None:
    """Move states (n, d), which predict (n, m), towards `measured` (m,) of variances `noise`.

    Past `outlier` squared standard deviations, a measurement's variance grows with its surprise.
    """
    count, size = states.shape
    # The predictions move with the states, since the measurements are taken one at a time.
    columns = np.empty((size + len(measured), count))
    for n in range(count):
        for d in range(size):
            columns[d, n] = states[n, d]
        for m in range(len(measured)):
            columns[size + m, n] = predicted[n, m]
    change, weighted = np.empty(count), np.empty(count)
    for m in range(len(measured)):
        own, mean, variance = columns[size + m], 0.0, 1e-30
        for n in range(count):
            mean += weights[n] * own[n]
        for n in range(count):
            weighted[n] = weights[n] * (own[n] - mean)
            variance += weighted[n] * (own[n] - mean)
        innovation = measured[m] - mean
        if not (variance > 1e-9 * noise[m] and np.isfinite(innovation + variance)):
            continue
        inflated = noise[m] * max(innovation**2 / (noise[m] + variance) / outlier, 1.0)
        gain = variance / (variance + inflated)
        shrink = np.sqrt(1 - gain) - 1
        for n in range(count):
            change[n] = gain * innovation + shrink * (own[n] - mean)
        for column in columns:
            shared = 0.0
            for n in range(count):
                shared += weighted[n] * (column[n] - column[0])
            for n in range(count):
                column[n] += shared / variance * change[n]
    for n in range(count):
        for d in range(size):
            states[n, d] = columns[d, n]
