"""Every time that a target and a track touch. Only those are kept, so ids may be many."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from pf_tracking.arrays import Array
from pf_tracking.metrics.matching import Comparison


class Pairs:
    """The pairs of a true target and a track that ever touch.

    For each touch: its `similarity`, its `share` of all that either touches then, and its pair's
    `index`. For each pair: `truth` and `track` counted from 0, and their `lengths` together.
    """

    def __init__(self, frames: Iterable[Comparison]) -> None:
        empty = np.zeros(0, int)
        truths, tracks, touches = [empty], [empty], [(empty, empty, np.zeros(0), np.zeros(0))]
        for truth, found, similarity in frames:
            rows, columns = np.nonzero(similarity > 0)
            values = similarity[rows, columns]
            rivals = similarity.sum(axis=1)[rows] + similarity.sum(axis=0)[columns] - values
            touches.append((truth[rows], found[columns], values, values / rivals))
            truths.append(truth)
            tracks.append(found)
        first, second, self.similarity, self.share = map(np.concatenate, zip(*touches, strict=True))
        del touches
        (truth_ids, truth_lengths), (track_ids, track_lengths) = (
            np.unique(np.concatenate(ids), return_counts=True) for ids in (truths, tracks)
        )
        self.counts = len(truth_ids), len(track_ids)
        self.boxes = int(truth_lengths.sum() + track_lengths.sum())
        keys = np.searchsorted(truth_ids, first) * len(track_ids) + np.searchsorted(
            track_ids, second
        )
        keys, self.index = np.unique(keys, return_inverse=True)
        self.truth, self.track = np.divmod(keys, max(len(track_ids), 1))
        self.truth_ids, self.track_ids = truth_ids[self.truth], track_ids[self.track]
        self.lengths = truth_lengths[self.truth] + track_lengths[self.track]


def best_total(rows: Array, columns: Array, weights: Array) -> float:
    """The greatest sum of weights over pairs that use no row and no column twice."""
    if not len(weights):
        return 0.0
    rows, columns = (np.unique(ids, return_inverse=True)[1] for ids in (rows, columns))
    count, spare, top = rows.max() + 1, columns.max() + 1, weights.max() + 1
    # Each row also gets a column of its own, which stands for having no partner.
    places = np.append(rows, np.arange(count)), np.append(columns, spare + np.arange(count))
    graph = coo_matrix(
        (np.append(top - weights, np.full(count, top)).astype(float), places)
    ).tocsr()
    return float(count * top - graph[min_weight_full_bipartite_matching(graph)].sum())
