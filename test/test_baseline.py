"""Accuracy on simulated scenes, a little under what the defaults reach. A regression fails here."""

import math
from functools import cache

import numpy as np
import pytest
from scenes import detect

from pf_tracking import FusionTracker, MultiTracker
from pf_tracking.simulation.film import Film
from pf_tracking.simulation.scene import overlooking, plaza
from pf_tracking.simulation.scoring import mota_and_idf1

CAMERAS = [overlooking(bearing, size=(480, 360)) for bearing in (0, math.pi / 2)]
LEAST = {
    "calibrated": (85, 84),
    "uncalibrated": (81, 81),
    "detections": (87, 87),
    "fused": (91, 93),
}
"""MOTA and IDF1."""


@cache
def filmed():
    return [list(Film(plaza(25, seed=3, alike=3), camera).frames(25, 10)) for camera in CAMERAS]


def tracks_of(case, seed):
    first, second = filmed()
    if case == "fused":
        tracker = FusionTracker(CAMERAS, seed=seed)
        instants = [
            one
            for (a, _), (b, _) in zip(first, second, strict=True)
            for one in tracker.update([a, b])
        ]
        return [one.tracks for one in instants + tracker.flush()]
    tracker = MultiTracker(camera=CAMERAS[0] if case == "calibrated" else None, seed=seed)
    asked = (case == "detections" and index % 3 == 0 for index in range(len(first)))
    return [
        tracker.update(frame, detect(truth) if ask else None)
        for (frame, truth), ask in zip(first, asked, strict=True)
    ]


@pytest.mark.parametrize("case", LEAST)
def test_accuracy_holds(case):
    truths = [truth for _, truth in filmed()[0]]
    # From one camera's foreground, a near tie in this scene costs some seeds 7 points.
    seeds = range(8 if case.endswith("calibrated") else 2)
    scores = [mota_and_idf1(zip(truths, tracks_of(case, seed), strict=True)) for seed in seeds]
    mota, idf1 = np.mean(scores, axis=0)
    assert mota >= LEAST[case][0]
    assert idf1 >= LEAST[case][1]
