"""What every cue for a chosen target is given, and must do.

A state is a row of 8 numbers: the centre in pixels, its velocity in target sizes a second, the
logarithms of the width and the height, and an angle and a skew. A target's size is the root of its
area.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.track import Box

X, Y, VX, VY, LOG_WIDTH, LOG_HEIGHT, ANGLE, SKEW = range(8)
WIDE = 2.6


class Measurement(NamedTuple):
    """A measured box's log size and log stretch, and the error of each.

    The stretch is the root of width over height.
    """

    size: float
    stretch: float
    size_error: float
    stretch_error: float


def shape_of(state: Array) -> tuple[float, float]:
    """The logarithms of the size and of the stretch."""
    width, height = state.item(LOG_WIDTH), state.item(LOG_HEIGHT)
    return (width + height) / 2, (width - height) / 2


def state_of(box: Box) -> Array:
    x, y, width, height = box
    return np.array([x + width / 2, y + height / 2, 0, 0, math.log(width), math.log(height), 0, 0])


def box_of(state: Array) -> Box:
    width, height = math.exp(state.item(LOG_WIDTH)), math.exp(state.item(LOG_HEIGHT))
    return state.item(X) - width / 2, state.item(Y) - height / 2, width, height


def centre_of(state: Array) -> tuple[float, float]:
    return state.item(X), state.item(Y)


def size_of(state: Array) -> float:
    return math.exp((state.item(LOG_WIDTH) + state.item(LOG_HEIGHT)) / 2)


def frames_worth(dt: float) -> float:
    """What a frame teaches, against one at 25 fps. Slow frames differ more, and teach more."""
    return float((dt / 0.04) ** 0.6)


@dataclass(frozen=True, eq=False)
class Scenery:
    """What a fixed camera knows, in pixels `step` wide: BGR planes, and foreground up to 255."""

    background: Array
    gain: Array
    foreground: Array
    step: float


@dataclass(frozen=True, eq=False)
class Sight:
    """One BGR frame, shared by all targets. `shift` is how far the camera's motion slid it,
    and `zoom` how it magnified it.

    `gain` is the exposure, against the one that the targets were learned at. `polygon` is the
    outline of a target that is being added, where the user gave one.
    """

    image: Array
    dt: float
    shift: tuple[float, float]
    scenery: Scenery | None
    gain: float = 1.0
    polygon: Array | None = None
    zoom: float = 1.0

    @property
    def size(self) -> tuple[int, int]:
        return self.image.shape[1], self.image.shape[0]


class Cue:
    """A model of the target's looks. For each frame, `look` comes before the other methods."""

    affine = False
    """Whether the cue can tell an angle and a skew."""

    measures_shape = False
    """Whether its likelihood speaks of the centre alone, and leaves the rest to `shape_at`."""
    costly = False
    """Whether, beside other members, it is worth a look only now and then."""
    tightness = 1.0
    """How many times smaller a cloud it leaves than a usual cue does, when it is as often wrong."""

    def __init__(self, sight: Sight, state: Array) -> None:
        """Learn the target at a state."""

    def look(self, sight: Sight, state: Array, seeds: Array) -> None:
        """Read the image around a predicted state.

        `seeds` (k, 2) are the centres of all targets, this one's first. Pixels that are nearer to
        another belong to it.
        """
        raise NotImplementedError

    def look_widely(self, sight: Sight, state: Array, seeds: Array) -> None:
        """Read the image as far as `WIDE` target sizes each way from a state."""
        self.look(sight, state, seeds)

    def log_likelihoods(self, states: Array) -> Array:
        raise NotImplementedError

    def shape_at(self, state: Array) -> Measurement | None:
        """The box that fits the target, given that it is at the state's centre."""
        return None

    def box_near(self, box: Box) -> tuple[Array, float] | None:
        """The state and evidence of the cue's own box that best overlaps one, if it draws any."""
        return None

    def suggestions(self) -> Sequence[Array]:
        """Centres (2,) that are worth some particles, wherever those are. The best comes first."""
        return ()

    def evidence(self, state: Array) -> float | None:
        """The evidence that the target is at a state, or None if this cue cannot tell.

        It is about 1 for the target in plain sight, and 0 for nothing like it.
        """
        return None

    def pattern(self, state: Array) -> float | None:
        """From 0 to about 1: how well a state's edges match those of the first picture."""
        return None

    def refine(self, state: Array) -> Array:
        """A better state close by, or the same one."""
        return state

    def outline(self, state: Array) -> tuple[Array, Array] | None:
        """The target's outline (n, 2) and the points that its box bounds, if the cue has one."""
        return None

    def ambiguity(self) -> float:
        """From 0 to 1: how nearly a second place matched as well as the best."""
        return 0.0

    def learn(self, state: Array, trust: float) -> None:
        """Adapt to the target's looks at its estimate, which has a `trust` from 0 to 1."""
        raise NotImplementedError
