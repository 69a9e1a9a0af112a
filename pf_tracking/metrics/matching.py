"""Truth and tracks side by side, frame by frame: the input of every metric."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from pf_tracking.arrays import Array
from pf_tracking.geometry.boxes import iou

THRESHOLD = 0.5 - float(np.finfo(float).eps)  # the least similarity of a match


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


def compare_boxes(truth: Array, scored: Array, tracks: Array) -> Comparison:
    """Compare rows of (id, left, top, width, height) by their overlap.

    Truth that is not `scored` is left out, together with the tracks that match it.
    """
    similarity = iou(truth[:, None, 1:], tracks[None, :, 1:])
    rows, columns = assign(np.where(similarity >= THRESHOLD, similarity, 0))
    kept = np.ones(len(tracks), bool)
    kept[columns] = scored[rows]
    ids = truth[scored, 0].astype(int), tracks[kept, 0].astype(int)
    return Comparison(*ids, similarity[scored][:, kept])
