"""Judging each estimate once the particles have moved, and learning from it.

It fills in each target's support from the camera that sees it best. What is in clear sight then
teaches the target's appearance, the population prior, and the scene's blind spots.
"""

from collections.abc import Sequence

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.appearance import learn, likeness
from pf_tracking.cues.blind_spots import learn_blind_spots
from pf_tracking.cues.inspection import (
    ACROSS,
    AROUND,
    BEYOND,
    EXCLUSIVE,
    FILLED,
    INSIDE,
    VISIBILITY,
    fronts_of,
    inspect,
)
from pf_tracking.geometry.boxes import share_inside
from pf_tracking.sensing.colour_bins import colour_bins
from pf_tracking.sensing.view import View
from pf_tracking.trackers.people.evidence.depth import expected_depths
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.target import Target
from pf_tracking.trackers.people.targets import Targets
from pf_tracking.trackers.people.tuning import Tuning

_TRUST, _RESEMBLANCE = 7, 8  # further columns of a finding, after the shares
_POPULATION_MEMORY = 200.0  # seconds of people seen
_LONGEST = 0.3  # seconds of sight that one detection stands for
_SHOWN = 0.3  # the fill of someone who is fully shown
_STEADY_AGE, _STEADY_MISS = 1.0, 0.15  # seconds: who is old and sure enough to show blind spots
_DENIES = 0.6, 0.2  # a camera denies someone who is more in sight, and less filled, than this


class Inspection:
    def __init__(self, scenes: Sequence[SceneModel], tuning: Tuning) -> None:
        self._scenes, self._tuning = scenes, tuning

    def update(self, targets: Targets, views: Sequence[View]) -> None:
        if not len(targets):
            return
        findings = np.array([self._look(targets, view) for view in views])
        findings = findings.reshape(len(views), len(targets), _RESEMBLANCE + 1)
        timed = [view.timed for view in views]
        for target, own in zip(targets, findings.transpose(1, 0, 2).tolist(), strict=True):
            self._conclude(target, own, timed)
        for scene in self._scenes:  # a camera that has no frame now may still hold them
            if all(view.index != scene.viewpoint.index for view in views):
                for target, box in zip(
                    targets, targets.boxes(scene.viewpoint).tolist(), strict=True
                ):
                    inside = share_inside(box, scene.viewpoint.size)
                    target.support.inside = max(target.support.inside, inside)

    def _look(self, targets: Targets, view: View) -> Array:
        """One camera's findings (targets, 9)."""
        scene, seen, tuning = self._scenes[view.index], view.observation, self._tuning
        maps, boxes = scene.maps(seen), targets.boxes(view.viewpoint, view.lag) / seen.step
        depths = None if seen.depth is None else expected_depths(targets, view)[:, 0]
        presence = np.array([one.presence for one in targets])
        placed = boxes, presence, fronts_of(boxes, depths)
        # Without known sizes a queue may be the halves of one person. In a rig, a box that stands
        # on someone tracked is too often their own head, as another camera has placed them.
        ends = 0 if view.viewpoint.camera is None else 2 if len(self._scenes) == 1 else 1
        shares, samples = inspect(maps, *placed, scene.trust, ends)
        if any(one.pin for one in targets):
            # A pin outlasts any background, so it uses neither the foreground nor the exposure.
            raw = seen.colours if seen.planes is None else colour_bins(seen.planes, np.ones(3))
            targets.samples[view.index] = inspect(maps._replace(colours=raw), *placed, 0.0, 0)[1]
        trusts = [scene.trust_in(one) for one in targets]
        lessons = [
            self._lesson(one, own, trust, view.dt)
            for one, own, trust in zip(targets, shares.tolist(), trusts, strict=True)
        ]
        findings = _compare_and_learn(
            shares,
            samples,
            np.array([trusts, lessons]),
            (targets.colours[view.index], targets.colours_seen[view.index]),
            (scene.population, scene.population_seen),
            (tuning.least_likeness, tuning.likeness_span, tuning.colour_memory),
            targets.shown[view.index],
        )
        steady = [
            trust > 0.5 and one.confirmed and one.age > _STEADY_AGE and one.miss_time < _STEADY_MISS
            for one, trust in zip(targets, trusts, strict=True)
        ]
        if view.timed and any(steady):
            speeds = np.hypot(*targets.box_velocities(view.viewpoint).T)
            walked = speeds * steady * (view.dt / seen.step) / boxes[:, 2]
            learn_blind_spots(maps.blind, maps.foreground, boxes, walked)
        return findings

    def _lesson(self, target: Target, shares: list[float], trust: float, dt: float) -> float:
        """The seconds of clear sight that a target's colours in this view are worth."""
        if not target.presence or target.age < target.frozen_until:
            return 0.0
        if trust > 0.5 and shares[EXCLUSIVE] > self._tuning.learn_exclusive:
            return dt
        if (
            target.support.detection is not None
            and shares[VISIBILITY] > self._tuning.learn_visible * shares[INSIDE]
        ):
            return min(target.time_undetected + dt, _LONGEST)
        return 0.0

    def _conclude(self, target: Target, findings: list[list[float]], timed: list[bool]) -> None:
        support = target.support
        best = max(findings, key=_merit, default=[0.0] * (_RESEMBLANCE + 1))
        support.visibility, support.filled = best[VISIBILITY], best[FILLED]
        support.exclusive, support.inside = best[EXCLUSIVE], best[INSIDE]
        support.trust, support.resemblance = best[_TRUST], best[_RESEMBLANCE]
        support.around, support.beyond = best[AROUND], best[BEYOND]
        support.across = max((one[ACROSS] for one in findings), default=1.0)
        support.denied = any(
            not found and self._scenes[camera].recall > 0.5
            for camera, found in target.found_by.items()
        )
        if len(findings) < 2:
            return
        support.inside = max(one[INSIDE] for one in findings)
        heard = [one for one, on in zip(findings, timed, strict=True) if on and one[_TRUST] > 0.5]
        in_sight = sum(one[VISIBILITY] for one in heard)
        if in_sight > 0.5 and target.confirmed and support.exclusive < self._tuning.exclusive_seen:
            # Someone who is clearly seen nowhere must be where no camera would see them.
            support.filled = sum(one[VISIBILITY] * one[FILLED] for one in heard) / in_sight
            support.visibility = max(one[VISIBILITY] for one in heard)
        support.denied |= any(
            one[VISIBILITY] > _DENIES[0] and one[FILLED] < _DENIES[1] for one in heard
        )


def _merit(finding: list[float]) -> float:
    return finding[_TRUST] * finding[EXCLUSIVE] + 0.05 * finding[VISIBILITY]


@kernel
def _compare_and_learn(
    shares: Array,
    samples: Array,
    trusts_and_lessons: Array,
    appearances: tuple[Array, Array],
    population: tuple[Array, Array],
    constants: tuple[float, float, float],
    shown: Array,
) -> Array:
    (models, seen), (least, span, memory) = appearances, constants
    findings = np.empty((len(shares), _RESEMBLANCE + 1))
    for k in range(len(shares)):
        trust, lesson = trusts_and_lessons[0, k], trusts_and_lessons[1, k]
        alike = likeness(samples[k], models[k]) if seen[k, 0] > 0 else 1.0
        for column in range(_TRUST):
            findings[k, column] = shares[k, column]
        findings[k, _TRUST] = trust
        findings[k, _RESEMBLANCE] = min(max((alike - least) / span, 0.0), 1.0)
        outlined = min(shares[k, FILLED] / _SHOWN, 1.0)
        shown[k] = min(shares[k, VISIBILITY], 1.0) * (1 - trust + trust * outlined)
        learn(models[k], seen[k], samples[k], lesson, memory)
        learn(population[0], population[1], samples[k], lesson, _POPULATION_MEMORY)
    return findings
