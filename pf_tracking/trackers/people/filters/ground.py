"""A person on the ground before one camera at rest.

A particle is the pixel of the feet, a velocity on the ground in metres a second, the logarithm of
the person's size against the usual one, and the share by which they are wider. Keeping the position
in pixels lets the same filter run with a calibration, without one, and while the perspective is
still being learned.
"""

import math
from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.geometry.perspective import Perspective, boxes_at
from pf_tracking.motion.gauss_markov import advance
from pf_tracking.motion.models import MOTIONS, Agility, Motion
from pf_tracking.motion.swerves import swerve
from pf_tracking.sensing.view import Viewpoint
from pf_tracking.track import Box
from pf_tracking.trackers.multi_parameters import MultiParameters
from pf_tracking.trackers.people.filters.base import (
    DIMENSIONS,
    Group,
    ImageFilter,
    Start,
)
from pf_tracking.trackers.people.filters.priors import wander, weigh_by_priors
from pf_tracking.trackers.people.targets import Target
from pf_tracking.trackers.people.tuning import Tuning
from pf_tracking.trackers.scene_prior import ScenePrior

SIZE, WIDTH = 4, 5
_FIRST_SPREAD = 0.04  # heights, of a new cloud
_GUIDED_NOISE = 0.3  # of the usual change of velocity: a prior brings its own
_FASTEST = 5.0  # m/s, of a velocity that is handed over


class GroundFilter(ImageFilter):
    """The filter of walkers. `perspective` and `size_spread` must be set before it has any."""

    perspective: Perspective
    size_spread: float

    def __init__(
        self,
        parameters: MultiParameters,
        tuning: Tuning,
        rng: np.random.Generator,
        prior: ScenePrior,
        quality: Callable[[Target], float] | None = None,
    ) -> None:
        """The prior steers a track as far as its `quality`, or else its foreground, is poor."""
        super().__init__(parameters.particles, tuning, rng)
        self._parameters, self._prior, self._quality = parameters, prior, quality
        self._models: WeakKeyDictionary[Target, Motion] = WeakKeyDictionary()

    def start(
        self, box: Box, velocity: tuple[float, float], viewpoint: Viewpoint, near: Array | None
    ) -> Start:
        tuning, (feet, size) = self._tuning, self.perspective.feet_of(box)
        walk = _inverses(self.perspective.to_pixels(feet[None]))[0] @ velocity
        limit, place = 2 * self.size_spread, _FIRST_SPREAD * box[3]
        mean = [*feet, *np.clip(walk, -_FASTEST, _FASTEST), np.clip(math.log(size), -limit, limit)]
        spread = [place, place, tuning.first_speed, tuning.first_speed, self.size_spread]
        return Start(self._normal() * [*spread, tuning.width_outlined, 0, 0] + [*mean, 0, 0, 0])

    def predict(self, group: Group, dt: float, noise: Array) -> None:
        tuning, parameters = self._tuning, self._parameters
        to_pixels = self.perspective.to_pixels(group.means)
        if self._prior.prior is None and parameters.motion == "constant_velocity":
            swerves = tuning.swerve_rate * dt, self._rng.random()
            _walk(
                group.states,
                to_pixels,
                dt,
                tuning.damping,
                parameters.velocity_noise,
                swerves,
                noise,
            )
        else:
            for row, jacobian in enumerate(to_pixels):
                self._move(group, row, jacobian, dt, noise)
        _perturb(
            group.states,
            tuning.jitter * math.sqrt(dt) * group.places[:, 2],
            math.exp(-dt / tuning.size_time),
            self.size_spread,
            np.where(group.detected, tuning.width_spread, tuning.width_outlined),
            noise,
        )
        weigh_by_priors(
            group.states,
            group.log_weights,
            group.weights,
            group.presence,
            _inverses(to_pixels),
            SIZE,
            tuning.size_cost * math.sqrt(min(dt, 0.25)) / self.size_spread**2,
            tuning.repulsion * min(dt, 0.15),
        )

    def boxes(self, states: Array, viewpoint: Viewpoint, lag: float) -> Array:
        return boxes_at(self.perspective.table, self.perspective.size, states)

    def to_image(self, means: Array, viewpoint: Viewpoint) -> Array:
        jacobians = np.zeros((len(means), 4, DIMENSIONS))
        jacobians[:, 0, 0] = jacobians[:, 1, 1] = 1
        jacobians[:, 2:, 2:4] = self.perspective.to_pixels(means)
        return jacobians

    def settle(self, group: Group) -> None:
        for row, target in enumerate(group.targets):
            if (model := self._models.get(target)) is not None:
                mean, cloud = group.means[row], (group.states[row], group.log_weights[row])
                to_pixels = self.perspective.to_pixels(mean[None])[0]
                feet = model.settle((mean[0], mean[1]), lambda at: _nearest(*cloud, at))  # noqa: B023
                mean[:4] = *feet, *model.velocity(mean, to_pixels)

    def forget(self, target: Target) -> None:
        self._models.pop(target, None)

    def _move(self, group: Group, row: int, to_pixels: Array, dt: float, noise: Array) -> None:
        """Move one target by the chosen motion model, and by the scene's prior if there is one."""
        parameters, tuning = self._parameters, self._tuning
        target, states, support = group.targets[row], group.states[row], group.support[row]
        if target not in self._models:
            self.remembers_paths = True
            agility = Agility(parameters.motion_step, parameters.velocity_noise, tuning.damping)
            self._models[target] = MOTIONS[parameters.motion](agility)
        quality = (
            self._quality(target) if self._quality else support.filled * support.visibility / 0.7
        )
        quality = quality if group.presence[row] else 0.0
        guided = self._prior.steer(states, 2, to_pixels, group.places[row, 2] / 2, dt, quality)
        free = np.ones(len(states), bool) if guided is None else ~guided
        velocities = states[free, 2:4]  # those that the prior leaves alone may still turn anywhere
        swerve(velocities, tuning.swerve_rate * dt, self._rng.random())
        states[free, 2:4] = velocities
        if guided is not None:
            noise = noise.copy()
            noise[guided, :2] *= _GUIDED_NOISE
        self._models[target].predict(states, to_pixels, dt, noise)


def _nearest(states: Array, log_weights: Array, places: Array) -> Array:
    """The log weights of the particles nearest to places (n, 2)."""
    return log_weights[((states[:, :2] - places[:, None]) ** 2).sum(axis=2).argmin(axis=1)]


@kernel
def _inverses(matrices: Array) -> Array:
    results = np.zeros_like(matrices)
    for n in range(len(matrices)):
        a, b, c, d = matrices[n, 0, 0], matrices[n, 0, 1], matrices[n, 1, 0], matrices[n, 1, 1]
        determinant = a * d - b * c
        if abs(determinant) > 1e-9:
            results[n, 0, 0], results[n, 0, 1] = d / determinant, -b / determinant
            results[n, 1, 0], results[n, 1, 1] = -c / determinant, a / determinant
    return results


@kernel
def _walk(
    states: Array,
    to_pixels: Array,
    dt: float,
    damping: float,
    sigma: float,
    swerves: tuple[float, float],
    noise: Array,
) -> None:
    for k in range(len(states)):
        swerve(states[k, :, 2:4], *swerves)
        advance(states[k], to_pixels[k], dt, damping, sigma, noise)


@kernel
def _perturb(
    states: Array,
    jitters: Array,
    decay: float,
    size_spread: float,
    width_spreads: Array,
    noise: Array,
) -> None:
    """Add what the motion model leaves out."""
    for k in range(len(states)):
        for n in range(states.shape[1]):
            states[k, n, 0] += jitters[k] * noise[n, 6]
            states[k, n, 1] += jitters[k] * noise[n, 7]
        wander(states[k], SIZE, decay, size_spread, noise)
        wander(states[k], WIDTH, decay, width_spreads[k], noise)
