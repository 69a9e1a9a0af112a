"""Ristani et al., "Performance measures and a data set for multi-target, multi-camera tracking"."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from pf_tracking.metrics.matching import Comparison, assign


def idf1(frames: Iterable[Comparison]) -> float:
    """The share of all boxes that agree when each person is given one track for good."""
    together: Counter[tuple[int, int]] = Counter()
    boxes = 0
    for truth, tracks, similarity in frames:
        rows, columns = np.nonzero(similarity >= 0.5)
        together.update(zip(truth[rows], tracks[columns], strict=True))
        boxes += len(truth) + len(tracks)
    if not together:
        return 0.0
    rows, columns = (np.unique(ids, return_inverse=True)[1] for ids in np.array(list(together)).T)
    shared = np.zeros((rows.max() + 1, columns.max() + 1))
    shared[rows, columns] = list(together.values())
    return float(2 * shared[assign(shared)].sum() / boxes)
