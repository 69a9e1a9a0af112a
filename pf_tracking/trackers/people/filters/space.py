"""A person in space, for any number of calibrated cameras.

A particle is the point between the feet and its velocity, in metres in a world whose z axis points
up. Then come the logarithm of the person's size, and the share by which they are wider than usual.
"""

import math
from collections.abc import Sequence

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.geometry.boxes import EDGE
from pf_tracking.geometry.projection import project, upright_boxes
from pf_tracking.motion.rao_blackwell import advance_in_space
from pf_tracking.motion.swerves import swerve
from pf_tracking.sensing.view import View, Viewpoint
from pf_tracking.track import Box, Metres
from pf_tracking.trackers.fusion_parameters import FusionParameters
from pf_tracking.trackers.people.filters.base import DIMENSIONS, Filter, Group, Place, Start
from pf_tracking.trackers.people.filters.priors import wander, weigh_by_priors
from pf_tracking.trackers.people.tuning import Tuning

_SIZE, _WIDTH = 6, 7
_SHAPE_ERROR = 0.045  # metres: a silhouette's middle is not quite above the feet
_CAUTION = 0.55  # scales the particles' covariance on a ground to the errors in simulation
_FIRST_SPREAD = 0.07  # metres, of a new cloud
_SIZE_ERROR = 0.18  # of a range that only the size of a box gives
_FURTHEST = 150.0  # metres
_WITNESS = 0.3  # the share of a person that a camera must see, for their movement in it to count


class SpaceFilter(Filter):
    """The filter of a rig's people. With `ground`, their feet stay at z = 0.

    The columns of `axes` are the axes of its level world, in the user's.
    """

    in_space = True

    def __init__(
        self,
        parameters: FusionParameters,
        tuning: Tuning,
        rng: np.random.Generator,
        particles: int,
        ground: bool,
        axes: Array,
    ) -> None:
        super().__init__(particles, tuning, rng)
        self._parameters, self._ground, self._axes = parameters, ground, axes
        self._to_world = np.kron(np.eye(2), axes)

    def start(
        self, box: Box, velocity: tuple[float, float], viewpoint: Viewpoint, near: Array | None
    ) -> Start | None:
        x, y, width, height = box
        camera, origin = viewpoint.calibrated, viewpoint.position
        ray = camera.directions(np.array([[x + width / 2, y + height]]))[0]
        by_size = self._parameters.person_height * camera.lens.matrix[1, 1] / height
        if self._ground and ray[2] < -1e-3 and y + height < viewpoint.size[1] - EDGE:
            # A small error in the feet's row is a large one in range, for a level camera.
            depth, error = origin[2] / -ray[2], min(0.05 / max(origin[2], 1e-3), 0.1)
        elif near is None:
            depth, error = by_size, _SIZE_ERROR
        else:
            depth, error = (near[:3] - origin) @ camera.pose.rotation[:, 2], 0.0
        if not 0 < depth < _FURTHEST:
            return None
        scatter = np.vstack([_FIRST_SPREAD * np.eye(2, 3), error * depth * ray])
        return self.start_at(origin + depth * ray, scatter)

    def start_at(self, feet: Array, scatter: Array) -> Start:
        """A cloud about a point. The rows of `scatter` (3, 3) are errors of the position."""
        tuning, free = self._tuning, np.array([1, 1, 0 if self._ground else 1])
        states, variances = self._normal(), np.zeros(DIMENSIONS)
        states[:, :3] = (feet + states[:, :3] @ scatter) * free
        states[:, 3:] *= 0, 0, 0, tuning.size_spread, tuning.width_outlined
        variances[3:6] = (tuning.first_speed * free * (1, 1, 0.3)) ** 2
        return Start(states, variances)

    def predict(self, group: Group, dt: float, noise: Array) -> None:
        tuning, parameters = self._tuning, self._parameters
        level, free = parameters.velocity_noise, np.array([1.0, 1.0, 0.0 if self._ground else 1.0])
        _walk(
            group.states,
            group.variances,
            dt,
            tuning.damping,
            free * (level, level, parameters.vertical_noise),
            free * tuning.jitter * parameters.person_height,
            parameters.rao_blackwell,
            (tuning.swerve_rate * dt, self._rng.random()),
            (math.exp(-dt / tuning.size_time), tuning.size_spread),
            np.where(group.detected, tuning.width_spread, tuning.width_outlined),
            noise,
        )
        weigh_by_priors(
            group.states,
            group.log_weights,
            group.weights,
            group.presence,
            np.tile(np.eye(2), (len(group.targets), 1, 1)),
            _SIZE,
            tuning.size_cost * math.sqrt(min(dt, 0.25)) / tuning.size_spread**2,
            tuning.repulsion * min(dt, 0.15),
        )

    def boxes(self, states: Array, viewpoint: Viewpoint, lag: float) -> Array:
        shape = self._parameters.person_height, self._parameters.person_aspect
        return upright_boxes(viewpoint.optics, states, lag, *shape)

    def to_image(self, means: Array, viewpoint: Viewpoint) -> Array:
        return _to_image(viewpoint.optics, means)

    def places(self, means: Array, boxes: Array) -> Array:
        return means[:, :3]

    def distance(self, one: Place, other: Place) -> float:
        return math.dist(one, other) / self._parameters.person_height

    def travel(self, places: Array, origins: Array, shown: Array, views: Sequence[View]) -> Array:
        """Travel counts in the images, as a far camera's error in range would pass for it."""
        metres = np.zeros(origins.shape[:2])
        for view in views:
            witnessed = shown[:, view.index] > _WITNESS
            _travel_in(view.viewpoint.optics, places, origins, witnessed, metres)
        return metres / self._parameters.person_height

    def metres(self, means: Array, covariances: Array) -> list[Metres]:
        """States (n, d) with their covariances (n, d, d), in the user's world."""
        extents, bases = self._extents(means), means[:, :6].copy()
        bases[:, 2] -= self._rise(extents)
        spreads = self._caution() * covariances[:, :6, :6] + np.diag(
            [_SHAPE_ERROR**2] * 3 + [0] * 3
        )
        return [
            Metres((x, y, z), (vx, vy, vz), spread, (depth, width, height))
            for (x, y, z, vx, vy, vz), spread, (depth, width, height) in zip(
                (bases @ self._to_world.T).tolist(),
                self._to_world @ spreads @ self._to_world.T,
                (extents @ np.abs(self._axes).T).tolist(),
                strict=True,
            )
        ]

    def _extents(self, means: Array) -> Array:
        """Depth, width and height (n, 3)."""
        aspect, height = self._parameters.person_aspect, self._parameters.person_height
        return np.exp(means[:, _SIZE, None]) * (aspect * height, aspect * height, height)

    def _rise(self, extents: Array) -> Array | float:
        """The metres from a target's underside to the position in its state."""
        return 0.0

    def _caution(self) -> float:
        return _CAUTION if self._ground else 1.0


@kernel
def _walk(
    states: Array,
    variances: Array,
    dt: float,
    damping: float,
    sigmas: Array,
    jitters: Array,
    marginal: bool,
    swerves: tuple[float, float],
    sizes: tuple[float, float],
    width_spreads: Array,
    noise: Array,
) -> None:
    for k in range(len(states)):
        swerve(states[k, :, 3:5], *swerves)
        known = variances[k, 3:6]
        advance_in_space(states[k], known, dt, damping, sigmas, jitters, marginal, noise)
        wander(states[k], _SIZE, sizes[0], sizes[1], noise)
        wander(states[k], _WIDTH, sizes[0], width_spreads[k], noise)


@kernel
def _to_image(optics: Array, means: Array) -> Array:
    jacobians = np.zeros((len(means), 4, DIMENSIONS))
    for n in range(len(means)):
        x, y, z = means[n, 0], means[n, 1], means[n, 2]
        u, v, scale = project(optics, x, y, z)
        for k in range(3):
            nudge = 1e-3 * (k == 0), 1e-3 * (k == 1), 1e-3 * (k == 2)
            a, b, there = project(optics, x + nudge[0], y + nudge[1], z + nudge[2])
            if scale > 0 and there > 0:
                jacobians[n, 0, k] = jacobians[n, 2, 3 + k] = 1e3 * (a - u)
                jacobians[n, 1, k] = jacobians[n, 3, 3 + k] = 1e3 * (b - v)
    return jacobians


@kernel
def _travel_in(
    optics: Array, places: Array, origins: Array, witnessed: Array, metres: Array
) -> None:
    """Raise `metres` (n, m) to the distances across one camera's line of sight."""
    for k in range(len(places)):
        x, y, scale = project(optics, places[k, 0], places[k, 1], places[k, 2])
        for n in range(origins.shape[1] if witnessed[k] else 0):
            a, b, _ = project(optics, origins[k, n, 0], origins[k, n, 1], origins[k, n, 2])
            metres[k, n] = max(metres[k, n], np.hypot(x - a, y - b) / (scale + 1))
