"""What the engine asks of a filter.

A filter is one kind of state, and serves all the targets that have it. Most sensors know
nothing of states: they work on the boxes that those project to, and so serve any filter.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.sensing.view import View, Viewpoint
from pf_tracking.track import Box
from pf_tracking.trackers.people.support import Support
from pf_tracking.trackers.people.tables import Table
from pf_tracking.trackers.people.targets import Target
from pf_tracking.trackers.people.tuning import Tuning

DIMENSIONS = 8
"""Numbers in a state. The first two are a position, and a filter need not use all."""

Place = Sequence[float]
"""Three numbers that say where a target is, in the terms of its filter."""

_TO_PLACE = np.array([[1.0, 0, 0], [0, 1, 0], [0.5, 0, 0], [0, 1, 1]])


class Start(NamedTuple):
    """A new cloud: states (particles, d), and the variances (d,) carried beside them."""

    states: Array
    variances: Array = np.zeros(DIMENSIONS)


class Group(NamedTuple):
    """The targets of one filter, with their rows of `States` and what else is known of them."""

    targets: Sequence[Target]
    states: Array
    log_weights: Array
    weights: Array
    means: Array
    variances: Array
    places: Array
    presence: Array
    detected: Array
    support: Table[Support]


class Filter(ABC):
    """One kind of state: how its particles move, and what boxes they make, in image pixels."""

    follows_flow = False
    """Whether the first two numbers of a state are the centre of its box."""
    in_space = False
    """Whether the first six numbers of a state are a position and a velocity in metres."""
    remembers_paths = False
    """Whether a motion model has the last word on the estimates, in `settle`."""
    haste = 1.0
    """How many times sooner than a person the targets of this filter are confirmed, and lost."""

    def __init__(self, particles: int, tuning: Tuning, rng: np.random.Generator) -> None:
        self._count, self._tuning, self._rng = particles, tuning, rng

    @abstractmethod
    def start(
        self, box: Box, velocity: tuple[float, float], viewpoint: Viewpoint, near: Array | None
    ) -> Start | None:
        """A cloud for a target in a box, if it can be placed. `near` is a state that it had."""

    @abstractmethod
    def predict(self, group: Group, dt: float, noise: Array) -> None:
        """Move the particles, and weigh them by priors. `noise` is standard normal (n, d)."""

    @abstractmethod
    def boxes(self, states: Array, viewpoint: Viewpoint, lag: float) -> Array:
        """Boxes (n, 4) of states (n, d), `lag` seconds on."""

    @abstractmethod
    def to_image(self, means: Array, viewpoint: Viewpoint) -> Array:
        """Jacobians (n, 4, d) of a box's centre and its velocity."""

    def settle(self, group: Group) -> None:  # noqa: B027
        """Change the means at the end of a step, for a filter that `remembers_paths`."""

    def forget(self, target: Target) -> None:  # noqa: B027
        """Drop what is remembered of the path of a target that has been put elsewhere."""

    @abstractmethod
    def places(self, means: Array, boxes: Array) -> Array:
        """The places (n, 3) of targets with these states, and these boxes in a lone camera."""

    @abstractmethod
    def distance(self, one: Place, other: Place) -> float:
        """The length of the walk between two places, in heights."""

    @abstractmethod
    def travel(self, places: Array, origins: Array, shown: Array, views: Sequence[View]) -> Array:
        """The heights (n, m) that targets seem to have moved from their origins (n, m, 3).

        `shown` (n, cameras) is the share of each target that each camera sees.
        """

    def _normal(self) -> Array:
        return balanced_noise(self._count, self._rng).astype(float)


class ImageFilter(Filter):
    """A filter for a lone camera. Its places are the pixel of the feet, and a height in pixels."""

    def places(self, means: Array, boxes: Array) -> Array:
        return boxes @ _TO_PLACE

    def distance(self, one: Place, other: Place) -> float:
        nearer = self._tuning.size_distance * math.log(one[2] / other[2])
        return math.hypot(math.dist(one[:2], other[:2]) / one[2], nearer)

    def travel(self, places: Array, origins: Array, shown: Array, views: Sequence[View]) -> Array:
        return _heights_across(places, origins)


@kernel
def _heights_across(places: Array, origins: Array) -> Array:
    heights = np.empty(origins.shape[:2])
    for k in range(len(places)):
        for n in range(origins.shape[1]):
            across, down = places[k, 0] - origins[k, n, 0], places[k, 1] - origins[k, n, 1]
            heights[k, n] = np.sqrt(across**2 + down**2) / places[k, 2]
    return heights


def balanced_noise(count: int, rng: np.random.Generator) -> Array:
    """Standard normal noise (count, d), in opposite pairs: half the draws, and no drift."""
    half = rng.standard_normal(((count + 1) // 2, DIMENSIONS), np.float32)
    return np.concatenate([half, -half])[:count]
