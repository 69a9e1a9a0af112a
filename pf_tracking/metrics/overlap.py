"""Measures of overlap, with no threshold.

SFDA, ATA and N-MODP are from Kasturi et al., "Framework for performance evaluation of face, text,
and vehicle detection and tracking in video". OSPA is from Schuhmacher, Vo and Vo, "A consistent
metric for performance evaluation of multi-object filters".
"""

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.metrics.matching import assign
from pf_tracking.metrics.pairs import Pairs, best_total

_WRONG = 0.2  # the overlap under which one target counts as lost


class FrameScores:
    """Means over the frames that hold a target or a track. OSPA is of order 1, as a share of its
    cut-off, at which the similarity is 0."""

    def __init__(self) -> None:
        self._sums, self._frames = np.zeros(3), 0

    def add(self, similarity: Array) -> None:
        if any(similarity.shape):
            matched = similarity[assign(similarity)]
            total = float(matched.sum())
            self._sums += (
                2 * total / sum(similarity.shape),
                total / max(len(matched), 1),
                1 - total / max(similarity.shape),
            )
            self._frames += 1

    def means(self) -> list[float]:
        """SFDA, N-MODP and OSPA."""
        return [value / max(self._frames, 1) for value in self._sums.tolist()]


def ata(pairs: Pairs, truth: Array, tracks: Array) -> float:
    """Average tracking accuracy.

    `truth` and `tracks` are rows of frame and id, in order of frame.
    """
    frames_of = [_frames_by_id(rows) for rows in (truth, tracks)]
    both = [
        _common(frames_of[0][i], frames_of[1][j])
        for i, j in zip(pairs.truth_ids.tolist(), pairs.track_ids.tolist(), strict=True)
    ]
    overlaps = np.bincount(pairs.index, pairs.similarity, len(both)) / (pairs.lengths - both)
    return 2 * best_total(pairs.truth, pairs.track, overlaps) / max(sum(pairs.counts), 1)


def one_target(overlaps: Array, confidences: Array) -> dict[str, float | None]:
    """The scores of one target, from each frame's intersection over union.

    The lost-track curve is the share of frames under each threshold from 0 to 1, so the area under
    it is one less the mean overlap.
    """
    if not len(overlaps):
        return dict.fromkeys(("overlap", "Dice", "lost-track area", "confidence AUROC"))
    wrong, auroc = overlaps < _WRONG, None
    if wrong.any() and not wrong.all():
        low, high = np.sort(confidences[wrong]), confidences[~wrong]
        beaten = low.searchsorted(high, "left") + low.searchsorted(high, "right")  # a tie is half
        auroc = float(beaten.mean() / (2 * len(low)))
    mean = float(overlaps.mean())
    return {
        "overlap": mean,
        "Dice": float((2 * overlaps / (1 + overlaps)).mean()),
        "lost-track area": 1 - mean,
        "confidence AUROC": auroc,
    }


def _frames_by_id(rows: Array) -> dict[int, Array]:
    order = np.argsort(rows[:, 1], kind="stable")
    ids, starts = np.unique(rows[order, 1].astype(int), return_index=True)
    return dict(zip(ids.tolist(), np.split(rows[order, 0], starts[1:]), strict=False))


def _common(a: Array, b: Array) -> int:
    """How many frames two rising lists share."""
    if a[-1] - a[0] == len(a) - 1 and b[-1] - b[0] == len(b) - 1:
        return int(min(a[-1], b[-1]) - max(a[0], b[0]) + 1)
    return len(np.intersect1d(a, b, assume_unique=True))
