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
def carried(matrix: Array, covariance: Array) -> Array:
    """The covariance of `matrix @ x`, given that of x."""
    result = np.zeros((len(matrix), len(matrix)))
    for i in range(len(matrix)):
        for a in range(len(covariance)):
            if matrix[i, a] != 0:
                for j in range(len(matrix)):
                    for b in range(len(covariance)):
                        result[i, j] += matrix[i, a] * covariance[a, b] * matrix[j, b]
    return result
