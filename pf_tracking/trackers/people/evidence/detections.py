"""A detector's boxes: each is given to a target, and moves its particles.

A late box is compared with where the target was at its stamp, and corrects the present by that.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.appearance import likenesses
from pf_tracking.cues.inspection import AROUND, FILLED, VISIBILITY, fronts_of, inspect
from pf_tracking.detection import PERSON
from pf_tracking.filters.ensemble import assimilate
from pf_tracking.geometry.boxes import EDGE, clip, overlap, person_size, share_inside
from pf_tracking.sensing.detections import DetectionSet
from pf_tracking.sensing.view import View
from pf_tracking.track import Box
from pf_tracking.trackers.multi_parameters import PeopleParameters
from pf_tracking.trackers.people.association import associate, measures_of, nearness_of
from pf_tracking.trackers.people.evidence.depth import depth_odds, detected_depths, expected_depths
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.target import Target
from pf_tracking.trackers.people.targets import Targets
from pf_tracking.trackers.people.tuning import Tuning

_SHORTEST, _LONGEST = 0.08, 0.3  # seconds of sight that one scan stands for
_PLAIN = 0.85  # the share in sight of someone in plain sight
_TELLING = 0.6  # and the share from which colours say who it is
_WALKING = 1.0  # seconds since someone last left their place, within which they are walking
_FIT_TIME = 0.7  # seconds over which a target's fit to the foreground and its size is averaged
_RANKED = 200  # recent scores


class Unclaimed(NamedTuple):
    """A sure detection that no target has taken. `earned` is its worth in track score."""

    view: View
    scan: DetectionSet
    label: str
    box: Box
    score: float
    earned: float
    shares: Array
    sample: Array
    depth: float


class DetectionEvidence:
    """`unclaimed` holds what the last step left over."""

    def __init__(
        self, scenes: Sequence[SceneModel], parameters: PeopleParameters, tuning: Tuning
    ) -> None:
        self._scenes, self._parameters, self._tuning = scenes, parameters, tuning
        self.unclaimed: list[Unclaimed] = []

    def update(self, targets: Targets, views: Sequence[View]) -> None:
        self.unclaimed = []
        for target in targets:
            target.support.detection, target.support.earned = None, 0.0
        for view in views:
            for scan in view.detection_sets:
                self._apply(targets, view, scan)

    def _apply(self, targets: Targets, view: View, scan: DetectionSet) -> None:
        scene, seen = self._scenes[view.index], scan.frames[0]
        sure = scan.scores >= self._parameters.detection_threshold
        people = np.array([one.label == PERSON for one in scan.detections], bool)
        depths, small = detected_depths(seen, scan.boxes), scan.boxes / seen.step
        fronts = fronts_of(small, None if seen.depth is None else depths)
        shares, samples = inspect(scene.maps(seen), small, 1.0 * sure, fronts, scene.trust, 0)
        whole = _is_whole(scan.boxes, seen.size)
        worths = self._worths(scene, scan, sure)
        pairs = self._correct(targets, view, scan, shares, samples, depths, people & whole)
        if not seen.moving:
            scene.sizes.measure(
                scan.boxes[people & sure & whole & (shares[:, VISIBILITY] > _PLAIN)]
            )
        misfits = [math.nan] * len(whole)
        if (perspective := scene.perspective) is not None:
            misfits = np.where(whole, perspective.misfits(scan.boxes), np.nan).tolist()
        boxes = targets.boxes(view.viewpoint, view.lag).tolist()
        sought = (scan.chances(targets.boxes(view.viewpoint, view.lag)) > 0.5).tolist()
        for row, target in enumerate(targets):
            if target.label not in scan.gaps or not (sought[row] or row in pairs):
                continue
            gap = min(max(scan.gaps[target.label], _SHORTEST), _LONGEST)
            if target.confirmed and target.is_person and targets.shown[view.index, row] > _PLAIN:
                scene.note_recall(row in pairs, gap)
            inside = share_inside(boxes[row], seen.size)
            target.found_by[view.index] = row in pairs
            n = pairs.get(row)
            score = 0.0 if n is None else scan.scores.item(n)
            target.detection_level += min(gap / _FIT_TIME, 1.0) * (score - target.detection_level)
            if n is not None:
                target.support.detection = score
                target.support.earned += gap * worths[n]
                target.inside_when_detected = inside
                if target.is_person and shares[n, VISIBILITY] > _PLAIN * inside:
                    self._learn_fit(scene, target, shares[n], misfits[n], gap)
            elif inside == 0:
                del target.found_by[view.index]
        for n in sorted(set(np.flatnonzero(sure).tolist()) - set(pairs.values())):
            one = scan.detections[n]
            earned = min(max(scan.gaps[one.label], _SHORTEST), _LONGEST) * worths[n]
            found = (
                one.label,
                one.box,
                scan.scores.item(n),
                earned,
                shares[n],
                samples[n],
                depths[n],
            )
            self.unclaimed.append(Unclaimed(view, scan, *found))

    def _correct(
        self,
        targets: Targets,
        view: View,
        scan: DetectionSet,
        shares: Array,
        samples: Array,
        depths: Array,
        upright: Array,
    ) -> dict[int, int]:
        """Move the targets to their detections. Returns each one's, by its row."""
        if not (len(targets) and scan.detections):
            return {}
        tuning, particles, size = self._tuning, targets.particles, view.viewpoint.size
        before = targets.boxes(view.viewpoint, view.lag)
        boxes, stamp = targets.particle_boxes(view.viewpoint, view.lag), scan.frames[0].stamp
        if late := len(scan.frames) > 1:
            then = [t.box_at(view.index, stamp) or b for t, b in zip(targets, before, strict=True)]
            boxes += (then - before)[:, None]
        predicted = measures_of(boxes.reshape(-1, 4), size).reshape(boxes.shape)
        measured = measures_of(scan.boxes, size)
        _trim_widths(measured, upright, tuning.usual_aspect, tuning.aspect_pull)
        least = tuning.error_across, tuning.error_width, tuning.error_top, tuning.error_bottom
        errors = np.outer([person_size(*one.box[2:]) for one in scan.detections], least)
        nearness = nearness_of(predicted, particles.weights, measured, tuning.gate_width * errors)
        if scan.frames[0].depth is not None:
            nearness += depth_odds(expected_depths(targets, view), depths)
        likeness = likenesses(samples, targets.colours[view.index]) - tuning.neutral_likeness
        likeness *= np.minimum(shares[:, VISIBILITY] / _TELLING, 1)
        likeness *= targets.colours_seen[view.index, :, :1] > 0
        threshold = self._parameters.detection_threshold
        pairs = associate(list(targets), scan.detections, nearness, likeness, threshold, tuning)
        for row, n in pairs:
            doubt = 1 + tuning.error_low_score * (1 - scan.scores.item(n))
            doubt *= 1 + tuning.error_hidden * (1 - shares[n, VISIBILITY])
            expected = then[row] if late else before[row].tolist()
            targets[row].detection_overlap = overlap(clip(expected, size), scan.detections[n].box)
            cloud = particles.states[row], particles.weights[row]
            assimilate(
                *cloud, predicted[row], measured[n], (doubt * errors[n]) ** 2, tuning.outlier
            )
        targets.estimate()
        for row, _ in pairs if late else ():  # or the next late box would correct it again
            change = targets.boxes(view.viewpoint, view.lag)[row] - before[row]
            targets[row].correct_trail(view.index, stamp, change.tolist())
        return dict(pairs)

    def _worths(self, scene: SceneModel, scan: DetectionSet, sure: Array) -> list[float]:
        """From 0 to 1. Detectors' scales differ, so a score counts by its rank too."""
        scene.scores = np.concatenate([scene.scores, scan.scores[sure]])[-_RANKED:]
        shape = self._tuning.score_power, self._tuning.full_rank
        worths: list[float] = _worths(scan.scores, scene.scores, *shape).tolist()
        return worths

    def _learn_fit(
        self, scene: SceneModel, target: Target, shares: Array, misfit: float, gap: float
    ) -> None:
        """How well the foreground outlines a detection, and whether its size is the usual one."""
        rate = min(gap / _FIT_TIME, 1.0)
        if scene.view and scene.view.observation.foreground is not None:
            fit = outline_fit(shares)
            target.outline_fit += rate * (fit - target.outline_fit)
            if target.time_still < min(target.age, _WALKING):
                scene.note_fit(fit, gap)
        if not math.isnan(misfit):
            target.size_misfit += rate * (misfit - target.size_misfit)


def outline_fit(shares: Array) -> float:
    """The share of a body that is foreground, less that of the strips beside it."""
    return float(shares[FILLED] - shares[AROUND])


@kernel
def _worths(scores: Array, recent: Array, power: float, full_rank: float) -> Array:
    worths = np.empty(len(scores))
    for n in range(len(scores)):
        beaten = 0
        for other in recent:
            beaten += other <= scores[n]
        standing = min(beaten / (len(recent) + 1) / full_rank, 1.0) ** 2
        worths[n] = max(scores[n] ** power * standing, scores[n] ** 14)  # near 1, rank is moot
    return worths


@kernel
def _is_whole(boxes: Array, size: tuple[int, int]) -> Array:
    whole = np.empty(len(boxes), np.bool_)
    for n in range(len(boxes)):
        x, y, width, height = boxes[n]
        whole[n] = min(x, y, size[0] - x - width, size[1] - y - height) > EDGE
    return whole


@kernel
def _trim_widths(measured: Array, upright: Array, usual: float, pull: float) -> None:
    """A detector's box swells with each stride and each companion. A body does not."""
    for n in range(len(measured)):
        if upright[n]:
            excess = np.log(measured[n, 1] / (usual * (measured[n, 3] - measured[n, 2])))
            measured[n, 1] *= np.exp(-pull * excess * max(1 - (excess / 0.9) ** 4, 0.0))
