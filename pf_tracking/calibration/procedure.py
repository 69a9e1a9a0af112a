"""The steps from footage to poses."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.calibration import refusals, terms
from pf_tracking.calibration.adjustment import Adjustment
from pf_tracking.calibration.chain import Pair, chained, closes
from pf_tracking.calibration.footage import PERIOD, Footage
from pf_tracking.calibration.ground import centred, flattened
from pf_tracking.calibration.levelling import levelled, own_terms
from pf_tracking.calibration.lifting import (
    LOG_HEIGHT,
    LOG_ZOOM,
    OFFSET,
    ROLL,
    SHARED,
    SIZE,
    TILT,
    YAW,
    X,
    Y,
    columns_of,
)
from pf_tracking.calibration.links import find_link
from pf_tracking.calibration.matching import matches, velocities_of
from pf_tracking.calibration.paths import Paths
from pf_tracking.calibration.placement import Distance, Layout, laid_out
from pf_tracking.calibration.tracklets import tracklets_of
from pf_tracking.geometry.lens import Lens

_SLACKS = 0.2, 0.1, 0.05  # metres, in the rounds of matching and fitting
_LEAST_MATCHES = 10
_WORST_ANGLE, _WORST_GUESS = math.radians(5), math.radians(15)


def calibrate(
    footages: Sequence[Footage],
    lenses: Sequence[Lens | None],
    stature: float,
    max_offset: float,
    distances: Sequence[Distance] = (),
    seed: int = 0,
) -> Layout:
    """Place the cameras, or raise an InputError that says why not. A lens of None is estimated."""
    problem = _Problem(footages, lenses, stature, distances)
    state = problem.level_each()
    state, pairs = problem.link(state, max_offset, np.random.default_rng(seed))
    state = centred(state, problem.paths(state))
    adjustment = problem.adjustment(state, pairs)
    state = adjustment.solve(state, steps=25)
    for slack in _SLACKS if pairs else ():
        pairs = problem.match(state, slack)
        adjustment = problem.adjustment(state, pairs)
        state = adjustment.solve(state)
    paths = problem.paths(state)
    for (first, second), rows in pairs.items():
        refusals.require_lasting(state, paths[first], paths[second], rows)
    refusals.require_linked(_reached(list(pairs)), len(paths), {}, max_offset)
    covariance = adjustment.covariance(state)
    state = flattened(state, paths)
    layout = laid_out(state, covariance, paths, problem.lenses, problem.guessed, stature, distances)
    for number, one in enumerate(layout.placements, 1):
        angle = np.max([one.uncertainty.tilt, one.uncertainty.roll, one.uncertainty.yaw / 2])
        if not angle < (_WORST_GUESS if any(problem.guessed) else _WORST_ANGLE):
            raise refusals.too_uncertain(number, math.degrees(angle), one.guessed)
    return layout


class _Problem:
    """The cameras' tracklets and lenses, and the fits that can be made of them."""

    def __init__(
        self,
        footages: Sequence[Footage],
        lenses: Sequence[Lens | None],
        stature: float,
        distances: Sequence[Distance],
    ) -> None:
        self.guessed, self._stature = [lens is None for lens in lenses], stature
        self._distances = distances if any(self.guessed) else ()
        self.lenses = [
            lens or _usual_lens(one.size) for one, lens in zip(footages, lenses, strict=True)
        ]
        for number, footage in enumerate(footages, 1):
            refusals.require_steady(footage, number)
        self._boxes = []
        for number, (footage, lens) in enumerate(zip(footages, self.lenses, strict=True), 1):
            self._boxes.append(tracklets_of(footage, lens, footages[0].stamps[0]))
            refusals.require_people(int(self._boxes[-1].whole.sum()), number)
        self._periods = [max(float(np.median(np.diff(one.stamps))), PERIOD) for one in footages]
        self._cameras = range(len(footages))

    def paths(self, state: Array) -> list[Paths]:
        return [Paths(state, k, self._boxes[k], self._periods[k]) for k in self._cameras]

    def level_each(self) -> Array:
        """A state in which every camera stands at the origin."""
        state = np.zeros(SHARED + SIZE * len(self._cameras))
        for column, (mean, _) in terms.SHARED_PRIORS.items():
            state[column] = mean
        for k in self._cameras:
            state = levelled(state, k, self._boxes[k], self._stature, self.guessed[k])
        for one in self.paths(state):
            refusals.require_spread(one)
        return state

    def link(
        self, state: Array, max_offset: float, rng: np.random.Generator
    ) -> tuple[Array, dict[Pair, Array]]:
        """A state in one world, and for pairs of cameras the boxes that put them there."""
        links = {
            (first.camera, second.camera): link
            for first, second in combinations(self.paths(state), 2)
            if (link := find_link(first, second, max_offset, rng))
        }
        state, reached = chained(state, {k: one for k, one in links.items() if not one.ambiguous})
        refusals.require_linked(reached, len(self._cameras), links, max_offset)
        paths = self.paths(state)
        return state, {
            (first, second): link.rows
            for (first, second), link in links.items()
            if closes(state, paths[first], paths[second], link)
        }

    def match(self, state: Array, slack: float) -> dict[Pair, Array]:
        """Every pair of cameras is tried, so a view too small for a link still closes a loop."""
        return {
            (first.camera, second.camera): rows
            for first, second in combinations(self.paths(state), 2)
            if (rows := matches(state, first, second, slack)).shape[1] >= _LEAST_MATCHES
        }

    def adjustment(self, state: Array, pairs: dict[Pair, Array]) -> Adjustment:
        """The fit of everything at once. The first camera fixes the origin, x axis and clock."""
        found, free, paths = (
            [terms.priors(self._cameras)],
            [*terms.SHARED_PRIORS],
            self.paths(state),
        )
        for k in self._cameras:
            found += own_terms(state, k, self._boxes[k], self._stature, self.guessed[k])
            free += columns_of(k, LOG_HEIGHT, TILT, ROLL, *[LOG_ZOOM] * self.guessed[k])
            free += columns_of(k, X, Y, YAW, OFFSET) if k else []
        for (first, second), rows in pairs.items():
            boxes = self._boxes[first][rows[0]], self._boxes[second][rows[1]]
            velocities = velocities_of(paths[first], paths[second], rows)
            found.append(terms.agreement(state, (first, second), boxes, velocities))
        for distance in self._distances:
            found += terms.tape(state, *distance)
        return Adjustment(found, free)


def _reached(pairs: Sequence[Pair]) -> set[int]:
    """The cameras that the pairs join to the first."""
    reached = {0}
    for _ in pairs:
        reached.update(*(pair for pair in pairs if reached.intersection(pair)))
    return reached


def _usual_lens(size: tuple[int, int]) -> Lens:
    """Square pixels, no distortion, and 53 degrees along the longer side."""
    focal, (x, y) = max(size), np.subtract(size, 1) / 2
    return Lens(size, np.array([[focal, 0, x], [0, focal, y], [0, 0, 1]]))
