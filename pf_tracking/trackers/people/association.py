"""Which detection belongs to which target.

Boxes are compared as four numbers: the middle, the width, the top and the bottom of the part that
is in the image. So an edge that the image cuts off says only that the target reaches that far.
"""

from collections.abc import Sequence

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.detection import Detection
from pf_tracking.filters.association import cheapest_pairs
from pf_tracking.trackers.people.lifecycle import Life
from pf_tracking.trackers.people.tables import Table
from pf_tracking.trackers.people.tuning import Tuning

_TAIL = 7.0  # half the degrees of freedom of a detection's error
_MOST_SIMILARITY = 0.17  # above the neutral one, past which more says no more


def associate(
    labels: Sequence[str],
    lives: Table[Life],
    detections: Sequence[Detection],
    nearness: Array,
    similarity: Array,
    threshold: float,
    tuning: Tuning,
) -> list[tuple[int, int]]:
    """Pairs of indices, by the odds that a detection is that target and not something new.

    `nearness` and `similarity` are (targets, detections), and a similarity of 0 says nothing. A
    score under `threshold` cannot bring back a lost target. No score brings back one that
    is pinned or misplaced, which must be recognised.
    """
    scores, lost = np.array([one.score for one in detections]), lives["lost"]
    odds = nearness + tuning.colour_odds * np.minimum(similarity, _MOST_SIMILARITY)
    odds += tuning.match_odds - tuning.unsure_cost * ~lives["confirmed"][:, None]
    if len({*labels, *(one.label for one in detections)}) > 1:
        odds *= [[label == one.label for one in detections] for label in labels]
    if lost.any():
        odds[lost] *= scores >= threshold
        odds[lost & (lives["pinned"] | lives["misplaced"])] = 0
    odds = np.maximum(odds, 0)
    rows, columns = (part.tolist() for part in cheapest_pairs(-odds))
    return [(i, j) for i, j in zip(rows, columns, strict=True) if odds[i, j] > 0]


@kernel
def measures_of(boxes: Array, size: tuple[int, int]) -> Array:
    """The four numbers (n, 4) of boxes (n, 4), in an image of this size."""
    measures = np.empty((len(boxes), 4))
    for n in range(len(boxes)):
        left = min(max(boxes[n, 0], 0.0), size[0])
        right = min(max(boxes[n, 0] + boxes[n, 2], 0.0), size[0])
        measures[n, 0], measures[n, 1] = (left + right) / 2, right - left
        measures[n, 2] = min(max(boxes[n, 1], 0.0), size[1])
        measures[n, 3] = min(max(boxes[n, 1] + boxes[n, 3], 0.0), size[1])
    return measures


@kernel
def nearness_of(predicted: Array, weights: Array, measured: Array, errors: Array) -> Array:
    """Log densities (targets, detections), against that of a detection right on a sure track.

    `predicted` is (targets, particles, 4). `measured` and its `errors` are (detections, 4).
    """
    logs = np.empty((len(predicted), len(measured)))
    means, variances = np.empty(4), np.empty(4)
    for i in range(len(predicted)):
        for k in range(4):
            total = squares = 0.0
            for n in range(predicted.shape[1]):
                total += weights[i, n] * predicted[i, n, k]
                squares += weights[i, n] * predicted[i, n, k] ** 2
            means[k], variances[k] = total, max(squares - total**2, 0.0)
        for j in range(len(measured)):
            squared, volume = 0.0, 1.0
            for k in range(4):
                noise = errors[j, k] ** 2
                squared += (measured[j, k] - means[k]) ** 2 / (noise + variances[k])
                volume *= 1 + variances[k] / noise
            tail = _TAIL * np.log1p(squared / (2 * _TAIL)) + 0.05 * squared
            logs[i, j] = -np.log(volume) / 2 - tail
    return logs
