"""The chance that a target's box is on a person, and withholding those that are doubtful.

It is a logistic regression on the signs below, with one set of weights for targets that a detector
has found and another for those that only the foreground shows. `make tune` fits both.
"""

import math
from collections.abc import Sequence

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.trackers.people.pinning import is_doubted
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.target import Target
from pf_tracking.trackers.people.targets import Targets
from pf_tracking.trackers.people.tuning import CONFIDENCE_WEIGHTS, Tuning

_WEIGHTS = np.array([weights for _, *weights in CONFIDENCE_WEIGHTS])
_OUTLINE_TIME = 0.7  # seconds over which a target's outline is averaged
SUREST = 0.96  # a statue or a poster can show every sign of a person
_MARGIN = 0.2  # of the least chance, each way, so that a track does not flicker
_UNCONFIRMED = 0.5  # of the confidence, that is left to a tentative or lost target


def signs_of(target: Target, scene: SceneModel, shape: Sequence[float]) -> tuple[float, ...]:
    """In the order of `CONFIDENCE_WEIGHTS`. `shape` is a row from `_shapes`."""
    support = target.support
    spread, height = shape
    return (
        1.0,
        target.detection_score,
        target.detection_level,
        target.detection_overlap,
        support.resemblance,
        support.across,
        support.exclusive,
        support.beyond,
        target.outline,
        math.log(0.2 + min(target.score, 5.0)),
        min(target.miss_time, 1.0),
        spread,
        height,
        height * scene.warning.doubt,
        scene.warning.outline,
    )


def judge(
    targets: Targets,
    scenes: Sequence[SceneModel],
    boxes: Array,
    spreads: Array,
    dt: float,
    tuning: Tuning,
) -> None:
    """Set each target's confidence, given its box and the covariance of that one's centre."""
    _note_outlines(targets, scenes[0], dt)
    shapes = _shapes(boxes, spreads, scenes[0].viewpoint.size[1]).tolist()
    signs = [signs_of(one, scenes[0], shape) for one, shape in zip(targets, shapes, strict=True)]
    doubt = scenes[0].warning.doubt
    for target, odds in zip(targets, (signs @ _WEIGHTS).tolist(), strict=True):
        chance = SUREST * (1 + math.tanh(odds[0 if target.detected else 1] / 2)) / 2
        if not target.label:  # no truth has taught it what other objects look like
            chance = math.exp(-2 * target.miss_time) * (0.5 + evidence_for(target) / 2)
        target.confidence = chance if target.confirmed else _UNCONFIRMED * chance
        shown = target.announced and not target.withheld
        # Where outlines are mostly clean, one that fails is of someone behind a post or a wall.
        least = tuning.least_outlined * (2 * doubt - 1 if shown else doubt)
        least = tuning.least_detected if target.detected else least
        target.withheld = chance < least * (1 - _MARGIN if shown else 1 + _MARGIN)
        if is_doubted(target):
            target.withheld, target.confidence = True, _UNCONFIRMED * target.confidence
        target.announced = target.announced or (target.confirmed and not target.withheld)


def evidence_for(target: Target) -> float:
    """From 0 to 1: how well this instant alone supports a target."""
    support = target.support
    shown = support.trust * support.filled / 0.7 + (1 - support.trust) * support.resemblance
    return 0.0 if target.lost else min(max(shown * support.visibility, support.detection or 0), 1.0)


def _note_outlines(targets: Targets, scene: SceneModel, dt: float) -> None:
    total = count = 0.0
    for target in targets:
        support = target.support
        if target.presence and support.trust > 0.5 and target.age:
            outline = support.exclusive - support.around - support.beyond
            rate = min(dt / min(target.age, _OUTLINE_TIME), 1.0)
            target.outline += rate * (outline - target.outline)
            total, count = total + outline * support.visibility, count + support.visibility
    if count > 0.5:
        scene.warning.note_outlines(total / count, dt)


@kernel
def _shapes(boxes: Array, spreads: Array, rows: int) -> Array:
    """The logarithms of each box's spread, and of its height if that is small."""
    shapes = np.empty((len(boxes), 2))
    for n in range(len(boxes)):
        height = boxes[n, 3]
        spread = np.sqrt(spreads[n, 0, 0] + spreads[n, 1, 1]) / height
        shapes[n, 0] = np.log(min(max(spread, 0.01), 1.0) / 0.04)
        shapes[n, 1] = np.log(min(max(height / rows, 0.03), 0.25) / 0.25)
    return shapes
