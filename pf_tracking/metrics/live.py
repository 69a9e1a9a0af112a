"""Scores that are kept up while a run goes on, in bounded memory."""

from collections import OrderedDict
from copy import copy

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.metrics.clear import Clear
from pf_tracking.metrics.evaluation import Scores, errors_of
from pf_tracking.metrics.identity import identity_matches
from pf_tracking.metrics.matching import CONFIDENCE, ID, Comparison, scored_only, similarities
from pf_tracking.metrics.pairs import Pairs

_WAITING = 300  # frames of either side that wait for the other
_SPAN = 5000  # frames over which IDF1 holds a target to one track


class LiveScore:
    """Pairs the truth with tracks of the same stamp, whichever comes first.

    The targets of a frame that gets no tracks count as missed, once it is given up.
    """

    def __init__(self, gate: float | None) -> None:
        self._gate, self._clear = gate, Clear()
        self._waiting: tuple[OrderedDict[int, Array], ...] = OrderedDict(), OrderedDict()
        self._recent: list[Comparison] = []
        self._identity_matches = self._squares = 0.0
        self.frames = self._unanswered = 0

    def add(self, stamp: float, rows: Array, is_truth: bool) -> None:
        """Add one frame's tracks or truth, as rows in the layout of MOT text."""
        key, own, theirs = round(stamp * 1e4), self._waiting[is_truth], self._waiting[not is_truth]
        for near in (key, key - 1, key + 1):
            if near in theirs:
                self._score(*((rows, theirs.pop(near)) if is_truth else (theirs.pop(near), rows)))
                return
        own[key] = rows
        if len(own) > _WAITING:
            _, oldest = own.popitem(last=False)
            self._unanswered += is_truth
            self._clear.misses += is_truth * _scored(oldest)

    def scores(self) -> Scores:
        counts = copy(self._clear)
        counts.misses += sum(map(_scored, self._waiting[True].values()))
        boxes = 2 * counts.matches + counts.misses + counts.false_positives
        return {
            "frames": self.frames,
            "frames without tracks": self._unanswered + len(self._waiting[True]),
            "MOTA": 100 * counts.mota,
            "MOTP": 100 * counts.motp,
            "IDF1": 200
            * (self._identity_matches + identity_matches(Pairs(self._recent)))
            / max(boxes, 1),
            "false positives": counts.false_positives,
            "misses": counts.misses,
            "switches": counts.switches,
            "fragments": counts.fragments,
            "RMS error": (self._squares / counts.matches) ** 0.5 if counts.matches else None,
        }

    @property
    def mota(self) -> float:
        return 100 * self._clear.mota

    def _score(self, truth: Array, tracks: Array) -> None:
        similarity, scored = (
            similarities(truth, tracks, self._gate or 0.0),
            truth[:, CONFIDENCE] != 0,
        )
        kept = scored_only(similarity, truth)
        truth, tracks = truth[scored], tracks[kept]
        frame = Comparison(
            truth[:, ID].astype(int), tracks[:, ID].astype(int), similarity[scored][:, kept]
        )
        rows, columns = self._clear.add(frame)
        self._squares += float(np.sum(errors_of(truth[rows], tracks, columns, self._gate) ** 2))
        self._recent.append(frame)
        self.frames += 1
        if len(self._recent) == _SPAN:
            self._identity_matches += identity_matches(Pairs(self._recent))
            self._clear.forget_all_but({i for one in self._recent for i in one.truth.tolist()})
            self._recent = []


def _scored(truth: Array) -> int:
    return int(np.count_nonzero(truth[:, CONFIDENCE]))
