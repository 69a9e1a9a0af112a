"""Starting targets from one camera: on a detection, or on foreground, that nobody explains."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.cues.body_search import BodySearch
from pf_tracking.cues.box_flow import box_flows
from pf_tracking.detection import PERSON
from pf_tracking.geometry.boxes import EDGE, overlap, share_inside
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.view import View
from pf_tracking.track import Box
from pf_tracking.trackers.multi_parameters import PeopleParameters
from pf_tracking.trackers.people.evidence.detections import DetectionEvidence, Unclaimed
from pf_tracking.trackers.people.filters.base import Filter, Start
from pf_tracking.trackers.people.filters.choice import FilterChoice
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.targets import Targets
from pf_tracking.trackers.people.tuning import Tuning

_COARSEST = 0.6  # metres of ground to a working pixel, past which a rig cannot place anybody
_HOP = 3  # frames over which a late box is carried at once


class Birth(NamedTuple):
    """`colours` are an object's histograms, by camera."""

    label: str
    filter: Filter
    start: Start
    detection: Unclaimed | None = None
    colours: Mapping[int, Array] = {}


class DetectionBirths:
    def __init__(self, filters: FilterChoice, evidence: DetectionEvidence, tuning: Tuning) -> None:
        self._filters, self._evidence, self._tuning = filters, evidence, tuning

    def find(self, targets: Targets, views: Sequence[View], dt: float) -> Iterator[Birth]:
        """Each birth must be added to the targets before the next is asked for."""
        for found in sorted(self._evidence.unclaimed, key=lambda one: -one.score):
            kind, viewpoint = self._filters.for_detection(found.label), found.view.viewpoint
            if kind is None or self._is_known(targets, found):
                continue
            box = found.box
            if found.label == PERSON:
                box = whole_body(box, viewpoint.size, self._tuning.usual_aspect)
            start = kind.start(_carried(box, found.scan.frames), (0.0, 0.0), viewpoint, None)
            if start is not None and self._has_room(targets, kind, start):
                yield Birth(found.label, kind, start, found)

    def _is_known(self, targets: Targets, found: Unclaimed) -> bool:
        """Whether a box is a detected target's again, or only its upper part."""
        view, (x, y, width, _) = found.view, found.box
        for target, box in zip(
            targets, targets.boxes(view.viewpoint, view.lag).tolist(), strict=True
        ):
            if target.label != found.label or target.lost or target.missed:
                continue
            if len(found.scan.frames) > 1:
                box = target.box_at(view.index, found.scan.frames[0].stamp) or box
            in_line = abs(x + width / 2 - box[0] - box[2] / 2) < 0.15 * box[2]
            same_head = in_line and abs(y - box[1]) < 0.1 * box[3]
            if same_head or overlap(found.box, box) > self._tuning.duplicate_overlap:
                return True
        return False

    def _has_room(self, targets: Targets, kind: Filter, start: Start) -> bool:
        """In space, one camera's box of someone may miss the track that another has made."""
        if not kind.in_space:
            return True
        x, y, z = start.states[:, :3].mean(axis=0).tolist()
        others = (one.place for one in targets if one.filter is kind and not one.lost)
        return all(kind.distance((x, y, z), place) > self._tuning.room for place in others)


class ForegroundBirths:
    """`in_space` is for a rig, whose people must be placed in metres."""

    def __init__(
        self,
        filters: FilterChoice,
        scenes: Sequence[SceneModel],
        parameters: PeopleParameters,
        in_space: bool,
    ) -> None:
        self._filters, self._scenes = filters, scenes
        self._parameters, self._in_space = parameters, in_space
        self._searches: dict[int, BodySearch] = {}

    def find(self, targets: Targets, views: Sequence[View], dt: float) -> Iterator[Birth]:
        kind = self._filters.for_foreground
        wanted = self._parameters.wants(PERSON)
        for view in views if kind and wanted and dt > 0 else ():
            for x, y, width, height in self._unexplained(targets, view).tolist():
                start = kind and kind.start((x, y, width, height), (0.0, 0.0), view.viewpoint, None)
                if kind and start and (view.timed or _is_unseen(kind, start, views)):
                    yield Birth(PERSON, kind, start)

    def _unexplained(self, targets: Targets, view: View) -> Array:
        scene, seen = self._scenes[view.index], view.observation
        if scene.trust <= 0.5 or scene.perspective is None or seen.foreground is None:
            return np.zeros((0, 4))
        search = self._searches.get(view.index)
        if search is None or search.perspective is not scene.perspective:
            search = self._searches[view.index] = BodySearch(scene.perspective, seen.step)
        taken = targets.boxes(view.viewpoint, view.lag)[[not one.lost for one in targets]]
        boxes = search.find(seen.foreground, taken, self._parameters.birth_threshold)
        if self._in_space and len(boxes):
            feet, camera = boxes[:, :2] + boxes[:, 2:] * (0.5, 1), view.viewpoint.calibrated
            spans = camera.to_ground(feet) - camera.to_ground(feet + np.array([0, seen.step]))
            return boxes[np.linalg.norm(spans, axis=1) < _COARSEST]
        return boxes


def whole_body(box: Box, size: tuple[int, int], aspect: float) -> Box:
    """A person's box, continued to their usual shape past an edge of the image that cuts it."""
    x, y, width, height = box
    narrower, shorter = aspect * height - width, width / aspect - height
    if narrower > 0 and min(x, size[0] - x - width) < EDGE:
        return x - narrower * (x < EDGE), y, width + narrower, height
    if shorter > 0 and y + height > size[1] - EDGE:
        return x, y, width, height + shorter
    return box


def _carried(box: Box, frames: Sequence[Observation]) -> Box:
    """A box in the first of the frames, moved to the last by the flow of its pixels."""
    step, moved = frames[0].step, np.array([box]) / frames[0].step
    hops = sorted({*range(0, len(frames), _HOP), len(frames) - 1})
    for before, after in pairwise(hops if frames[0].planes is not None else ()):
        greys = frames[before].grey, frames[after].grey
        flow = box_flows(*greys, moved, np.zeros((1, 2)), np.ones(1, bool))[0]
        moved[0, :2] += flow[:2] if flow[2] < np.inf else 0
    x, y, width, height = (step * moved[0]).tolist()
    return x, y, width, height


def _is_unseen(kind: Filter, start: Start, views: Sequence[View]) -> bool:
    """By every camera whose time is known. One that may be out of step starts nobody else."""
    mean = start.states.mean(axis=0, keepdims=True)
    return all(
        share_inside(kind.boxes(mean, one.viewpoint, 0.0)[0].tolist(), one.viewpoint.size) < 0.3
        for one in views
        if one.timed
    )
