"""Scoring tracks against a film's truth."""

from collections.abc import Iterable, Sequence

import numpy as np

from pf_tracking.metrics.clear import clear
from pf_tracking.metrics.identity import idf1
from pf_tracking.metrics.matching import compare_boxes
from pf_tracking.simulation.film import Truth
from pf_tracking.track import Track

_IN_IMAGE = 0.7  # someone who is mostly past the image's edge is not scored


def mota_and_idf1(frames: Iterable[tuple[Sequence[Truth], Sequence[Track]]]) -> tuple[float, float]:
    """Both in percent, for the confirmed tracks. Hidden people count like any other."""
    compared = [
        compare_boxes(
            np.reshape([(person.id, *person.box) for person in truth], (-1, 5)),
            np.array([person.inside > _IN_IMAGE for person in truth], bool),
            np.reshape(
                [
                    (track.id, *track.box)
                    for track in tracks
                    if track.confirmed and min(track.box[2:]) > 0
                ],
                (-1, 5),
            ),
        )
        for truth, tracks in frames
    ]
    return 100 * clear(compared).mota, 100 * idf1(compared)
