"""Small covariances, for use inside kernels."""

import numpy as np

from pf_tracking.arrays import Array, kernel


@kernel
def covariance_of(states: Array, weights: Array, mean: Array, count: int) -> Array:
    """The weighted covariance of the first `count` columns of the states, about `mean`."""
    centred = np.empty((count, len(states)))
    for n in range(len(states)):
        for i in range(count):
            centred[i, n] = states[n, i] - mean[i]
    result = np.empty((count, count))
    for i in range(count):
        for j in range(i + 1):
            total = 0.0
            for n in range(len(states)):
                total += weights[n] * centred[i, n] * centred[j, n]
            result[i, j] = result[j, i] = total
    return result


@kernel
def all_carried(matrices: Array, covariances: Array) -> Array:
    """The covariance of each `matrix @ x`, given that of x."""
    count, size = matrices.shape[1:]
    results = np.zeros((len(matrices), count, count))
    for k in range(len(matrices)):
        for i in range(count):
            for a in range(size):
                if matrices[k, i, a] != 0:
                    for j in range(count):
                        for b in range(size):
                            shared = matrices[k, i, a] * matrices[k, j, b]
                            results[k, i, j] += shared * covariances[k, a, b]
    return results
