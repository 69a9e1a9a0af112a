"""The one step that tracks many targets, in one camera or several.

There are no modes. Each sensor uses what a view has, and passes over what it lacks. Each piece of
state has one owner, and the engine carries the values that one stage returns to the next.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from pf_tracking.detection import PERSON
from pf_tracking.errors import InputError
from pf_tracking.geometry.boxes import share_inside
from pf_tracking.sensing.detector.attention import RegionOfInterest
from pf_tracking.sensing.sync.clock import LONGEST_STEP, GapCheck
from pf_tracking.sensing.view import View, Viewpoint
from pf_tracking.track import Box, Track
from pf_tracking.trackers.multi_parameters import PeopleParameters
from pf_tracking.trackers.objects.centroids import CentroidSensor
from pf_tracking.trackers.objects.sightings import Sightings
from pf_tracking.trackers.people.appearance import Appearance, Inspection
from pf_tracking.trackers.people.births import Birth, Births
from pf_tracking.trackers.people.confidence import TrackConfidence
from pf_tracking.trackers.people.duplicates import Duplicates
from pf_tracking.trackers.people.filters.base import Start
from pf_tracking.trackers.people.filters.choice import FilterChoice
from pf_tracking.trackers.people.history import DetectionHistory
from pf_tracking.trackers.people.identity.identities import Identities
from pf_tracking.trackers.people.identity.whereabouts import Whereabouts
from pf_tracking.trackers.people.inspection import Inspector, Measurements
from pf_tracking.trackers.people.lifecycle import Life, Lifecycle
from pf_tracking.trackers.people.locators import Locator
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.regions import regions_of
from pf_tracking.trackers.people.removals import Removals
from pf_tracking.trackers.people.report import tracks_of
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.sensors.detections import DetectionSensor
from pf_tracking.trackers.people.states import States
from pf_tracking.trackers.people.support import Support
from pf_tracking.trackers.people.tables import blank_table, table_of
from pf_tracking.trackers.people.targets import Merge, Target, Targets
from pf_tracking.trackers.people.tuning import Tuning


class Sensor(Protocol):
    def correct(self, states: States, views: Sequence[View], known: Records) -> None:
        """Weigh or move the particles by what the views show."""


@dataclass(eq=False)
class Engine:
    """The parts of a tracker, and the order in which they work. `assembly.py` makes one.

    The engine itself owns the latest support. `absorb` is given the camera and the box of whatever
    is not to be tracked again.
    """

    parameters: PeopleParameters
    tuning: Tuning
    scenes: Sequence[SceneModel]
    targets: Targets
    states: States
    appearance: Appearance
    locator: Locator
    filters: FilterChoice
    sensors: Sequence[Sensor]
    centroids: CentroidSensor | None
    duplicates: Duplicates | None
    births: Sequence[Births]
    rng: np.random.Generator
    ids: Iterator[int]
    absorb: Callable[[int, Box], None] = field(default=lambda camera, box: None)

    def __post_init__(self) -> None:
        targets, scenes, tuning = self.targets, self.scenes, self.tuning
        readers = scenes, self.appearance, self.locator
        self.detections = DetectionSensor(*readers, self.parameters, tuning)
        self.inspector = Inspector(*readers, tuning)
        self.history = DetectionHistory(targets, len(scenes))
        self.lifecycle = Lifecycle(targets, self.parameters, tuning)
        height = self.parameters.person_height
        places = Whereabouts(self.states, self.lifecycle, self.locator, scenes, height)
        self.identities = Identities(targets, self.appearance, places, self.parameters, tuning)
        self.confidence = TrackConfidence(targets, scenes, tuning)
        self._support = targets.column(blank_table(Support, 1))
        self._shown = targets.zeros(len(scenes))
        self._records: Records | None = None
        self._removals, self._gaps = Removals(), GapCheck()

    def step(self, views: Sequence[View], dt: float) -> list[Track]:
        """Advance every target by `dt` seconds, to the instant that the views show."""
        self.identities.pass_time(dt)
        dt = self._bridge(dt)
        for view in views:
            self._see(view)
        self._predict(views, dt)
        measured = self._correct(views)
        inspections = self._measure(views, measured)
        self._learn(inspections, measured)
        self._update_lives(views, dt)
        for births in self.births:
            for birth in births.find(self.states, self.records, views, measured, dt):
                self._start(birth)
        self.locator.update(views, self.records())
        self._resolve_identities(views, dt)
        for row in self.lifecycle.lives["settled"].nonzero()[0].tolist()[::-1]:
            self._absorb(row)
        known = self.records()
        self.states.settle(views, known)
        self.confidence.update(self.states, known, self.identities.withheld(known), dt)
        return self.tracks()

    def tracks(self) -> list[Track]:
        """Every target's track, with its box in the first camera."""
        verdicts, metres = self.confidence.verdicts, self.locator.metres()
        return tracks_of(self.records(), self.states, verdicts, metres, self.scenes[0].viewpoint)

    def warnings(self, tracks: Sequence[Track]) -> dict[str, str]:
        """What is amiss with the frames' times, the depth, and the range of those who matter."""
        found = {"frames": self._gaps.trouble} if self._gaps.trouble else {}
        if self.locator.trouble:
            return found | {"depth": self.locator.trouble}
        pinned = {
            self.targets[int(row)].id for row in np.flatnonzero(self.lifecycle.lives["pinned"])
        }
        people = [one for one in tracks if one.confirmed and (one.id in pinned or not pinned)]
        caveats = [one.caveat for one in people if one.caveat]
        if 2 * len(caveats) > len(people) and not self.locator.is_unsound:
            found["range"] = f"the range is in doubt: {caveats[0]}"
        return found

    def records(self) -> Records:
        """What is known of the present targets."""
        if self._records is None or self._records.shown is not self._shown.values:
            tables = self.lifecycle.lives, self.history.table, self._support.values
            self._records = Records(self.targets, *tables, self._shown.values)
        return self._records

    def _bridge(self, dt: float) -> float:
        """Lose everyone after a long gap, and return the time that may be predicted over."""
        self._gaps.update(dt)
        if dt > LONGEST_STEP:
            self.end(np.flatnonzero(~self.lifecycle.lives["pinned"]).tolist(), may_return=True)
            for row in range(len(self.targets)):
                self.lifecycle.lose(row)
        return min(dt, LONGEST_STEP)

    def _see(self, view: View) -> None:
        self.scenes[view.index].see(view)
        self._removals.see(view)
        if view.observation.switched_mode:
            self.appearance.forget(view.index)
            self.identities.forget_colours(view.index, self.records())

    def _predict(self, views: Sequence[View], dt: float) -> None:
        if jump := self.locator.see(views):
            self.locator.carry(jump)
            self.lifecycle.carry(jump, self.states.carry(jump))
        for restart in self.filters.review(self.states, self.records()):
            self.states.restart(*restart)
        if (shifts := self.locator.predict(views, dt)) is not None:
            self.lifecycle.follow_camera(shifts)
        if dt > 0:
            self.states.particles.resample(self.rng, self.parameters.resample_below)
        self.states.predict(dt, shifts, self.records(), self.rng)

    def _correct(self, views: Sequence[View]) -> Measurements:
        states, known = self.states, self.records()
        for sensor in self.sensors:
            sensor.correct(states, views, known)
        matches = self.detections.correct(states, views, known)
        depths = self.locator.correct(views, matches, known)
        sightings = self.centroids.correct(states, views, known) if self.centroids else Sightings()
        self.history.update(matches)
        for one in matches:
            self.scenes[one.view.index].learn_from_detections(one, known)
        return Measurements(matches, depths, sightings)

    def _measure(self, views: Sequence[View], measured: Measurements) -> list[Inspection]:
        states, known = self.states, self.records()
        inspections = [self.inspector.inspect(states, view, known) for view in views]
        missed = self.history.missed_by([scene.recall > 0.5 for scene in self.scenes])
        support, shown = self.inspector.measure(states, inspections, measured, missed, known)
        self._support.values, self._shown.values = support, shown
        return inspections

    def _learn(self, inspections: Sequence[Inspection], measured: Measurements) -> None:
        known = self.records()
        self.appearance.learn(inspections, known)
        self.appearance.learn_silhouettes(measured.sightings.whole, known.lives["age"])
        for one in inspections:
            velocities = self.states.box_velocities(one.view.viewpoint)
            scene = self.scenes[one.view.index]
            scene.learn_blind_spots(one.view, one.boxes, velocities, one.trusts, known.lives)

    def _update_lives(self, views: Sequence[View], dt: float) -> None:
        states, known = self.states, self.records()
        states.locate(self.scenes[0].viewpoint)
        travel = states.travel(self.lifecycle.places, known.shown, views)
        ended = self.lifecycle.update(known.support, known.histories, states.places, travel, dt)
        self.end(ended, may_return=True)

    def _resolve_identities(self, views: Sequence[View], dt: float) -> None:
        states, identities = self.states, self.identities
        if identities.are_due(views, self.records()):
            inspections = [self.inspector.inspect(states, view, self.records()) for view in views]
            for target in identities.check(inspections, self.records()):
                self.split(target)
        displaced, merges = identities.recognise(self.records())
        for target in displaced:
            self.split(target)
        for merge in merges:
            self.merge(merge)
        self.lifecycle.confirm()
        if self.duplicates:
            same, doubled = self.duplicates.review(self.states.places, self.records(), dt)
            for merge in same:
                self.merge(merge)
            for target in doubled:
                self.lifecycle.lose(self.targets.row_of(target))

    def _start(self, birth: Birth) -> None:
        if np.count_nonzero(~self.lifecycle.lives["lost"]) >= self.parameters.max_targets:
            return
        if self._removals and self._removals.refuses(birth.camera, birth.box_in(self.scenes)):
            return
        row, support = self._add(birth), Support()
        if found := birth.detection:
            camera, match = found.view.index, found.match
            viewpoint = found.view.viewpoint
            inside = share_inside(self.states.box(row, viewpoint), viewpoint.size)
            self.history.start(row, camera, replace(match, inside=inside))
            self.appearance.start(row, camera, found.sample)
            self.states.trails[camera].fill(row, found.box, found.detection_set.frames[0].stamp)
            trust = self.scenes[camera].trusts(self.records())[row]
            support = Support(camera, trust=trust, depth=found.depth, detected=True)
            support.detection, support.earned = match.score, match.earned
            self._shown.values[row, camera] = found.visibility
        else:
            support.camera = birth.camera
        silhouettes = [(row, *one) for one in birth.silhouettes]
        self.appearance.learn_silhouettes(silhouettes, self.lifecycle.lives["age"])
        self._support.values[row] = table_of(support)[0]
        self.lifecycle.note_birth(row, support)

    def _add(self, birth: Birth, target: Target | None = None) -> int:
        """Add a tentative target that has shown nothing yet, and return its row."""
        states, label = self.states, birth.label
        row = states.add(target or Target(next(self.ids), label), birth.filter, birth.start)
        states.locate(self.scenes[0].viewpoint)
        states.restart_trails(row, [scene.viewpoint for scene in self.scenes])
        life = Life(
            label == PERSON, bool(label), birth.filter.haste, age=self.identities.start(row)
        )
        self.lifecycle.start(row, life, states.places[row])
        return row

    def _add_at(self, other: Target, target: Target | None = None) -> int:
        """Add a target with the particles of another, and return its row."""
        states, row = self.states, self.targets.row_of(other)
        start = Start(states.particles.states[row])
        return self._add(Birth(other.label, states.filters[row], start), target)

    def merge(self, merge: Merge) -> None:
        """Let a known target go on from where another is, who ends. It may have ended itself."""
        if merge.known not in self.targets:
            self._add_at(merge.other, merge.known)
        row, other = map(self.targets.row_of, merge[:2])
        self._continue_as(row, other)
        self.identities.merge(row, other, merge.odds)
        self.end([other])

    def split(self, target: Target) -> None:
        """Lose a target, and let its track go on as someone new."""
        new, row = self._add_at(target), self.targets.row_of(target)
        self._continue_as(new, row)
        self.identities.split(new, row)
        self.lifecycle.hand_over(new, row)
        self.states.keep(range(len(self.targets)))

    def _continue_as(self, row: int, other: int) -> None:
        for owner in (self.states, self.locator, self.history):
            owner.continue_as(row, other)
        self._support.copy(row, other)
        self._shown.copy(row, other)
        self.lifecycle.continue_as(row, other, self.states.places[row])

    def end(self, rows: Iterable[int], may_return: bool = False) -> None:
        """End the targets of these rows. Those who `may_return` can be given their ids again."""
        if ended := set(rows):
            for row in sorted(ended):
                self.identities.end(row, may_return and not self.lifecycle.lives[row].tentative)
            self.states.keep([row for row in range(len(self.targets)) if row not in ended])

    def take_pins(self, other: "Engine") -> None:
        """Go on with the pinned people of an engine whose one camera had images of another size."""
        before, now = other.scenes[0].viewpoint, self.scenes[0].viewpoint
        rows = other.lifecycle.lives["pinned"].nonzero()[0].tolist()
        self.identities.take_over(other.identities, rows)
        for old in rows:
            target, kind = other.targets[old], self.filters.for_detection(PERSON)
            x, y, width, height = other.states.box(old, before) * np.tile(
                np.divide(now.size, before.size), 2
            )
            start = kind and kind.start((x, y, width, height), (0.0, 0.0), now, None)
            assert kind and start
            row = self._add(Birth(target.label, kind, start), target)
            self.lifecycle.take_over(row, other.lifecycle.lives[old])

    def confirmed_boxes(self, viewpoint: Viewpoint) -> list[Box]:
        return self.states.boxes(viewpoint)[self.lifecycle.lives["confirmed"]].tolist()

    def regions_of_interest(self, viewpoint: Viewpoint) -> list[RegionOfInterest]:
        confidences = self.confidence.verdicts["confidence"]
        return regions_of(self.records(), self.states, confidences, viewpoint)

    def leave_out(self, camera: int) -> None:
        """Take a camera that has failed to see nobody."""
        self._shown.values[:, camera] = 0
        self.history.forget(camera)

    def remove(self, track_id: int) -> None:
        """End a track for a user, and start no other on whatever stands still in its boxes."""
        if not self.lifecycle.lives[row := self._row_of(track_id)].lost:
            for camera, scene in enumerate(self.scenes):
                self._removals.add(camera, self.states.box(row, scene.viewpoint))
        self._absorb(row)

    def _absorb(self, row: int) -> None:
        """End a target, and take whatever stands still in its boxes for background."""
        for camera, scene in enumerate(self.scenes):
            self.absorb(camera, self.states.box(row, scene.viewpoint))
        self.end([row])

    def pin(self, track_id: int) -> None:
        if self.lifecycle.lives[row := self._row_of(track_id)].tentative:
            raise InputError(f"track {track_id} is only tentative: wait until it is confirmed")
        if not (life := self.lifecycle.lives[row]).pinned:
            self.identities.pin(row, bool(life.lost))
            self.lifecycle.pin(row, True)

    def unpin(self, track_id: int) -> None:
        self.lifecycle.pin(self._row_of(track_id), False)

    def _row_of(self, track_id: int) -> int:
        if (target := self.targets.with_id(track_id)) is None:
            raise InputError(f"no track has id {track_id}")
        return self.targets.row_of(target)
