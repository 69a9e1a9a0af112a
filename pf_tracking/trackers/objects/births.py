"""Starting targets that one camera cannot place: from silhouettes or boxes matched in two."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.detection import PERSON
from pf_tracking.sensing.view import View
from pf_tracking.trackers.fusion_parameters import FusionParameters
from pf_tracking.trackers.objects.centroid_filter import CentroidFilter
from pf_tracking.trackers.objects.sightings import Sightings
from pf_tracking.trackers.objects.triangulation import Candidate, Triangulation
from pf_tracking.trackers.people.births import Birth
from pf_tracking.trackers.people.filters.space import SpaceFilter
from pf_tracking.trackers.people.inspection import Measurements
from pf_tracking.trackers.people.matches import Unmatched
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.states import States

_AIRBORNE, _THROWN = 0.3, 2.5  # metres above the ground, and m/s
_FIRST_SPEED, _FIRST_CLIMB = 1.0, 0.03  # m/s: spreads of a velocity, and upwards on a ground
_TOGETHER = 0.3  # seconds between two cameras' detections that may be triangulated


class TriangulatedBirths:
    """Starts what two cameras agree on. `silhouettes` triangulates the unexplained foreground."""

    def __init__(
        self,
        parameters: FusionParameters,
        ground: bool,
        filters: tuple[SpaceFilter, CentroidFilter],
        from_one: bool,
    ) -> None:
        """With `from_one`, a single camera's detection starts a person, and not this."""
        self._from_one = from_one
        self._parameters, self._ground = parameters, ground
        self._people, self._objects = filters
        self.silhouettes = Triangulation()
        self._classes: dict[str, Triangulation] = {}
        self._waiting: dict[tuple[str, int], tuple[float, View, list[Unmatched]]] = {}

    def find(
        self,
        states: States,
        records: Callable[[], Records],
        views: Sequence[View],
        measured: Measurements,
        dt: float,
    ) -> Iterator[Birth]:
        unmatched = [one for matches in measured.matches for one in matches.unmatched]
        yield from self._from_detections(states, records, unmatched, dt)
        wanted, classes = self._parameters.targets, self._parameters.classes
        if classes:  # a silhouette is a person, or of no class
            wanted = "people" if self._parameters.wants(PERSON) else ""
        if wanted and dt > 0 and (not self._ground or wanted != "people"):
            sightings = measured.sightings
            parts = (sightings.parts.get(view, view) for view in views)
            free = {view: _unexplained(states, records(), view, sightings) for view in parts}
            for one in self.silhouettes.find(free, self._ground and wanted == "centroids", dt):
                yield from self._from_silhouettes(one, wanted, dt)

    def _from_detections(
        self,
        states: States,
        records: Callable[[], Records],
        unmatched: Sequence[Unmatched],
        dt: float,
    ) -> Iterator[Birth]:
        self._waiting = {
            key: (age + dt, view, found)
            for key, (age, view, found) in self._waiting.items()
            if age + dt < _TOGETHER
        }
        fresh: dict[tuple[str, int], list[Unmatched]] = {}
        for box in unmatched:
            if not (self._from_one and box.label == PERSON):
                fresh.setdefault((box.label, box.view.index), []).append(box)
        for key, found in fresh.items():
            view = found[0].view.of_boxes(np.array([one.box for one in found]))
            self._waiting[key] = 0.0, view, found
        for label in sorted({label for label, _ in fresh}):
            boxes = {one[1]: one[2] for key, one in self._waiting.items() if key[0] == label}
            free: dict[View, Sequence[int]] = {v: range(len(found)) for v, found in boxes.items()}
            for one in self._classes.setdefault(label, Triangulation()).find(free, False, 0.1):
                known = records()
                same = states.places[
                    ~known.lives["lost"] & np.array([t.label == label for t in known.targets], bool)
                ]
                if any(math.dist(place[:2], one.position[:2]) < one.size[0] for place in same):
                    continue
                found_by = (boxes[view][n] for view, n in one.chosen)
                best = max(found_by, key=lambda box: box.match.score)
                if label != PERSON:
                    start = self._objects.start_as(_state(one, 0.0), one.scatter, np.ones(3))
                    yield Birth(label, self._objects, start, best.view.index, best)
                elif (feet := self._feet(one)) is not None:
                    start = self._people.start_at(feet, one.scatter)
                    yield Birth(label, self._people, start, best.view.index, best)

    def _from_silhouettes(self, one: Candidate, wanted: str, dt: float) -> Iterator[Birth]:
        speeds = 1.4 * np.linalg.norm(one.scatter, axis=0) / dt
        camera = one.chosen[0][0].index
        if wanted == "centroids":
            # Two frames in quick succession say little of speed.
            state = _state(one, 1 / (1 + (speeds / 3) ** 2))
            spreads = np.full(3, _FIRST_SPEED)
            if self._ground:  # it was matched by its feet
                state[5], spreads[2] = 0.0, _FIRST_CLIMB
            start = self._objects.start_as(state, one.scatter, spreads)
            yield Birth("", self._objects, start, camera, silhouettes=one.chosen)
            return
        if self._ground:  # whatever else moves on a floor is mostly shadows and litter
            if one.position[2] - one.size[1] / 2 < _AIRBORNE or math.hypot(*one.velocity) < _THROWN:
                return
        elif (feet := self._feet(one)) is not None:
            start = self._people.start_at(feet, one.scatter + np.diag([0, 0, 0.05]))
            yield Birth(PERSON, self._people, start, camera)
            return
        if wanted != "people" and all(view.whole[n].all() for view, n in one.chosen):
            state = _state(one, 1 / (1 + (speeds / 6) ** 2))
            start = self._objects.start_as(state, one.scatter, np.minimum(speeds, 3.0))
            yield Birth("", self._objects, start, camera, silhouettes=one.chosen)

    def _feet(self, candidate: Candidate) -> Array | None:
        """Where a candidate stands, if it has a person's shape, or what shows of one."""
        (width, height), (view, n) = candidate.size, candidate.chosen[0]
        tall, (_, has_top, _, has_bottom) = self._parameters.person_height, view.whole[n]
        least = 0.65 if has_top and has_bottom else 0.35
        if not (least < height / tall < 1.3 and 0.1 < width / tall < 0.8):
            return None
        segments = view.segments
        above = (segments.centroids[n, 1] - segments.boxes[n, 1]) / segments.boxes[n, 3] * height
        drop = height - above if has_bottom else tall - above if has_top else tall / 2
        return candidate.position - (0, 0, drop)


def _unexplained(states: States, known: Records, view: View, sightings: Sightings) -> list[int]:
    """The segments that no object has taken, and that touch no other target's box."""
    boxes = states.boxes(view.viewpoint, view.lag)[known.lives["presence"] > 0]
    free = np.flatnonzero(_untouched(view.segments.boxes, view.whole, boxes)).tolist()
    return [n for n in free if (view, n) not in sightings.taken]


def _state(candidate: Candidate, belief: Array | float) -> Array:
    """An object's state, with the share `belief` of the candidate's velocity."""
    return np.concatenate([candidate.position, belief * candidate.velocity, np.log(candidate.size)])


@kernel
def _untouched(boxes: Array, whole: Array, people: Array) -> Array:
    """Whether each box is clear of the image's sides, and of every person's box."""
    free = whole[:, 0] & whole[:, 2]
    for n in range(len(boxes)):
        for x, y, width, height in people:
            beside = boxes[n, 0] > x + width or boxes[n, 0] + boxes[n, 2] < x
            free[n] &= beside or boxes[n, 1] > y + height or boxes[n, 1] + boxes[n, 3] < y
    return free
