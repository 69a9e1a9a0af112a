"""Making one box of the several that a network gives for one thing.

The best box of a cluster is kept, as in non-maximum suppression, and its near copies then vote on
its edges, after Gidaris and Komodakis, "Object Detection via a Multi-Region and Semantic
Segmentation-Aware CNN Model".
"""

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.geometry.boxes import iou

_SAME = 0.47  # the overlap from which two boxes of a class are of one thing
_VOTING = 0.6  # the overlap from which a box has a say in the edges of the best one


def merged(boxes: Array, scores: Array, classes: Array) -> tuple[Array, Array]:
    """The indices (k,) of the best box of each cluster among boxes (n, 4), and their new boxes."""
    if not len(boxes):
        return np.zeros(0, int), boxes
    best = []
    for own in (np.flatnonzero(classes == one) for one in np.unique(classes)):
        chosen = cv2.dnn.NMSBoxes(boxes[own].tolist(), scores[own].tolist(), 0.0, _SAME)
        best.append(own[np.array(chosen, int).ravel()])
    kept = np.concatenate(best)
    kept = kept[np.argsort(-scores[kept], kind="stable")]
    near = (iou(boxes[kept, None], boxes) > _VOTING) & (classes[kept, None] == classes)
    votes = near * scores.astype(float) ** 2
    votes[np.arange(len(kept)), kept] = 1e-9 + scores[kept] ** 2
    return kept, boxes[kept] + np.einsum(
        "kn,knd->kd", votes / votes.sum(axis=1, keepdims=True), boxes - boxes[kept, None]
    )
