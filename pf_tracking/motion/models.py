"""The motion models that a filter can choose from.

States are (n, 4 or more): a position in pixels, then a velocity in the tracker's own unit of length
(metres, or target sizes), which `to_pixels` (2, 2) converts. `noise` is standard normal, (n, 4 or
more). Each target has a model of its own, since some remember its path.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.motion.gauss_markov import advance, transition
from pf_tracking.motion.line_fit import LineFit, Point

Scorer = Callable[[Array], Array]
"""Gives the log likelihoods (n,) of the target being at positions (n, 2)."""

# Kristan states his parameters in frames at 25 fps.
_FRAME = 0.04
_BETA = 2 / _FRAME
_WINDOW = 4.3 * _FRAME


class Agility(NamedTuple):
    """Unforeseen travel in 1/25 s, and the change of velocity in 1 s."""

    step: float
    velocity_noise: float
    damping: float = 0.0


class ConstantVelocity:
    """The velocity changes by white noise, and fades by `damping`."""

    def __init__(self, agility: Agility) -> None:
        self._agility = agility

    def predict(self, states: Array, to_pixels: Array, dt: float, noise: Array) -> None:
        """Move the states in place."""
        advance(states, to_pixels, dt, self._agility.damping, self._agility.velocity_noise, noise)

    def settle(self, position: Point, score: Scorer) -> Point:
        """Take the filter's estimate, and return the position to report."""
        return position

    def velocity(self, mean: Array, to_pixels: Array) -> Point:
        """The velocity to report, in the unit of the states, whose mean is given."""
        return mean.item(2), mean.item(3)

    def shift(self, dx: float, dy: float) -> None:
        """Move whatever is remembered of the path."""


class RandomWalk(ConstantVelocity):
    """The position changes by white noise. The velocity is only reported, from a fitted line."""

    def __init__(self, agility: Agility) -> None:
        super().__init__(agility)
        self._line = LineFit(_WINDOW)

    def predict(self, states: Array, to_pixels: Array, dt: float, noise: Array) -> None:
        self._line.advance(dt)
        states[:, :2] += noise[:, :2] @ (self._agility.step * math.sqrt(dt / _FRAME) * to_pixels.T)

    def settle(self, position: Point, score: Scorer) -> Point:
        self._line.add(position, 1.0)
        return position

    def velocity(self, mean: Array, to_pixels: Array) -> Point:
        return self._line_velocity(to_pixels)

    def shift(self, dx: float, dy: float) -> None:
        self._line.shift(dx, dy)

    def _line_velocity(self, to_pixels: Array) -> Point:
        (a, b), (c, d) = to_pixels.tolist()
        x, y = self._line.velocity
        determinant = (a * d - b * c) or math.inf
        return (d * x - b * y) / determinant, (a * y - c * x) / determinant


class TwoStage(RandomWalk):
    """Kristan's model, from "Tracking people in video data using probabilistic models".

    The liberal stage scatters the particles about a velocity that the conservative stage, a line
    through the recent estimates, supplies. The line's prediction then steadies the new estimate.
    """

    def __init__(self, agility: Agility) -> None:
        super().__init__(agility)
        travel, _, q11, _, q22 = transition(_BETA, _FRAME)
        self._sigma = agility.step / math.sqrt(travel**2 * q22 + q11)
        self._usual: float | None = None

    def predict(self, states: Array, to_pixels: Array, dt: float, noise: Array) -> None:
        self._line.advance(dt)
        steady = self._line_velocity(to_pixels)
        _drift(states, 0.0, 0.0, -steady[0], -steady[1])
        advance(states, to_pixels, dt, _BETA, self._sigma, noise)
        _drift(states, dt * self._line.velocity[0], dt * self._line.velocity[1], *steady)

    def settle(self, position: Point, score: Scorer) -> Point:
        line = self._line.position() or position
        liberal, conservative = score(np.array([position, line])).tolist()
        share = 0.5 + 0.5 * math.tanh((conservative - liberal) / 2)
        result = (
            position[0] + share * (line[0] - position[0]),
            position[1] + share * (line[1] - position[1]),
        )
        # Likelihoods have no natural scale, so weigh a point against those before it. The bound
        # keeps one sharp frame from deciding the line alone.
        quality = liberal + share * (conservative - liberal)
        self._usual = quality if self._usual is None else 0.8 * self._usual + 0.2 * quality
        self._line.add(result, math.exp(min(max(quality - self._usual, -2.0), 0.0)))
        return result


@kernel
def _drift(states: Array, x: float, y: float, vx: float, vy: float) -> None:
    for n in range(len(states)):
        for axis, change in enumerate((x, y, vx, vy)):
            states[n, axis] += change


MOTIONS = {"random_walk": RandomWalk, "constant_velocity": ConstantVelocity, "two_stage": TwoStage}
Motion = ConstantVelocity
