"""Where the targets are: their particles, in shared arrays, and the estimates that follow."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.filters.moments import all_carried
from pf_tracking.filters.particle_sets import ParticleSets
from pf_tracking.geometry.camera import Pose
from pf_tracking.sensing.view import View, Viewpoint
from pf_tracking.track import Box
from pf_tracking.trackers.people.filters.base import (
    DIMENSIONS,
    Filter,
    Group,
    Start,
    balanced_noise,
)
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.targets import Target, Targets
from pf_tracking.trackers.people.trails import BoxTrails


class States:
    """The owner of the particles, and of the targets' order: those of one filter stand together.

    A sensor changes `particles`, and then calls `estimate`. The arrays that the other methods
    return are kept until then, and must not be changed.
    """

    def __init__(self, targets: Targets, particles: ParticleSets, cameras: int) -> None:
        self._targets, self.particles = targets, particles
        self.filters: list[Filter] = []
        self.means = np.zeros((0, DIMENSIONS))
        self.steps = np.zeros((0, particles.weights.shape[1], 2))
        """How far the last prediction moved each particle, if any filter follows flow."""
        self.trails = [BoxTrails(targets) for _ in range(cameras)]
        self._variances, self._places = targets.zeros(DIMENSIONS), targets.zeros(3)
        self._spans: list[tuple[Filter, slice]] = []
        self._kept: dict[tuple[object, ...], Array] = {}

    @property
    def places(self) -> Array:
        """(targets, 3): where `locate` last found each target, in the terms of its filter."""
        return self._places.values

    def add(self, target: Target, kind: Filter, start: Start) -> int:
        """Add a target, and return its row. The rows of others may change."""
        self._targets.append(target)
        self.filters.append(kind)
        self.particles.append(start.states)
        self._variances.values[-1] = start.variances
        self.keep(range(len(self.filters)))
        return self._targets.row_of(target)

    def restart(self, target: Target, kind: Filter, start: Start) -> None:
        """Give a target other particles, perhaps of another filter. The rows may change."""
        row = self._targets.row_of(target)
        self.filters[row].forget(target)
        self.filters[row], self._variances.values[row] = kind, start.variances
        self.particles.restart(row, start.states)
        self.keep(range(len(self.filters)))

    def restart_trails(self, row: int, viewpoints: Sequence[Viewpoint]) -> None:
        """Take a target to have stood, in each camera, where it is now."""
        for viewpoint in viewpoints:
            self.trails[viewpoint.index].fill(row, self.boxes(viewpoint)[row])

    def continue_as(self, row: int, other: int) -> None:
        """Give a target the particles and the trails of another. `keep` must follow."""
        self.filters[row].forget(self._targets[row])
        self.filters[row] = self.filters[other]
        self.particles.copy(row, other)
        self._variances.copy(row, other)
        self._places.copy(row, other)
        for trails in self.trails:
            trails.continue_as(row, other)

    def keep(self, rows: Sequence[int]) -> None:
        """End every target but those of these rows, and put the rest in order."""
        order = sorted(rows, key=lambda row: type(self.filters[row]).__name__)
        if order != list(range(len(self.filters))):
            self._targets.keep(order)
            self.filters = [self.filters[row] for row in order]
            self.particles.keep(order)
        self._spans, start = [], 0
        for kind, members in groupby(self.filters):
            end = start + len(list(members))
            self._spans.append((kind, slice(start, end)))
            start = end
        self.estimate()

    def predict(
        self, dt: float, shifts: Array | None, known: Records, rng: np.random.Generator
    ) -> None:
        """Move the particles on by `dt` seconds. `shifts` are as from `Locator.predict`."""
        if not (self.filters and dt > 0):
            return
        positions = self.particles.states[..., :2]
        before = positions.copy() if any(kind.follows_flow for kind, _ in self._spans) else None
        # Targets share the noise: their clouds never mix, and drawing it is not cheap.
        noise = balanced_noise(positions.shape[1], rng)
        for kind, rows in self._spans:
            kind.predict(self._group(rows, known), dt, noise)
        if shifts is not None:
            self.particles.states[..., :3] += shifts[:, None]
        if before is not None:
            self.steps = positions - before
        self.estimate()

    def carry(self, jump: Pose) -> Array:
        """Move the particles that are in space with a world whose frame has jumped.

        Returns which targets (targets,) they are of.
        """
        moved, states = (
            np.array([one.in_space for one in self.filters], bool),
            self.particles.states,
        )
        states[moved, :, :3] = jump.apply(states[moved, :, :3])
        states[moved, :, 3:6] = states[moved, :, 3:6] @ jump.rotation.T
        self.places[moved] = jump.apply(self.places[moved])
        self.estimate()
        return moved

    def estimate(self) -> None:
        """Work out the means of particles that have changed."""
        self.means, self._kept = self.particles.means(), {}

    def locate(self, viewpoint: Viewpoint) -> None:
        """Set `places` from the estimates. Only a lone camera's filters need the viewpoint."""
        for kind, rows in self._spans:
            self.places[rows] = kind.places(self.means[rows], self.boxes(viewpoint)[rows])

    def travel(self, origins: Array, shown: Array, views: Sequence[View]) -> Array:
        """(targets, n): the heights that each target seems to have moved from its n origins."""
        return self._each(
            lambda kind, rows: kind.travel(self.places[rows], origins[rows], shown[rows], views),
            origins.shape[1],
        )

    def settle(self, views: Sequence[View], known: Records) -> None:
        """End a step: let each filter have the last word, and extend the trails."""
        for kind, rows in self._spans:
            if kind.remembers_paths:
                kind.settle(self._group(rows, known))
                self._kept = {}
        for view in views:
            self.trails[view.index].extend(view.stamp, self.boxes(view.viewpoint, view.lag))

    def spans(self) -> Iterator[tuple[Filter, slice]]:
        """Each filter in use, with the rows of its targets."""
        return iter(self._spans)

    def boxes(self, viewpoint: Viewpoint, lag: float = 0.0) -> Array:
        """(targets, 4): the estimates in an image, `lag` seconds on."""
        if (key := (viewpoint, lag)) not in self._kept:
            means = self.means
            self._kept[key] = self._each(lambda f, rows: f.boxes(means[rows], viewpoint, lag), 4)
        return self._kept[key]

    def box(self, row: int, viewpoint: Viewpoint) -> Box:
        x, y, width, height = self.boxes(viewpoint)[row].tolist()
        return x, y, width, height

    def particle_boxes(self, viewpoint: Viewpoint, lag: float) -> Array:
        """(targets, particles, 4): every particle in an image, `lag` seconds on."""
        states = self.particles.states
        boxes = self._each(
            lambda kind, rows: kind.boxes(states[rows].reshape(-1, DIMENSIONS), viewpoint, lag), 4
        )
        return boxes.reshape(*states.shape[:2], 4)

    def covariances(self) -> Array:
        """(targets, d, d): the particles' spread, with what a Kalman filter carries beside it."""
        if (key := ("covariances",)) not in self._kept:
            self._kept[key] = self.particles.covariances(self.means, self._variances.values)
        return self._kept[key]

    def box_velocities(self, viewpoint: Viewpoint) -> Array:
        """(targets, 2): the velocity of each box's centre, in pixels a second."""
        if (key := (viewpoint, "velocities")) not in self._kept:
            self._kept[key] = _velocities(self._to_image(viewpoint), self.means)
        return self._kept[key]

    def box_covariances(self, viewpoint: Viewpoint) -> Array:
        """(targets, 4, 4): the covariance of each box's centre and its velocity."""
        if (key := (viewpoint, "covariances")) not in self._kept:
            self._kept[key] = all_carried(self._to_image(viewpoint), self.covariances())
        return self._kept[key]

    def _to_image(self, viewpoint: Viewpoint) -> Array:
        if (key := (viewpoint, "jacobians")) not in self._kept:
            self._kept[key] = self._each(
                lambda kind, rows: kind.to_image(self.means[rows], viewpoint), 4, DIMENSIONS
            )
        return self._kept[key]

    def _each(self, part: Callable[[Filter, slice], Array], *shape: int) -> Array:
        """Join what each filter says of its rows. `shape` is that of one row."""
        if len(self._spans) == 1:
            return part(*self._spans[0])
        return np.concatenate([np.zeros((0, *shape)), *(part(*span) for span in self._spans)])

    def _group(self, rows: slice, known: Records) -> Group:
        particles = self.particles
        return Group(
            list(self._targets)[rows],
            particles.states[rows],
            particles.log_weights[rows],
            particles.weights[rows],
            self.means[rows],
            self._variances.values[rows],
            self.places[rows],
            known.lives["presence"][rows].copy(),
            known.histories["detected"][rows],
            known.support[rows],
        )


@kernel
def _velocities(jacobians: Array, means: Array) -> Array:
    velocities = np.zeros((len(means), 2))
    for k in range(len(means)):
        for d in range(DIMENSIONS):
            velocities[k, 0] += jacobians[k, 2, d] * means[k, d]
            velocities[k, 1] += jacobians[k, 3, d] * means[k, d]
    return velocities
