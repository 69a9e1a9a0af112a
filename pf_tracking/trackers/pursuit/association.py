"""Which detection belongs to which target."""

from collections.abc import Sequence

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.detection import Detection
from pf_tracking.filters.association import cheapest_pairs
from pf_tracking.geometry.boxes import overlap
from pf_tracking.track import Box
from pf_tracking.trackers.pursuit.boxed import Boxed, point_of

# Log odds.
_PRIOR, _PER_LIKENESS, _LOST_COST = 2.1, 30.0, 2.1
_TENTATIVE_COST = 2.2
# The likeness that says nothing, and that past which more says no more.
NEUTRAL_LIKENESS, _FULL_LIKENESS = 0.72, 0.89
# The width and the tail of the gate, and the preference for a high score.
_WIDENING, _TAIL, _SCORE_WEIGHT = 1.3, 7.0, 1.7


def associate(
    targets: Sequence[Boxed],
    detections: Sequence[Detection],
    stamp: float,
    likeness: Array,
    threshold: float,
) -> list[tuple[int, int]]:
    """Pairs of indices, by the odds that a detection is that target and not something new.

    `likeness` is (targets, detections). A score under `threshold` cannot bring back a lost target.
    """
    if not (targets and detections):
        return []
    expected = np.array(
        [(*one.point_at(stamp), *one.variances[:3], *one.noise(1.0), one.size) for one in targets]
    )
    odds = _nearness(expected, np.array([point_of(one.box) for one in detections])) + _PRIOR
    odds += _PER_LIKENESS * (np.minimum(likeness, _FULL_LIKENESS) - NEUTRAL_LIKENESS)
    scores = np.array([one.score for one in detections])
    for row, target in zip(odds, targets, strict=True):
        row -= _LOST_COST * target.lost + _TENTATIVE_COST * (
            not target.confirmed and not target.lost
        )
        row[[one.label != target.label for one in detections]] = 0
        row[(scores < threshold) & (not target.confirmed)] = 0
    odds = np.maximum(odds, 0) * (1 + _SCORE_WEIGHT * np.clip(scores, 0, 1))
    pairs = zip(*cheapest_pairs(-odds), strict=True)
    return [(int(i), int(j)) for i, j in pairs if odds[i, j] > 0]


@kernel
def _nearness(expected: Array, points: Array) -> Array:
    """Log densities with a heavy tail, against that of a detection right on a sure track."""
    logs = np.empty((len(expected), len(points)))
    for i in range(len(expected)):
        for j in range(len(points)):
            squared = volume = 0.0
            for k in range(3):
                noise = (_WIDENING * expected[i, 6 + k]) ** 2
                squared += (points[j, k] - expected[i, k]) ** 2 / (noise + expected[i, 3 + k])
                volume += np.log1p(expected[i, 3 + k] / noise) / 2
            logs[i, j] = 4 - volume - _TAIL * np.log1p(squared / (2 * _TAIL)) - 0.05 * squared
    return logs


def is_part(box: Box, other: Box) -> bool:
    """Whether a box is another again, or only its upper part."""
    across = abs(box[0] + box[2] / 2 - other[0] - other[2] / 2) < 0.15 * other[2]
    return overlap(box, other) > 0.5 or (across and abs(box[1] - other[1]) < 0.095 * other[3])
