"""The one step that tracks many targets, in one camera or several.

There are no modes. Each piece of evidence uses what a view has, and passes over what it lacks.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from pf_tracking.cues.appearance import learn
from pf_tracking.errors import InputError
from pf_tracking.geometry.boxes import share_inside
from pf_tracking.sensing.camera.upright import Upright
from pf_tracking.sensing.detector.attention import RegionOfInterest
from pf_tracking.sensing.sync.clock import LONGEST_STEP
from pf_tracking.sensing.view import View, Viewpoint
from pf_tracking.tec.corrections import Action, Correction
from pf_tracking.track import Box, Track, TrackState
from pf_tracking.trackers.multi_parameters import PeopleParameters
from pf_tracking.trackers.people.births import Birth
from pf_tracking.trackers.people.evidence.detections import outline_fit
from pf_tracking.trackers.people.filters.choice import FilterChoice
from pf_tracking.trackers.people.lifecycle import Lifecycle
from pf_tracking.trackers.people.pinning import Pin, review_pins
from pf_tracking.trackers.people.ranging import Ranging
from pf_tracking.trackers.people.reidentification import Gallery
from pf_tracking.trackers.people.report import tracks_of
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.target import Target
from pf_tracking.trackers.people.targets import Targets
from pf_tracking.trackers.people.tuning import Tuning

_FIRST_SIGHT = 0.05  # seconds that the colours of a target's first box are worth


class Evidence(Protocol):
    def update(self, targets: Targets, views: Sequence[View]) -> None:
        """Weigh or move the particles, and fill in the targets' support."""


class Births(Protocol):
    def find(self, targets: Targets, views: Sequence[View], dt: float) -> Iterator[Birth]:
        """What the views show that no target explains."""


@dataclass(eq=False)
class Engine:
    """`assembly.py` makes one. `absorb` is given the camera and box of whatever is not to be
    tracked again."""

    parameters: PeopleParameters
    tuning: Tuning
    scenes: Sequence[SceneModel]
    targets: Targets
    filters: FilterChoice
    evidence: Sequence[Evidence]
    births: Sequence[Births]
    lifecycle: Lifecycle
    gallery: Gallery
    rng: np.random.Generator
    ids: Iterator[int]
    absorb: Callable[[int, Box], None] = field(default=lambda camera, box: None)

    def step(self, views: Sequence[View], dt: float) -> list[Track]:
        """Advance every target by `dt` seconds, to the instant that the views show."""
        targets = self.targets
        if dt > LONGEST_STEP:
            self._lose_everyone()
            dt = LONGEST_STEP
        for view in views:
            self.scenes[view.index].see(view)
        self.filters.review(targets)
        targets.predict(views, dt, self.parameters.resample_below, self.rng)
        for target in targets:
            if target.ranging:
                target.ranging.predict(dt, self.scenes[0].viewpoint.ground)
        for evidence in self.evidence:
            evidence.update(targets, views)
        targets.locate(self.scenes[0].viewpoint)
        targets.remove(self.lifecycle.review(targets, dt))
        for births in self.births:
            for birth in births.find(targets, views, dt):
                self._start(birth)
        self._range(views)
        self.gallery.reidentify(targets)
        self.lifecycle.confirm(targets)
        review_pins(targets, self.ids, dt)
        for target in [one for one in targets if self.lifecycle.has_settled(one)]:
            self.remove(target.id)
        targets.settle(views)
        return tracks_of(targets, self.scenes, dt, self.tuning)

    def confirmed_boxes(self, viewpoint: Viewpoint) -> list[Box]:
        boxes = self.targets.boxes(viewpoint).tolist()
        return [tuple(box) for one, box in zip(self.targets, boxes, strict=True) if one.confirmed]

    def regions_of_interest(self, viewpoint: Viewpoint) -> list[RegionOfInterest]:
        """What a camera's detector should keep an eye on. The lost count while they are sought."""
        boxes = self.targets.boxes(viewpoint).tolist()
        return [
            RegionOfInterest(one.id, (x, y, width, height), 1 - one.confidence)
            for one, (x, y, width, height) in zip(self.targets, boxes, strict=True)
            if (not one.lost or ((one.pin or one.age < one.widened_until) and not one.departed))
            and share_inside((x, y, width, height), viewpoint.size) > 0.3
        ]

    def remove(self, track_id: int) -> None:
        """End a track, and take whatever stands still in its boxes for background."""
        target = self._with_id(track_id)
        for camera, scene in enumerate(self.scenes):
            self.absorb(camera, self.targets.box(target, scene.viewpoint))
        self.targets.remove([target])

    def pin(self, track_id: int) -> None:
        target = self._with_id(track_id)
        if target.tentative:
            raise InputError(f"track {track_id} is only tentative: wait until it is confirmed")
        if target.pin is None:
            target.pin = Pin()
            target.pin.add_view(self.targets.colours[:, self.targets.row_of(target)])

    def unpin(self, track_id: int) -> None:
        self._with_id(track_id).pin = None

    def correct(self, correction: Correction) -> bool:
        """Act on a correction that has been carried to the present. False if it has no use now."""
        targets, action = self.targets, correction.action
        if (target := targets.with_id(correction.track_id)) is None:
            return False
        if action is Action.DROP and target.pin:
            target.become(TrackState.LOST)
        elif action is Action.DROP:  # not absorbed: whoever it duplicated is still there
            targets.remove([target])
        elif action is Action.FREEZE_APPEARANCE:
            target.frozen_until = target.age + correction.duration
        elif action is Action.WIDEN_SEARCH:
            target.widened_until = target.age + correction.duration
            return target.time_unseen > 0
        elif correction.box is not None:
            mean, viewpoint = targets.means[targets.row_of(target)], self.scenes[0].viewpoint
            start = target.filter.start(correction.box, correction.box_velocity, viewpoint, mean)
            if start is None:
                return False
            targets.restart(target, target.filter, start)
            target.trails.clear()
            target.ranging = None
            target.extend_trail(0, correction.stamp, correction.box)
            target.recover()
        return True

    def _with_id(self, track_id: int) -> Target:
        if (target := self.targets.with_id(track_id)) is None:
            raise InputError(f"no track has id {track_id}")
        return target

    def _lose_everyone(self) -> None:
        self.targets.remove(one for one in self.targets if not one.pin)
        for target in self.targets:
            target.become(TrackState.LOST)

    def _range(self, views: Sequence[View]) -> None:
        """Turn the boxes that a lone camera supports into metres. A prediction measures nothing."""
        for view in (one for one in views if one.viewpoint.camera is not None):
            for row, target in enumerate(self.targets):
                if target.filter.in_space or target.lost or target.time_unseen:
                    continue
                target.ranging = target.ranging or Ranging(self.parameters, target.is_person)
                support, box = target.support, self.targets.boxes(view.viewpoint)[row].tolist()
                sight = support.visibility / max(support.inside, 0.01)
                target.ranging.update(
                    box, support.depth, view.viewpoint, min(view.dt or 1, 0.3), sight
                )

    def _start(self, birth: Birth) -> None:
        targets = self.targets
        if sum(not one.lost for one in targets) >= self.parameters.max_targets:
            return
        target = Target(next(self.ids), birth.label, birth.filter)
        row = targets.add(target, birth.start, self.scenes[0].viewpoint)
        for camera, histogram in birth.colours.items():
            targets.colours[camera, row], targets.colours_seen[camera, row] = (
                histogram,
                _FIRST_SIGHT,
            )
        if found := birth.detection:
            view, camera = found.view, found.view.index
            target.note_detection(found.score, found.earned)
            target.support.depth = found.depth
            target.detection_level, target.detection_overlap = found.score, 0.7
            target.found_by[camera], target.outline_fit = True, outline_fit(found.shares)
            target.support.detection, targets.shown[camera, row] = found.score, found.shares[0]
            target.support.trust = self.scenes[camera].trust_in(target)
            box = targets.box(target, view.viewpoint)
            target.inside_when_detected = share_inside(box, view.viewpoint.size)
            target.extend_trail(camera, found.scan.frames[0].stamp, found.box)
            known = targets.colours[camera, row], targets.colours_seen[camera, row]
            learn(*known, found.sample, _FIRST_SIGHT, 1.0)


def turned(correction: Correction, upright: Upright) -> Correction:
    """A correction in the raw image, for an engine that sees it upright."""
    box = correction.box and upright.box(correction.box)
    return replace(correction, box=box, box_velocity=upright.velocity(correction.box_velocity))
