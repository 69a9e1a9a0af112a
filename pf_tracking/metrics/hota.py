"""Luiten et al., "HOTA: a higher order metric for evaluating multi-object tracking"."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.metrics.matching import Comparison, assign
from pf_tracking.metrics.pairs import Pairs

_EPSILON = float(np.finfo(float).eps)
_ALPHAS = np.arange(0.05, 0.99, 0.05)


class Hota(NamedTuple):
    """HOTA and its parts, each a mean over the thresholds of similarity."""

    hota: float
    detection: float
    association: float


def hota(frames: Iterable[Comparison], pairs: Pairs) -> Hota:
    """The HOTA of some frames, whose `pairs` must be those of the same frames."""
    if not len(pairs.similarity):
        return Hota(0.0, 0.0, 0.0)
    potential = np.bincount(pairs.index, pairs.share)
    worth = (potential / (pairs.lengths - potential))[pairs.index] * pairs.similarity
    chosen: list[Array] = []
    start = 0
    for _, _, similarity in frames:
        touching = similarity > 0
        count = int(np.count_nonzero(touching))
        scores, entries = np.zeros_like(similarity), np.zeros(similarity.shape, int)
        scores[touching], entries[touching] = (
            worth[start : start + count],
            np.arange(start, start + count),
        )
        chosen.append(entries[assign(scores)])
        start += count
    matched = np.concatenate(chosen)
    index, closeness, results = pairs.index[matched], pairs.similarity[matched], []
    for alpha in _ALPHAS:
        counts = np.bincount(index[closeness >= alpha - _EPSILON], minlength=len(potential))
        found = counts.sum()
        detection = found / max(pairs.boxes - found, 1)
        association = (counts * counts / np.maximum(pairs.lengths - counts, 1)).sum() / max(
            found, 1
        )
        results.append((np.sqrt(detection * association), detection, association))
    return Hota(*np.mean(results, axis=0).tolist())
