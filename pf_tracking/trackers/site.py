"""One camera's scene and the people in it: the steps of `MultiTracker` for each frame."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.clothing import ANYBODY_MEMORY, Clothing
from pf_tracking.cues.local_motion import Flow
from pf_tracking.cues.observer import Observation, working_step
from pf_tracking.cues.silhouette import Crowd, View
from pf_tracking.cues.two_part import Levels
from pf_tracking.cues.walking_flow import WalkingFlow
from pf_tracking.cues.watch import Watch
from pf_tracking.detection import is_person
from pf_tracking.geometry.boxes import share_inside
from pf_tracking.geometry.camera import Camera
from pf_tracking.geometry.perspective import Perspective
from pf_tracking.tec.corrections import Action, Correction
from pf_tracking.track import Box, Track, TrackState
from pf_tracking.trackers import lifecycle
from pf_tracking.trackers.births import Births
from pf_tracking.trackers.ground import Ground
from pf_tracking.trackers.guide import Guide
from pf_tracking.trackers.life import Life
from pf_tracking.trackers.multi_parameters import MultiParameters
from pf_tracking.trackers.person import Person
from pf_tracking.trackers.report import as_tracks

_RESIZE = 0.65  # a change in the logarithm of the learned size that a new track cannot bear


class Site:
    """All that is known of one view. It is thrown away when the view is no longer the same."""

    def __init__(
        self,
        size: tuple[int, int],
        camera: Camera | None,
        watch: Watch,
        parameters: MultiParameters,
        rng: np.random.Generator,
        ids: Iterator[int],
        guide: Guide,
    ) -> None:
        self.size = size
        self.ground = Ground(size, camera, parameters)
        self.people: list[Person] = []
        self._parameters, self._rng, self._ids = parameters, rng, ids
        step = working_step(size, parameters.working_pixels)
        self._watch, self._guide = watch, guide
        self._levels = Levels() if parameters.likelihood == "histograms" else None
        self._blind = guide.blind_spots((int(size[1] / step) + 1, int(size[0] / step) + 1))
        self._anybody = Clothing(ANYBODY_MEMORY)
        self._flow = WalkingFlow() if parameters.local_motion else None
        self._births: Births | None = None

    def tracks(self) -> list[Track]:
        return as_tracks(self.people, self.size, self.ground.camera, self._parameters)

    def confirmed_boxes(self) -> list[Box]:
        return [person.box for person in self.people if person.confirmed]

    def forget(self) -> None:
        self.people = []

    def missing(self) -> dict[int, Life]:
        return {person.id: person for person in self.people if person.lost}

    def adopt(self, tracks: Sequence[Track], lost: Mapping[int, Life]) -> None:
        """Carry on people who were followed in another way, with the records of those lost."""
        tracks = [track for track in tracks if is_person(track.label)]
        boxes = np.array([track.box for track in tracks]).reshape(-1, 4)
        feet = boxes[:, :2] + boxes[:, 2:] * (0.5, 1)
        self.ground.suggest(np.column_stack([feet, boxes[:, 3], np.full(len(feet), 1.5)]))
        perspective = self.ground.perspective
        for track, place in zip(tracks, feet, strict=True):
            if perspective is not None:
                person = Person(
                    track.id,
                    place,
                    perspective,
                    self.ground.scale_spread,
                    self._parameters,
                    self._rng,
                )
                person.state, person.age, person.time_clear, person.travel = (
                    TrackState.TRACKED,
                    track.age,
                    track.age,
                    1.0,
                )
                if track.id in lost:
                    person.go_missing_as(lost[track.id])
                self.people.append(person)

    def step(self, image: Array, seen: Observation, dt: float) -> None:
        """Take the next image, `dt` seconds after the last. It is 0 for the first."""
        self.ground.learn(seen, dt)
        perspective = self.ground.perspective
        if perspective is None or dt == 0:
            return
        births = self._births_for(perspective, seen.step)

        # People share the noise: their filters never mix particles, and drawing it is not cheap.
        noise = self._rng.standard_normal((self._parameters.particles, 5), np.float32)
        for person in self.people:
            person.predict(dt, perspective, self.ground.scale_spread, noise, self._guide)
        flow = self._flow.measure(image, seen, dt) if self._flow else None
        if self._levels:
            self._levels.update(image, seen.foreground.shape)
        self._correct(seen, perspective, flow, dt)

        for person in self.people:
            person.inside = share_inside(person.box, self.size)
        self.people = lifecycle.step(self.people, dt, self._parameters)
        for person in [p for p in self.people if lifecycle.has_settled(p, self._parameters)]:
            self.remove(person.id)
        self.people += self._newcomers(births, seen)

    def remove(self, track_id: int) -> bool:
        """End a track and absorb its box into the background. False if there is no such track."""
        for person in self.people:
            if person.id == track_id:
                self.people.remove(person)
                self._watch.observer.absorb(person.box)
                return True
        return False

    def apply(self, correction: Correction) -> bool:
        """Act on a correction that has been carried to the present."""
        person = next((one for one in self.people if one.id == correction.track_id), None)
        if person is None or self.ground.perspective is None:
            return False
        if correction.action is Action.DROP:  # not absorbed: whoever it duplicated is still there
            self.people.remove(person)
            return True
        return person.apply(correction, self.ground.perspective)

    def _correct(
        self, seen: Observation, perspective: Perspective, flow: Flow | None, dt: float
    ) -> None:
        """Update the people nearest first, each against the latest estimates of the others."""
        people = sorted((p for p in self.people if not p.lost), key=lambda p: -p.mean[1])
        if not people:
            return
        view = View(seen.foreground, seen.colours, self._blind, seen.step)
        crowd = Crowd(
            np.array([person.box for person in people]) / seen.step,
            np.array([lifecycle.PRESENCE[person.state] for person in people]),
            np.array([person.clothing.affinity(self._anybody) for person in people]),
        )
        for who, person in enumerate(people):
            person.correct(view, crowd, who, perspective, flow, self._levels, dt)
        for who, person in enumerate(people):
            person.inspect(view, crowd, who, self._anybody, dt)
            if _is_covered(crowd.boxes, who):
                person.own = 0.0

    def _births_for(self, perspective: Perspective, step: float) -> Births:
        """The search for newcomers. If the learned size has changed, drop who it was wrong for."""
        old = self._births
        if old is not None and old.perspective is perspective:
            return old
        if old is not None and self.people:
            feet = np.array([person.mean[:2] for person in self.people])
            changes = np.log(perspective.boxes(feet)[:, 3] / old.perspective.boxes(feet)[:, 3])
            self.people = [
                person
                for person, change in zip(self.people, changes, strict=True)
                if abs(change) < _RESIZE * (1 + 0.22 * min(person.time_clear, 10))
            ]
        self._births = Births(perspective, step)
        return self._births

    def _newcomers(self, births: Births, seen: Observation) -> list[Person]:
        taken = np.array([person.box for person in self.people if not person.lost]).reshape(-1, 4)
        found = births.find(seen, taken / seen.step, self._parameters.birth_threshold)
        room = max(self._parameters.max_targets - len(self.people), 0)
        shared = births.perspective, self.ground.scale_spread, self._parameters, self._rng
        return [Person(next(self._ids), feet, *shared) for feet in found[:room]]


@kernel
def _is_covered(boxes: Array, who: int) -> bool:
    """Whether a box lies within a much larger one, give or take a head, a bag or an arm."""
    left, top, across, down = boxes[who]
    for n in range(len(boxes)):
        x, y, width, height = boxes[n, 0], boxes[n, 1], boxes[n, 2], boxes[n, 3]
        if height >= 1.3 * down and abs(left + across / 2 - x - width / 2) < 0.31 * width:
            margin = 0.13 * height
            if y - margin < top and top + down < y + height + margin:
                return True
    return False
