"""Truth and tracks side by side, frame by frame: the input of every metric."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from pf_tracking.arrays import Array, kernel

THRESHOLD = 0.5 - float(np.finfo(float).eps)  # the least similarity of a match
FRAME, ID, BOX, CONFIDENCE, PLACE = 0, 1, slice(2, 6), 6, slice(7, 10)  # of a row of MOT text


class Comparison(NamedTuple):
    """One frame: the ids (t,) of the truth and (k,) of the tracks, and their similarity (t, k)."""

    truth: Array
    tracks: Array
    similarity: Array


def assign(scores: Array) -> tuple[Array, Array]:
    """The rows and columns of the one-to-one pairs with the greatest total, all above zero."""
    rows, columns = linear_sum_assignment(-scores)
    paired = scores[rows, columns] > 0
    return rows[paired], columns[paired]


def is_scored(truth: Array) -> Array:
    """Which rows of MOT text are scored: all but those of confidence 0 or NaN."""
    return np.abs(truth[:, CONFIDENCE]) > 0


def scored_only(similarity: Array, truth: Array) -> Array:
    """Which tracks to keep: all but those that match a true row of confidence 0."""
    rows, columns = assign(np.where(similarity >= THRESHOLD, similarity, 0))
    kept = np.ones(similarity.shape[1], bool)
    kept[columns] = truth[rows, CONFIDENCE] != 0
    return kept


@kernel
def similarities(truth: Array, tracks: Array, gate: float) -> Array:
    """The overlap of rows of MOT text, or with a `gate`, a closeness that is 0.5 there."""
    result = np.zeros((len(truth), len(tracks)))
    for i in range(len(truth)):
        x, y, width, height = truth[i, 2:6]
        for j in range(len(tracks)):
            if gate > 0:
                squared = 0.0
                for axis in range(7, 10):
                    squared += (truth[i, axis] - tracks[j, axis]) ** 2
                result[i, j] = max(1 - np.sqrt(squared) / (2 * gate), 0.0)
                continue
            across = min(x + width, tracks[j, 2] + tracks[j, 4]) - max(x, tracks[j, 2])
            down = min(y + height, tracks[j, 3] + tracks[j, 5]) - max(y, tracks[j, 3])
            if across > 0 and down > 0:
                result[i, j] = (
                    across * down / (width * height + tracks[j, 4] * tracks[j, 5] - across * down)
                )
    return result
