"""Ristani et al., "Performance measures and a data set for multi-target, multi-camera tracking"."""

import numpy as np

from pf_tracking.metrics.pairs import Pairs, best_total


def identity_matches(pairs: Pairs) -> float:
    """The true boxes that are matched when each target is given one track for good."""
    together = np.bincount(pairs.index, pairs.similarity >= 0.5, len(pairs.truth))
    return best_total(pairs.truth, pairs.track, together)


def idf1(pairs: Pairs) -> float:
    """IDF1: the share of all boxes that agree, when each target is given one track for good."""
    return 2 * identity_matches(pairs) / max(pairs.boxes, 1)
