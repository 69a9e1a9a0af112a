"""The chance that a target's box is on a person, and withholding the targets that are doubtful.

The chance is a logistic regression on features of the camera that sees the target best. It has one
set of weights for targets that a detector has found, and another for those that only the
foreground shows. `make tune` fits both.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pf_tracking.arrays import Array, jitable, kernel
from pf_tracking.geometry.boxes import EDGE
from pf_tracking.trackers.people.history import History
from pf_tracking.trackers.people.lifecycle import Life
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.states import States
from pf_tracking.trackers.people.support import Support, evidence_of
from pf_tracking.trackers.people.tables import Table, blank_table, table_of
from pf_tracking.trackers.people.targets import Targets
from pf_tracking.trackers.people.tuning import CONFIDENCE_WEIGHTS, Tuning

SUREST = 0.96
"""The highest confidence. A statue or a poster can show every feature of a person."""

_WEIGHTS = np.array([weights for _, *weights in CONFIDENCE_WEIGHTS], float)
_OUTLINE_TIME = 0.7  # seconds over which a target's outline is averaged
_WIDEST = 0.42  # the width of one walker, over their height; a wider box often holds two
_MARGIN = 0.2  # of the least chance, each way, so that a track does not flicker
_UNCONFIRMED = 0.5  # the share of its confidence that is left to a tentative or lost target


@dataclass(slots=True)
class Verdict:
    """How far one target is believed."""

    confidence: float = 0.0
    evidence: float = 0.0
    """How well this instant alone supports the target, from 0 to 1."""
    outline: float = 0.0
    """How cleanly the foreground has lately outlined the target, from -2 to 1."""
    withheld: bool = False
    """Whether the target is too doubtful to be reported as confirmed."""
    announced: bool = False
    """Whether the target has ever been reported as confirmed."""


class TrackConfidence:
    """The owner of every target's `Verdict`, and of the features that it rests on."""

    def __init__(self, targets: Targets, scenes: Sequence[SceneModel], tuning: Tuning) -> None:
        self._verdicts = targets.column(blank_table(Verdict, 1))
        self._features = targets.zeros(len(_WEIGHTS))
        self._scenes, self._constants = scenes, table_of(tuning)

    @property
    def verdicts(self) -> Table[Verdict]:
        return self._verdicts.values

    @property
    def features(self) -> Array:
        """(targets, n): the latest features, in the order of `CONFIDENCE_WEIGHTS`."""
        return self._features.values

    def update(self, states: States, known: Records, doubted: Array, dt: float) -> None:
        """Judge every target. `doubted` (targets,) marks those that may be on the wrong person."""
        for camera, scene in enumerate(self._scenes):
            viewpoint, warning = scene.viewpoint, scene.warning
            tables = self.verdicts, known.lives, known.support
            total, count = _note_outlines(*tables, camera, dt)
            if count > 0.5:
                warning.note_outlines(total / count, dt)
            _judge(
                *tables,
                known.histories,
                self.features,
                camera,
                (states.boxes(viewpoint), states.box_velocities(viewpoint), viewpoint.size[1]),
                (warning.outline, warning.clutter, float(scene.has_foreground)),
                doubted,
                self._constants,
            )


@kernel
def _note_outlines(
    verdicts: Table[Verdict], lives: Table[Life], supports: Table[Support], camera: int, dt: float
) -> tuple[float, float]:
    """Average the outlines that a camera sees best. Returns their weighted sum, and its weight."""
    total = count = 0.0
    for k in range(len(lives)):
        life, support = lives[k], supports[k]
        if support.camera == camera and life.presence and support.trust > 0.5 and life.age:
            outline = support.exclusive - support.around - support.beyond
            rate = min(dt / min(life.age, _OUTLINE_TIME), 1.0)
            verdicts[k].outline += rate * (outline - verdicts[k].outline)
            total, count = total + outline * support.visibility, count + support.visibility
    return total, count


@kernel
def _judge(
    verdicts: Table[Verdict],
    lives: Table[Life],
    supports: Table[Support],
    histories: Table[History],
    features: Array,
    camera: int,
    image: tuple[Array, Array, int],
    scene: tuple[float, float, float],
    doubted: Array,
    constants: Table[Tuning],
) -> None:
    """Judge the targets that a camera sees best, given their boxes and velocities in it."""
    (boxes, velocities, rows), (scene_outline, clutter, has_foreground) = image, scene
    tuning = constants[0]
    for k in range(len(lives)):
        verdict, life, support, history = verdicts[k], lives[k], supports[k], histories[k]
        if support.camera != camera:
            continue
        head_to_foot = EDGE < boxes[k, 1] < rows - boxes[k, 3] - EDGE
        aspect = math.log(boxes[k, 2] / boxes[k, 3] / _WIDEST) * head_to_foot
        speed = math.hypot(velocities[k, 0], velocities[k, 1]) / boxes[k, 3]
        height = math.log(min(max(boxes[k, 3] / rows, 0.03), 0.25) / 0.25)
        own = (
            1.0,
            history.score,
            history.level,
            history.overlap,
            support.resemblance,
            support.across,
            support.exclusive,
            support.beyond,
            verdict.outline,
            math.log(0.2 + min(life.score, 5.0)),
            min(life.miss_time, 1.0),
            life.is_person * min(max(aspect, 0.0), 0.4),
            life.is_person * min(speed, 2.0),
            life.is_person * has_foreground * (support.filled - 0.5),
            height * clutter,
            scene_outline,
        )
        odds = 0.0
        for n in range(len(own)):
            features[k, n] = own[n]
            odds += own[n] * _WEIGHTS[n, 0 if history.detected else 1]
        verdict.evidence = 0.0 if life.lost else evidence_of(support)
        chance = SUREST * (1 + math.tanh(odds / 2)) / 2
        if not life.has_class:  # no truth has taught the weights what other objects look like
            chance = math.exp(-2 * life.miss_time) * (0.5 + verdict.evidence / 2)
        least = tuning.least_detected
        if not history.detected:
            # Where outlines are mostly clean, one that fails is of someone behind a post or a wall.
            shown = verdict.announced and not verdict.withheld
            least = tuning.least_outlined * (2 * clutter - 1 if shown else clutter)
        decide(verdict, chance, least, life.confirmed, doubted[k])


@jitable
def decide(verdict: Verdict, chance: float, least: float, confirmed: bool, doubted: bool) -> None:
    """Set a confidence, and withhold a target whose `chance` is under about the `least`."""
    shown = verdict.announced and not verdict.withheld
    verdict.withheld = doubted or chance < least * (1 - _MARGIN if shown else 1 + _MARGIN)
    verdict.confidence = chance if confirmed else _UNCONFIRMED * chance
    verdict.confidence *= _UNCONFIRMED if doubted else 1.0
    verdict.announced = verdict.announced or (confirmed and not verdict.withheld)
