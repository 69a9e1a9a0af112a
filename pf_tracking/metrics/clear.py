"""Bernardin and Stiefelhagen, "Evaluating multiple object tracking performance: the CLEAR MOT
metrics", with MOTChallenge's rules."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pf_tracking.metrics.matching import THRESHOLD, Comparison, assign

_KEEP = 1000.0  # a pair that matched in the last frame beats any gain in similarity


@dataclass(frozen=True)
class Clear:
    matches: int
    misses: int
    false_positives: int
    switches: int
    similarity: float

    @property
    def mota(self) -> float:
        """Accuracy, at most 1. It is 0 where there is no truth."""
        truths = self.matches + self.misses
        return (self.matches - self.false_positives - self.switches) / truths if truths else 0.0

    @property
    def motp(self) -> float:
        """The mean similarity of the matches."""
        return self.similarity / max(self.matches, 1)


def clear(frames: Iterable[Comparison]) -> Clear:
    matches = misses = false_positives = switches = 0
    total = 0.0
    latest: dict[int, int] = {}  # the track that each truth last matched, however long ago
    previous: dict[int, int] = {}
    for truth, tracks, similarity in frames:
        pairs: dict[int, int] = {}
        if similarity.size:
            kept = np.array([[previous.get(i) == j for j in tracks] for i in truth])
            rows, columns = assign(np.where(similarity >= THRESHOLD, similarity + _KEEP * kept, 0))
            previous = pairs = dict(zip(truth[rows], tracks[columns], strict=True))
            switches += sum(int(latest.get(i, j) != j) for i, j in pairs.items())
            latest |= pairs
            total += float(similarity[rows, columns].sum())
        matches += len(pairs)
        misses += len(truth) - len(pairs)
        false_positives += len(tracks) - len(pairs)
    return Clear(matches, misses, false_positives, switches, total)
