"""What the engine asks of a filter.

A filter is one kind of state, and serves all the targets that have it. Evidence knows nothing of
states: it works on the boxes that they project to, so any evidence serves any filter.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.sensing.view import View, Viewpoint
from pf_tracking.track import Box, Vector
from pf_tracking.trackers.people.target import Place, Target
from pf_tracking.trackers.people.tuning import Tuning

DIMENSIONS = 8
"""Numbers in a state. The first two are a position, and a filter need not use all."""


class Start(NamedTuple):
    """A new cloud: states (particles, d), and the variances (d,) carried beside them."""

    states: Array
    variances: Array = np.zeros(DIMENSIONS)


class Group(NamedTuple):
    """The targets of one filter, and their rows of the arrays in `Targets`."""

    targets: Sequence[Target]
    states: Array
    log_weights: Array
    weights: Array
    means: Array
    variances: Array
    shown: Array


class Metres(NamedTuple):
    """The fields of a `Track` that need a calibration."""

    position: Vector
    velocity: Vector
    covariance: Array
    size: Vector


class Filter(ABC):
    """Lengths in an image are in its pixels."""

    follows_flow = False
    """Whether the first two numbers of a state are the centre of its box."""
    in_space = False
    """Whether its first six are a position and a velocity in metres."""
    haste = 1.0
    """How many times sooner than a person its targets are confirmed, and lost."""

    def __init__(self, particles: int, tuning: Tuning, rng: np.random.Generator) -> None:
        self._count, self._tuning, self._rng = particles, tuning, rng

    @abstractmethod
    def start(
        self, box: Box, velocity: tuple[float, float], viewpoint: Viewpoint, near: Array | None
    ) -> Start | None:
        """For a target in a box, if that can be placed. `near` is a state that it had, or None."""

    @abstractmethod
    def predict(self, group: Group, views: Sequence[View], dt: float, noise: Array) -> None:
        """Move the particles, and weigh them by priors. `noise` is standard normal (n, d)."""

    @abstractmethod
    def boxes(self, states: Array, viewpoint: Viewpoint, lag: float) -> Array:
        """Boxes (n, 4) of states (n, d), `lag` seconds on."""

    @abstractmethod
    def to_image(self, means: Array, viewpoint: Viewpoint) -> Array:
        """Jacobians (n, 4, d) of a box's centre and its velocity."""

    def settle(self, group: Group, views: Sequence[View]) -> bool:
        """Finish a step, once all the evidence is in. Says whether it has changed the means."""
        return False

    def forget(self, target: Target) -> None:  # noqa: B027
        """Drop what is remembered of the path of a target that has been put elsewhere."""

    @abstractmethod
    def place(self, mean: Sequence[float], box: Sequence[float]) -> Place:
        """Of a target with this state, and this box in the first camera."""

    @abstractmethod
    def distance(self, one: Place, other: Place) -> float:
        """How far a walk it is, in heights."""

    def displacement(self, target: Target, place: Place) -> float:
        """How far a target appears to have moved from a place, in heights."""
        return self.distance(target.place, place)

    @abstractmethod
    def metres(self, group: Group, covariances: Array, viewpoint: Viewpoint) -> list[Metres | None]:
        """For each target, given the covariances (n, d, d) of the states."""

    def _normal(self) -> Array:
        return balanced_noise(self._count, self._rng).astype(float)


class ImageFilter(Filter):
    """One whose places are a pixel of the feet and a height, in the only camera."""

    def place(self, mean: Sequence[float], box: Sequence[float]) -> Place:
        x, y, width, height = box
        return x + width / 2, y + height, height

    def metres(self, group: Group, covariances: Array, viewpoint: Viewpoint) -> list[Metres | None]:
        if viewpoint.camera is None:
            return [None] * len(group.targets)
        return [one.ranging.metres(viewpoint) if one.ranging else None for one in group.targets]

    def distance(self, one: Place, other: Place) -> float:
        nearer = self._tuning.size_distance * math.log(one[2] / other[2])
        return math.hypot(math.dist(one[:2], other[:2]) / one[2], nearer)

    def displacement(self, target: Target, place: Place) -> float:
        x, y, height = target.place
        return math.hypot(x - place[0], y - place[1]) / height


def balanced_noise(count: int, rng: np.random.Generator) -> Array:
    """Standard normal (count, d), in opposite pairs: half the draws, and no drift."""
    half = rng.standard_normal(((count + 1) // 2, DIMENSIONS), np.float32)
    return np.concatenate([half, -half])[:count]
