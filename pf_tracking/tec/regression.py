"""Partial least squares, for restarting a weak tracker from those that move with it."""

import numpy as np

from pf_tracking.arrays import Array, kernel


@kernel
def pls_predict(inputs: Array, outputs: Array, new: Array, components: int, floor: float) -> Array:
    """The outputs (k, q) for `new` inputs (k, p), by partial least squares.

    `inputs` (m, p) and `outputs` (m, q) are centred samples. A component along which the inputs'
    mean square is under `floor` is damped away. A straight path has only one direction, and the
    others would be fitted to noise.
    """
    x, y, left = inputs.copy(), outputs.copy(), new.copy()
    (count, p), q = x.shape, y.shape[1]
    prediction, scores, new_scores = np.zeros((len(new), q)), np.zeros(count), np.zeros(len(new))
    for _ in range(components):
        cross = np.zeros((p, q))
        for n in range(count):
            for i in range(p):
                for j in range(q):
                    cross[i, j] += x[n, i] * y[n, j]
        direction = _leading(cross)
        for n in range(count):
            scores[n] = (x[n] * direction).sum()
        for n in range(len(new)):
            new_scores[n] = (left[n] * direction).sum()
        power = (scores**2).sum()
        if power < 1e-24:
            break
        for i in range(p):
            loading = (x[:, i] * scores).sum() / power
            x[:, i] -= loading * scores
            left[:, i] -= loading * new_scores
        for j in range(q):
            loading = (y[:, j] * scores).sum() / (power + count * floor)
            y[:, j] -= loading * scores
            prediction[:, j] += loading * new_scores
    return prediction


@kernel
def _leading(matrix: Array) -> Array:
    """The first left singular vector, by power iteration."""
    right, left = np.ones(matrix.shape[1]), np.zeros(len(matrix))
    for _ in range(8):
        for i in range(len(matrix)):
            left[i] = 0
            for j in range(len(right)):
                left[i] += matrix[i, j] * right[j]
        left /= max(np.sqrt((left**2).sum()), 1e-300)
        for j in range(len(right)):
            right[j] = 0
            for i in range(len(matrix)):
                right[j] += matrix[i, j] * left[i]
    return left
