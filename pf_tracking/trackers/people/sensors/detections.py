"""A detector's boxes: each is given to a target, and moves its particles.

A late box is compared with where the target was at its stamp, and corrects the present by that.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.inspection import AROUND, FILLED, VISIBILITY, fronts_of, inspect
from pf_tracking.detection import PERSON
from pf_tracking.filters.ensemble import assimilate
from pf_tracking.geometry.boxes import EDGE, clip, is_whole, overlap, person_size, share_inside
from pf_tracking.sensing.detections import DetectionSet
from pf_tracking.sensing.view import View
from pf_tracking.track import Box
from pf_tracking.trackers.multi_parameters import PeopleParameters
from pf_tracking.trackers.people.appearance import Appearance
from pf_tracking.trackers.people.association import associate, measures_of, nearness_of
from pf_tracking.trackers.people.locators import Locator
from pf_tracking.trackers.people.matches import PLAIN, Match, Matches, Unmatched
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.sensors.depth import depth_odds, detected_depths, without_pictures
from pf_tracking.trackers.people.states import States
from pf_tracking.trackers.people.tables import blank_table, table_of
from pf_tracking.trackers.people.tuning import Tuning

_SHORTEST, _LONGEST = 0.08, 0.3  # seconds of sight that one detection set stands for
_TELLING = 0.6  # the share in sight from which colours say who someone is
_FIRST_OVERLAP = 0.7  # stands for that of a first detection, which nothing had predicted
_SLIMMEST, _ASPECT_ERROR = 0.32, 0.05  # a body's least width over its height, and a logarithm
_SOUGHT = 0.5  # the chance of finding someone, from which the detector's silence is a miss
_CROWN = 0.04  # of a box's height, by which a detector may stop short of the edge that cuts it
_IN_TURN = 1.4  # calls between two looks at one place, by a detector that searches parts in turn
_RANKED = 200  # recent scores


class _Contents(NamedTuple):
    """What each box of a detection set shows. `upright` marks the people whom no edge cuts."""

    shares: Array
    samples: Array
    depths: Array
    upright: Array


class DetectionSensor:
    """The sensor of detections. It owns each camera's recent scores, by which it ranks new ones."""

    def __init__(
        self,
        scenes: Sequence[SceneModel],
        appearance: Appearance,
        locator: Locator,
        parameters: PeopleParameters,
        tuning: Tuning,
    ) -> None:
        self._scenes, self._appearance, self._locator = scenes, appearance, locator
        self._threshold, self._tuning = parameters.detection_threshold, tuning
        self._aspect = tuning.box_width * parameters.person_aspect
        self._person_height = parameters.person_height
        self._scores = [np.zeros(0) for _ in scenes]

    def correct(self, states: States, views: Sequence[View], known: Records) -> list[Matches]:
        """Move the targets to their detections, and say what became of each detection set."""
        return [
            self._apply(states, view, one, known) for view in views for one in view.detection_sets
        ]

    def _apply(self, states: States, view: View, found: DetectionSet, known: Records) -> Matches:
        scene, seen = self._scenes[view.index], found.frames[0]
        found = without_pictures(found, view.viewpoint, self._person_height)
        sure = found.scores >= self._threshold
        people = np.array([one.label == PERSON for one in found.detections], bool)
        depths = detected_depths(seen, view.viewpoint, found.boxes, people, self._person_height)
        small = found.boxes / seen.step
        fronts = fronts_of(small, None if seen.depth is None else depths)
        shares, samples = inspect(scene.maps(seen), small, 1.0 * sure, fronts, scene.trust, 0)
        contents = _Contents(shares, samples, depths, people & is_whole(found.boxes, seen.size))
        pairs = self._assign(states, view, found, contents, known)
        own = self._describe(view, found, contents, sure)
        boxes, matches = states.boxes(view.viewpoint, view.lag), []
        for row, (target, box, chance) in enumerate(
            zip(known.targets, boxes.tolist(), found.chances(boxes).tolist(), strict=True)
        ):
            inside = share_inside(box, seen.size)
            if row in pairs:
                n, overlapping = pairs[row]
                match = own[n]
                match.inside, match.overlap = inside, overlapping
                plain = target.label == PERSON and shares[n, VISIBILITY] > PLAIN * inside
                if not plain:
                    match.size_misfit = math.nan
                if not plain or view.observation.foreground is None:
                    match.outline_fit = math.nan
            elif target.label in found.gaps and chance > _SOUGHT:
                match = Match(True, _seconds(found, target.label), inside)
            else:
                match = Match()
            matches.append(match)
        taken = {n for n, _ in pairs.values()}
        unmatched = [
            Unmatched(
                view,
                found,
                one.label,
                one.box,
                own[n],
                shares[n, VISIBILITY],
                samples[n],
                depths[n],
            )
            for n, one in enumerate(found.detections)
            if sure[n] and n not in taken
        ]
        whole = contents.upright & sure & (shares[:, VISIBILITY] > PLAIN) & (not seen.moving)
        headless = found.boxes[people & sure, 1] < EDGE + _CROWN * found.boxes[people & sure, 3]
        table = table_of(*matches) if matches else blank_table(Match, 0)
        return Matches(view, table, unmatched, found.boxes[whole], headless)

    def _describe(
        self, view: View, found: DetectionSet, contents: _Contents, sure: Array
    ) -> list[Match]:
        """A match for each detection, as far as that does not depend on its target."""
        recent = np.concatenate([self._scores[view.index], found.scores[sure]])[-_RANKED:]
        self._scores[view.index], tuning = recent, self._tuning
        worths = _worths(found.scores, recent, tuning.score_power, tuning.full_rank)
        misfits = np.full(len(sure), np.nan)
        if (perspective := self._scenes[view.index].perspective) is not None:
            misfits = np.where(contents.upright, perspective.misfits(found.boxes), np.nan)
        fits = contents.shares[:, FILLED] - contents.shares[:, AROUND]
        numbers = np.column_stack([found.scores, worths, fits, misfits]).tolist()
        return [
            Match(True, seconds, 1.0, True, score, seconds * worth, _FIRST_OVERLAP, fit, misfit)
            for one, (score, worth, fit, misfit) in zip(found.detections, numbers, strict=True)
            if (seconds := _seconds(found, one.label))
        ]

    def _assign(
        self, states: States, view: View, found: DetectionSet, contents: _Contents, known: Records
    ) -> dict[int, tuple[int, float]]:
        """Move targets to their detections. Returns each one's index and overlap, by its row."""
        if not (len(known.targets) and found.detections):
            return {}
        tuning, particles, size = self._tuning, states.particles, view.viewpoint.size
        before = expected = states.boxes(view.viewpoint, view.lag)
        boxes, stamp = states.particle_boxes(view.viewpoint, view.lag), found.frames[0].stamp
        if late := len(found.frames) > 1:
            expected = states.trails[view.index].at(stamp)
            boxes += (expected - before)[:, None]
        predicted = measures_of(boxes.reshape(-1, 4), size).reshape(boxes.shape)
        measured = measures_of(found.boxes, size)
        _trim_widths(measured, contents.upright, self._aspect, tuning.aspect_pull)
        least = tuning.error_across, tuning.error_width, tuning.error_top, tuning.error_bottom
        errors = np.outer([person_size(*one.box[2:]) for one in found.detections], least)
        nearness = nearness_of(predicted, particles.weights, measured, tuning.gate_width * errors)
        if found.frames[0].depth is not None:
            nearness += depth_odds(self._locator.expected_depths(view, known), contents.depths)
        visible = contents.shares[:, VISIBILITY]
        alike = self._appearance.similarities(view.index, contents.samples)
        alike = (alike - tuning.neutral_similarity) * np.minimum(visible / _TELLING, 1)
        alike[np.isnan(alike)] = 0
        labels, pairs = [one.label for one in known.targets], {}
        for row, n in associate(
            labels, known.lives, found.detections, nearness, alike, self._threshold, tuning
        ):
            scale = 1 + tuning.error_low_score * (1 - found.scores.item(n))
            scale *= 1 + tuning.error_hidden * (1 - visible[n])
            errors[n, 3] *= 1 + tuning.error_legs * (1 - visible[n])
            terms = predicted[row], measured[n], (scale * errors[n]) ** 2
            if labels[row] == PERSON and not contents.upright[n]:
                terms = _with_least_aspect(terms, boxes[row], found.detections[n].box)
            assimilate(particles.states[row], particles.weights[row], *terms, tuning.outlier)
            pairs[row] = n, overlap(clip(expected[row].tolist(), size), found.detections[n].box)
        states.estimate()
        for row in pairs if late else ():  # or the next late box would correct it again
            change = states.boxes(view.viewpoint, view.lag)[row] - before[row]
            states.trails[view.index].shift(row, stamp, change)
        return pairs


def _with_least_aspect(
    terms: tuple[Array, Array, Array], boxes: Array, detected: Box
) -> tuple[Array, Array, Array]:
    """Predictions, measures and variances, with one more if particles' `boxes` are too slim.

    Nothing measures how far someone reaches past the image's edge, so their box can grow without
    bound. But no body is slimmer than `_SLIMMEST`, unless the detector says so.
    """
    aspects, least = np.log(boxes[:, 2] / boxes[:, 3]), math.log(_SLIMMEST)
    if aspects.mean() > least or detected[2] < _SLIMMEST * detected[3]:
        return terms
    more = np.append(terms[1], least), np.append(terms[2], _ASPECT_ERROR**2)
    return np.column_stack([terms[0], aspects]), *more


def _seconds(found: DetectionSet, label: str) -> float:
    """The seconds of sight that a detection set stands for, at each place that it shows."""
    gap = found.gaps[label] * (1.0 if found.regions is None else _IN_TURN)
    return min(max(gap, _SHORTEST), _LONGEST)


@kernel
def _worths(scores: Array, recent: Array, power: float, full_rank: float) -> Array:
    """What scores are worth, from 0 to 1. Detectors' scales differ, so rank counts too."""
    worths = np.empty(len(scores))
    for n in range(len(scores)):
        beaten = 0
        for other in recent:
            beaten += other <= scores[n]
        standing = min(beaten / (len(recent) + 1) / full_rank, 1.0) ** 2
        worths[n] = max(scores[n] ** power * standing, scores[n] ** 14)  # near 1, rank is moot
    return worths


@kernel
def _trim_widths(measured: Array, upright: Array, usual: float, pull: float) -> None:
    """A detector's box swells with each stride and each companion. A body does not."""
    for n in range(len(measured)):
        if upright[n]:
            excess = np.log(measured[n, 1] / (usual * (measured[n, 3] - measured[n, 2])))
            measured[n, 1] *= np.exp(-pull * excess * max(1 - (excess / 0.9) ** 4, 0.0))
