"""Starting targets from one camera: on a detection, or on foreground, that nobody explains."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol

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
from pf_tracking.trackers.people.filters.base import Filter, Start
from pf_tracking.trackers.people.filters.choice import FilterChoice
from pf_tracking.trackers.people.inspection import Measurements
from pf_tracking.trackers.people.matches import Unmatched
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.states import States
from pf_tracking.trackers.people.tuning import Tuning

_COARSEST = 0.6  # metres of ground to a working pixel, past which a rig cannot place anybody
_REST = 0.3  # seconds between two births from the foreground of a camera that has a detector
_HOP = 3  # frames over which a late box is carried at once


class Birth(NamedTuple):
    """A target to be started, and what showed it: a camera's detection, or silhouettes."""

    label: str
    filter: Filter
    start: Start
    camera: int = 0
    detection: Unmatched | None = None
    silhouettes: Sequence[tuple[View, int]] = ()

    def box_in(self, scenes: Sequence[SceneModel]) -> Box:
        """Where the target would start, in the image of the camera that showed it."""
        mean = self.start.states.mean(axis=0, keepdims=True)
        x, y, width, height = self.filter.boxes(mean, scenes[self.camera].viewpoint, 0.0)[0]
        return x, y, width, height


class Births(Protocol):
    def find(
        self,
        states: States,
        records: Callable[[], Records],
        views: Sequence[View],
        measured: Measurements,
        dt: float,
    ) -> Iterator[Birth]:
        """What the views show that no target explains.

        Each birth is started before the next is asked for, so `records` gives the present ones.
        """


class DetectionBirths:
    """Starts a target on each sure detection that nobody has taken, the best first."""

    def __init__(self, filters: FilterChoice, parameters: PeopleParameters, tuning: Tuning) -> None:
        self._filters, self._tuning = filters, tuning
        self._aspect = tuning.box_width * parameters.person_aspect

    def find(
        self,
        states: States,
        records: Callable[[], Records],
        views: Sequence[View],
        measured: Measurements,
        dt: float,
    ) -> Iterator[Birth]:
        unmatched = [one for matches in measured.matches for one in matches.unmatched]
        for found in sorted(unmatched, key=lambda one: -one.match.score):
            kind, viewpoint = self._filters.for_detection(found.label), found.view.viewpoint
            if kind is None or self._is_known(states, records(), found):
                continue
            box = found.box
            if found.label == PERSON:
                box = whole_body(box, viewpoint.size, self._aspect)
            box = _carried(box, found.detection_set.frames)
            start = kind.start(box, (0.0, 0.0), viewpoint, None)
            if start is not None and self._has_room(states, records(), kind, start):
                yield Birth(found.label, kind, start, viewpoint.index, found)

    def _is_known(self, states: States, known: Records, found: Unmatched) -> bool:
        """Whether a box is a detected target's again, or only its upper part."""
        view, frames, (x, y, width, _) = found.view, found.detection_set.frames, found.box
        boxes = states.boxes(view.viewpoint, view.lag)
        if len(frames) > 1:
            boxes = states.trails[view.index].at(frames[0].stamp)
        absent = (known.lives["lost"] | known.histories["missed"]).tolist()
        for target, box, gone in zip(known.targets, boxes.tolist(), absent, strict=True):
            if target.label != found.label or gone:
                continue
            in_line = abs(x + width / 2 - box[0] - box[2] / 2) < 0.15 * box[2]
            same_head = in_line and abs(y - box[1]) < 0.1 * box[3]
            if same_head or overlap(found.box, box) > self._tuning.duplicate_overlap:
                return True
        return False

    def _has_room(self, states: States, known: Records, kind: Filter, start: Start) -> bool:
        """Whether nobody stands there. One camera's box may miss the track that another made."""
        if not kind.in_space:
            return True
        place = start.states[:, :3].mean(axis=0).tolist()
        others = states.places[
            ~known.lives["lost"] & np.array([one is kind for one in states.filters], bool)
        ]
        return all(kind.distance(place, other) > self._tuning.room for other in others.tolist())


class ForegroundBirths:
    """Starts a person on each body of foreground that nobody explains.

    In a crowd most such bodies are parts of people, and end at once. That would cost much on every
    frame, so the search rests after each find while a detector does the same work.
    """

    def __init__(
        self, filters: FilterChoice, scenes: Sequence[SceneModel], parameters: PeopleParameters
    ) -> None:
        self._kind = filters.for_foreground if parameters.wants(PERSON) else None
        self._scenes, self._threshold = scenes, parameters.birth_threshold
        self._searches: dict[int, BodySearch] = {}
        self._found_at: dict[int, float] = {}

    def find(
        self,
        states: States,
        records: Callable[[], Records],
        views: Sequence[View],
        measured: Measurements,
        dt: float,
    ) -> Iterator[Birth]:
        if (kind := self._kind) is None or dt == 0:
            return
        for view in views:
            for box in self._unexplained(states, records(), view, kind.in_space).tolist():
                start = kind.start(box, (0.0, 0.0), view.viewpoint, None)
                if start and (view.timed or _is_unseen(kind, start, views)):
                    yield Birth(PERSON, kind, start, view.index)

    def _unexplained(self, states: States, known: Records, view: View, in_space: bool) -> Array:
        scene, seen = self._scenes[view.index], view.observation
        if scene.trust <= 0.5 or scene.perspective is None or seen.foreground is None:
            return np.zeros((0, 4))
        if view.stamp < min(self._found_at.get(view.index, -math.inf) + _REST, scene.served_until):
            return np.zeros((0, 4))
        search = self._searches.get(view.index)
        if search is None or search.perspective is not scene.perspective:
            search = self._searches[view.index] = BodySearch(scene.perspective, seen.step)
        taken = states.boxes(view.viewpoint, view.lag)[~known.lives["lost"]]
        boxes = search.find(seen.foreground, taken, self._threshold)
        if len(boxes):
            self._found_at[view.index] = view.stamp
        if in_space and len(boxes):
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
    """Whether no camera that is in step sees a place. Only there may the others start anybody."""
    mean = start.states.mean(axis=0, keepdims=True)
    return all(
        share_inside(kind.boxes(mean, one.viewpoint, 0.0)[0].tolist(), one.viewpoint.size) < 0.3
        for one in views
        if one.timed
    )
