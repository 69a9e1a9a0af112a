"""What the engine asks of a camera's detector: where its targets are, and how unsure it is of each.

This is Track-Evaluate-Correct's evaluation, and a call of the detector is its correction.
"""

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.geometry.boxes import share_inside
from pf_tracking.sensing.detector.attention import RegionOfInterest
from pf_tracking.sensing.view import Viewpoint
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.states import States

_VAGUE = 0.13  # heights: the deviation of a box's place at which it is wholly uncertain
_FOR_DISBELIEF = 0.25  # the uncertainty that a confidence of 0 adds
_UNDETECTED = 0.3  # the uncertainty of a newcomer whom only the foreground has shown
_LEAST_INSIDE = 0.3  # of a box


def regions_of(
    known: Records, states: States, confidences: Array, viewpoint: Viewpoint
) -> list[RegionOfInterest]:
    """The targets that are in a camera's image. The lost count while they are sought."""
    lives, boxes = known.lives, states.boxes(viewpoint)
    sought = (lives["pinned"] | (lives["age"] < lives["widened_until"])) & ~lives["departed"]
    covariances = states.box_covariances(viewpoint)
    vagueness = (covariances[:, 0, 0] + covariances[:, 1, 1]) / (_VAGUE * boxes[:, 3]) ** 2
    uncertainties = np.where(
        lives["tentative"],
        np.where(known.histories["detected"], 1.0, _UNDETECTED),
        np.fmin(vagueness + _FOR_DISBELIEF * (1 - confidences), 1.0),
    )
    return [
        RegionOfInterest(target.id, (x, y, width, height), uncertainty)
        for target, (x, y, width, height), uncertainty, wanted in zip(
            known.targets,
            boxes.tolist(),
            uncertainties.tolist(),
            (sought | ~lives["lost"]).tolist(),
            strict=True,
        )
        if wanted and share_inside((x, y, width, height), viewpoint.size) > _LEAST_INSIDE
    ]
