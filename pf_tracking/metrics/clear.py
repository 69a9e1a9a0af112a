"""Bernardin and Stiefelhagen, "Evaluating multiple object tracking performance: the CLEAR MOT
metrics", with MOTChallenge's rules."""

from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.metrics.matching import THRESHOLD, Comparison, assign

_KEEP = 1000.0  # a pair that matched in the last frame beats any gain in similarity


class Clear:
    """The CLEAR MOT counts, which grow with each frame that is added."""

    def __init__(self) -> None:
        self.matches = self.misses = self.false_positives = self.switches = self.fragments = 0
        self.similarity = 0.0
        self._latest: dict[
            int, int
        ] = {}  # the track that each truth last matched, however long ago
        self._previous: dict[int, int] = {}
        self._present: Counter[int] = Counter()
        self._followed: Counter[int] = Counter()

    @property
    def mota(self) -> float:
        """Accuracy, at most 1. It is 0 where there is no truth."""
        truths = self.matches + self.misses
        return (self.matches - self.false_positives - self.switches) / truths if truths else 0.0

    @property
    def motp(self) -> float:
        """The mean similarity of the matches."""
        return self.similarity / max(self.matches, 1)

    @property
    def mostly_tracked(self) -> int:
        return sum(self._followed[i] / frames > 0.8 for i, frames in self._present.items())

    @property
    def mostly_lost(self) -> int:
        return sum(self._followed[i] / frames < 0.2 for i, frames in self._present.items())

    def add(self, frame: Comparison) -> tuple[Array, Array]:
        """Count a frame, and return the rows and columns of its matches."""
        truth, tracks, similarity = frame
        ids, rows, columns = truth.tolist(), np.zeros(0, int), np.zeros(0, int)
        if similarity.size:
            previous, latest = self._previous, self._latest
            kept = np.array([previous.get(i, -(2**62)) for i in ids])[:, None] == tracks
            rows, columns = assign((similarity + _KEEP * kept) * (similarity >= THRESHOLD))
            self._previous = pairs = dict(
                zip(truth[rows].tolist(), tracks[columns].tolist(), strict=True)
            )
            for i, j in pairs.items() - previous.items():
                self.switches += latest.get(i, j) != j
                self.fragments += i in latest and i not in previous
            latest.update(pairs)
            self._followed.update(pairs.keys())
            self.similarity += float(similarity[rows, columns].sum())
        self._present.update(ids)
        self.matches += len(rows)
        self.misses += len(truth) - len(rows)
        self.false_positives += len(tracks) - len(rows)
        return rows, columns

    def forget_all_but(self, ids: Collection[int]) -> None:
        """Bound the memory of a run that never ends. The counts by target start again."""
        self._latest = {i: j for i, j in self._latest.items() if i in ids}
        self._present, self._followed = Counter(), Counter()


def clear(frames: Iterable[Comparison]) -> Clear:
    counts = Clear()
    for frame in frames:
        counts.add(frame)
    return counts
