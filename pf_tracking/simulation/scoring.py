"""Scoring tracks against a film's truth."""

from collections.abc import Iterable, Sequence

import numpy as np

from pf_tracking.metrics.evaluation import Evaluation, evaluate
from pf_tracking.simulation.film import Truth
from pf_tracking.track import Track

_IN_IMAGE = 0.7  # someone who is mostly past the image's edge is not scored


def scored(
    frames: Iterable[tuple[Sequence[Truth], Sequence[Track]]], fps: float = 25.0
) -> Evaluation:
    """The scores of the confirmed tracks that are in the image. Hidden people count too."""
    truth, found = [], []
    for number, (people, tracks) in enumerate(frames, 1):
        truth += [
            (number, one.id, *one.box, one.inside > _IN_IMAGE, *one.position) for one in people
        ]
        shown = (one for one in tracks if one.confirmed and min(one.box[2:]) > 0)
        found += [
            (number, one.id, *one.box, one.confidence, *(one.position or [np.nan] * 3))
            for one in shown
        ]
    return evaluate(np.reshape(truth, (-1, 10)), np.reshape(found, (-1, 10)), fps=fps)


def mota_and_idf1(frames: Iterable[tuple[Sequence[Truth], Sequence[Track]]]) -> tuple[float, float]:
    scores = scored(frames).scores
    return scores["MOTA"] or 0.0, scores["IDF1"] or 0.0
