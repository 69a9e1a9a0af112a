"""Starting tracks: people from one camera and the ground, and anything from two cameras."""

from collections.abc import Iterator, Sequence

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.detection import is_person
from pf_tracking.geometry.boxes import share_inside
from pf_tracking.geometry.perspective import Perspective
from pf_tracking.trackers.births import Births
from pf_tracking.trackers.fusion.body import Body
from pf_tracking.trackers.fusion.parameters import FusionParameters
from pf_tracking.trackers.fusion.solid import Solid
from pf_tracking.trackers.fusion.station import Look, Station
from pf_tracking.trackers.fusion.triangulation import Candidate, Triangulation
from pf_tracking.trackers.fusion.walker import Walker

_AIRBORNE, _THROWN = 0.3, 2.5  # metres above the ground, and m/s
_COARSEST = 0.6  # metres of ground to a working pixel
_THESIS_SCATTER, _THESIS_SPEEDS = np.diag([0.75, 0.75, 0.3]), np.array([0.3, 0.3, 0.15])


class Arrivals:
    def __init__(
        self,
        cameras: int,
        ground: bool,
        parameters: FusionParameters,
        rng: np.random.Generator,
        ids: Iterator[int],
    ) -> None:
        self._ground, self._parameters, self._ids = ground, parameters, ids
        self._shared = cameras, parameters, rng
        self._births: dict[Station, Births] = {}
        self.triangulation = Triangulation()

    def find(self, looks: Sequence[Look], known: Sequence[Solid], dt: float) -> list[Solid]:
        found: list[Solid] = []
        targets = self._parameters.targets
        if self._ground and targets != "centroids":
            for look in looks:
                found += self._on_the_ground(look, looks, [*known, *found])
        if not self._ground or targets != "people":
            free = {look: self._unexplained(look, [*known, *found]) for look in looks}
            candidates = self.triangulation.find(free, self._ground and targets == "centroids", dt)
            found += [one for candidate in candidates if (one := self._start(candidate, dt))]
        return found

    def start_detected(self, candidate: Candidate, label: str) -> list[Solid]:
        """A target of a detector's class, if the candidate can be one."""
        position, scatter, _, chosen, _ = candidate
        target: Solid
        if not is_person(label):
            target = Body(
                next(self._ids),
                np.append(position, np.zeros(4)),
                scatter,
                np.ones(3),
                chosen,
                *self._shared,
            )
            target.label = label
        elif (feet := self._feet(candidate)) is not None:
            target = Walker(next(self._ids), feet, scatter, False, *self._shared)
        else:
            return []
        target.note_detection()
        return [target]

    def walker_at(self, station: Station, feet: Array) -> Walker | None:
        """A person whose feet are at a pixel."""
        place = station.camera.to_ground(feet[None])[0]
        if not np.isfinite(place).all():
            return None
        ray = place - station.position
        # A small error in the feet's row is a large one in range, for a camera that looks level.
        along = np.array([ray[0], ray[1], 0]) * min(0.05 / station.position[2], 0.1)
        scatter = np.array([[0.07, 0, 0], [0, 0.07, 0], along])
        return Walker(next(self._ids), place * (1, 1, 0), scatter, True, *self._shared)

    def _on_the_ground(
        self, look: Look, looks: Sequence[Look], known: Sequence[Solid]
    ) -> list[Solid]:
        station, seen, parameters = look.station, look.sample.seen, self._parameters
        if station not in self._births:
            perspective = Perspective.of_camera(
                station.camera, parameters.person_height, parameters.person_aspect
            )
            self._births[station] = Births(perspective, seen.step)
        taken = np.array([one.box(station, look.lag) for one in known]).reshape(-1, 4) / seen.step
        feet = self._births[station].find(seen, taken, parameters.birth_threshold)
        if len(feet):  # near the horizon, a pixel is too many metres
            places = station.camera.to_ground(
                np.concatenate([feet, feet + np.array([0, seen.step])])
            )
            feet = feet[
                np.linalg.norm(places[: len(feet)] - places[len(feet) :], axis=1) < _COARSEST
            ]
        walkers = [walker for one in feet if (walker := self.walker_at(station, one))]
        in_step = [] if look.timed else [one.station for one in looks if one.timed]
        return [
            w for w in walkers if all(share_inside(w.box(one), one.size) < 0.3 for one in in_step)
        ]

    def _unexplained(self, look: Look, known: Sequence[Solid]) -> Sequence[int]:
        """The segments that no object has chosen, and that touch no person's box."""
        people = [one.box(look.station, look.lag) for one in known if one.label]
        free = _untouched(
            look.sample.segments.boxes, look.sample.whole, np.array(people).reshape(-1, 4)
        )
        for body in known:
            for chooser, n in body.chosen if isinstance(body, Body) and body.filled else ():
                free[n if chooser is look else slice(0)] = False
        indices: list[int] = np.flatnonzero(free).tolist()
        return indices

    def _start(self, candidate: Candidate, dt: float) -> Solid | None:
        position, scatter, (_, height), chosen, velocity = candidate
        state, speeds = (
            np.array([*position, *velocity, 0.0]),
            1.4 * np.linalg.norm(scatter, axis=0) / dt,
        )
        targets = self._parameters.targets
        if targets == "centroids":
            state[3:6] /= (
                1 + (speeds / 3) ** 2
            )  # two frames in quick succession say little of speed
            return Body(
                next(self._ids), state, _THESIS_SCATTER, _THESIS_SPEEDS, chosen, *self._shared
            )
        if self._ground:  # whatever else moves on a floor is mostly shadows and litter
            if position[2] - height / 2 < _AIRBORNE or np.linalg.norm(velocity) < _THROWN:
                return None
        elif (feet := self._feet(candidate)) is not None:
            return Walker(
                next(self._ids), feet, scatter + np.diag([0, 0, 0.05]), False, *self._shared
            )
        if targets == "people" or not all(look.sample.whole[n].all() for look, n in chosen):
            return None
        state[3:6] /= 1 + (speeds / 6) ** 2
        return Body(next(self._ids), state, scatter, np.minimum(speeds, 3.0), chosen, *self._shared)

    def _feet(self, candidate: Candidate) -> Array | None:
        """Where a candidate stands, if it has a person's shape, or what shows of one."""
        (width, height), (look, n), tall = (
            candidate.size,
            candidate.chosen[0],
            self._parameters.person_height,
        )
        _, has_top, _, has_bottom = look.sample.whole[n]
        if not (
            (0.65 if has_top and has_bottom else 0.35) < height / tall < 1.3
            and 0.1 < width / tall < 0.8
        ):
            return None
        segments = look.sample.segments
        above = (segments.centroids[n, 1] - segments.boxes[n, 1]) / segments.boxes[n, 3] * height
        drop = height - above if has_bottom else tall - above if has_top else tall / 2
        return candidate.position - (0, 0, drop)


@kernel
def _untouched(boxes: Array, whole: Array, people: Array) -> Array:
    """Whether each box is clear of the image's sides, and of every person's box."""
    free = whole[:, 0] & whole[:, 2]
    for n in range(len(boxes)):
        for x, y, width, height in people:
            beside = boxes[n, 0] > x + width or boxes[n, 0] + boxes[n, 2] < x
            free[n] &= beside or boxes[n, 1] > y + height or boxes[n, 1] + boxes[n, 3] < y
    return free
