"""All the targets of one engine, with their particles and appearances in shared arrays."""

from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from itertools import groupby

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.filters.particle_sets import ParticleSets
from pf_tracking.filters.resampling import Resampler
from pf_tracking.sensing.colour_bins import BINS
from pf_tracking.sensing.view import View, Viewpoint
from pf_tracking.track import Box, TrackState
from pf_tracking.trackers.people.filters.base import (
    DIMENSIONS,
    Filter,
    Group,
    Start,
    balanced_noise,
)
from pf_tracking.trackers.people.target import Target


class Targets:
    """Target `k` owns row `k` of every array. Those with the same filter are kept together."""

    def __init__(self, cameras: int, particles: int, resampler: Resampler) -> None:
        self._list: list[Target] = []
        self.particles = ParticleSets(particles, DIMENSIONS, resampler)
        self.means = np.zeros((0, DIMENSIONS))
        self.variances = np.zeros((0, DIMENSIONS))
        """What a Kalman filter carries beside the particles' own spread."""
        self.colours: Array = np.zeros((cameras, 0, 2, BINS), np.float32)
        self.colours_seen: Array = np.zeros((cameras, 0, 2))
        """Each camera's appearance of each target, as in `cues/appearance.py`."""
        self.samples: Array = np.zeros_like(self.colours)
        """The colours in the middle of their boxes at its last look, while anyone is pinned."""
        self.shown: Array = np.zeros((cameras, 0))
        """The share of each target that each camera saw at its last look."""
        self.steps = np.zeros((0, particles, 2))
        """How far the last prediction moved each particle, if any filter follows flow."""
        self._spans: list[tuple[Filter, slice]] = []
        self._boxes: dict[tuple[Viewpoint, float], Array] = {}
        self._to_image: dict[Viewpoint, Array] = {}
        self._velocities: dict[Viewpoint, Array] = {}

    def __len__(self) -> int:
        return len(self._list)

    def __iter__(self) -> Iterator[Target]:
        return iter(self._list)

    def __getitem__(self, row: int) -> Target:
        return self._list[row]

    def row_of(self, target: Target) -> int:
        return self._list.index(target)

    def with_id(self, track_id: int) -> Target | None:
        return next((one for one in self._list if one.id == track_id), None)

    def add(self, target: Target, start: Start, viewpoint: Viewpoint) -> int:
        """Returns its row. The rows of others may change."""
        self._append(target, start)
        self._keep(range(len(self._list)))
        self.locate(viewpoint)
        target.birthplace = target.last_seen = target.anchor = target.place
        return self.row_of(target)

    def restart(self, target: Target, new_filter: Filter, start: Start) -> None:
        """Give a target other particles, perhaps of another filter. It keeps all else."""
        target.filter.forget(target)
        row, target.filter = self.row_of(target), new_filter
        self.particles.restart(row, start.states)
        self.variances[row] = start.variances
        self._keep(range(len(self._list)))

    def merge(self, known: Target, newcomer: Target) -> None:
        """Let a known target go on from where a newcomer is, who ends."""
        here, there, particles = self.row_of(known), self.row_of(newcomer), self.particles
        for rows in (particles.states, particles.log_weights, particles.weights, self.variances):
            rows[here] = rows[there]
        for rows in self._by_camera()[2:]:
            rows[:, here] = rows[:, there]
        known.filter.forget(known)
        known.continue_as(newcomer)
        self.remove([newcomer])

    def split(self, target: Target, new_id: int) -> None:
        """Lose a target, and let its track go on as someone new."""
        row, other = self.row_of(target), Target(new_id, target.label, target.filter)
        other.continue_as(deepcopy(target, {id(target.filter): target.filter}))
        other.birthplace, other.score, other.walked = other.place, target.score, target.walked
        start = Start(self.particles.states[row], self.variances[row])
        self._append(other, start)
        self.particles.log_weights[-1] = self.particles.log_weights[row]
        self.particles.weights[-1] = self.particles.weights[row]
        self._keep(range(len(self._list)))
        target.become(TrackState.LOST)

    def remove(self, ended: Iterable[Target]) -> None:
        if gone := set(ended):
            self._keep(row for row, one in enumerate(self._list) if one not in gone)

    def groups(self) -> Iterator[tuple[Filter, Group]]:
        """Each filter in use, and its targets."""
        for kind, rows in self._spans:
            yield (
                kind,
                Group(
                    self._list[rows],
                    self.particles.states[rows],
                    self.particles.log_weights[rows],
                    self.particles.weights[rows],
                    self.means[rows],
                    self.variances[rows],
                    self.shown[:, rows],
                ),
            )

    def predict(
        self, views: Sequence[View], dt: float, resample_below: float, rng: np.random.Generator
    ) -> None:
        if not (self._list and dt > 0):
            return
        self.particles.resample(rng, resample_below)
        positions = self.particles.states[..., :2]
        before = positions.copy() if any(kind.follows_flow for kind, _ in self._spans) else None
        # Targets share the noise: their clouds never mix, and drawing it is not cheap.
        noise = balanced_noise(positions.shape[1], rng)
        for kind, group in self.groups():
            kind.predict(group, views, dt, noise)
        if before is not None:
            self.steps = positions - before
        self.estimate()

    def locate(self, viewpoint: Viewpoint) -> None:
        """Set each target's place from its estimate, and its box in the first camera."""
        boxes = self.boxes(viewpoint).tolist()
        for target, mean, box in zip(self._list, self.means.tolist(), boxes, strict=True):
            target.place = target.filter.place(mean, box)

    def settle(self, views: Sequence[View]) -> None:
        """End a step, and note where each target is in each view."""
        for kind, group in self.groups():
            if kind.settle(group, views):
                self._forget_estimates()
        for view in views:
            boxes = self.boxes(view.viewpoint, view.lag).tolist()
            camera, stamp = view.index, view.stamp
            for target, box in zip(self._list, boxes, strict=True):
                target.extend_trail(camera, stamp, box)

    def estimate(self) -> None:
        """To be called when the particles have changed."""
        self.means = self.particles.means()
        self._forget_estimates()

    def boxes(self, viewpoint: Viewpoint, lag: float = 0.0) -> Array:
        """(targets, 4): the estimates in an image, `lag` seconds on. It must not be changed."""
        if (key := (viewpoint, lag)) not in self._boxes:
            parts = [kind.boxes(self.means[rows], viewpoint, lag) for kind, rows in self._spans]
            self._boxes[key] = _joined(parts, (0, 4))
        return self._boxes[key]

    def box(self, target: Target, viewpoint: Viewpoint) -> Box:
        x, y, width, height = self.boxes(viewpoint)[self.row_of(target)].tolist()
        return x, y, width, height

    def particle_boxes(self, viewpoint: Viewpoint, lag: float) -> Array:
        """(targets, particles, 4)."""
        states = self.particles.states
        parts = [
            kind.boxes(states[rows].reshape(-1, DIMENSIONS), viewpoint, lag)
            for kind, rows in self._spans
        ]
        return _joined(parts, (0, 4)).reshape(*states.shape[:2], 4)

    def to_image(self, viewpoint: Viewpoint) -> Array:
        """(targets, 4, d): from a state to the centre of its box and that one's velocity."""
        if viewpoint not in self._to_image:
            parts = [kind.to_image(self.means[rows], viewpoint) for kind, rows in self._spans]
            self._to_image[viewpoint] = _joined(parts, (0, 4, DIMENSIONS))
        return self._to_image[viewpoint]

    def box_velocities(self, viewpoint: Viewpoint) -> Array:
        """(targets, 2), in pixels a second."""
        if viewpoint not in self._velocities:
            self._velocities[viewpoint] = _velocities(self.to_image(viewpoint), self.means)
        return self._velocities[viewpoint]

    def _append(self, target: Target, start: Start) -> None:
        self._list.append(target)
        self.particles.append(start.states)
        self.variances = np.concatenate([self.variances, start.variances[None]])
        self.colours, self.colours_seen, self.samples, self.shown = (
            np.concatenate([one, np.zeros((len(one), 1, *one.shape[2:]), one.dtype)], axis=1)
            for one in self._by_camera()
        )

    def _by_camera(self) -> tuple[Array, ...]:
        return self.colours, self.colours_seen, self.samples, self.shown

    def _forget_estimates(self) -> None:
        self._boxes, self._to_image, self._velocities = {}, {}, {}

    def _keep(self, rows: Iterable[int]) -> None:
        order = sorted(rows, key=lambda row: type(self._list[row].filter).__name__)
        if order != list(range(len(self._list))):
            self._list = [self._list[row] for row in order]
            self.particles.keep(order)
            self.variances = self.variances.take(order, axis=0)
            self.colours, self.colours_seen, self.samples, self.shown = (
                one.take(order, axis=1) for one in self._by_camera()
            )
        self._spans, start = [], 0
        for kind, members in groupby(one.filter for one in self._list):
            end = start + len(list(members))
            self._spans.append((kind, slice(start, end)))
            start = end
        self.estimate()


@kernel
def _velocities(jacobians: Array, means: Array) -> Array:
    velocities = np.zeros((len(means), 2))
    for k in range(len(means)):
        for d in range(DIMENSIONS):
            velocities[k, 0] += jacobians[k, 2, d] * means[k, d]
            velocities[k, 1] += jacobians[k, 3, d] * means[k, d]
    return velocities


def _joined(parts: list[Array], empty: tuple[int, ...]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate([np.zeros(empty), *parts])
