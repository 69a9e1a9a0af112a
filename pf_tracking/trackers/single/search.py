"""Where to look for a target that is not where its filters are."""

import math

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.motion.line_fit import Point
from pf_tracking.tec.evaluate import between
from pf_tracking.trackers.single.cues.contrast import Contrast
from pf_tracking.trackers.single.cues.cue import Sight, centre_of, size_of

_FIRST_REACH = 1.5  # target sizes
_COAST = 0.5  # seconds for which the target is expected to keep its velocity
_CANDIDATES = 3
_SWEEP = np.array([0.7549, 0.5698])  # its multiples fill a square evenly
_STRAY, _STRAY_SPEED = 0.45, 1.0  # target sizes that it may stray at once, and more a second
_TAIL = 3.5  # the power by which the chance of straying further falls
_NEAR, _FAR = 0.7, 2.5  # target sizes
_CHANCE_MATCH = 0.25  # the evidence that the best of many far places has by luck, over a near one


class SearchRegion:
    """A region that widens about the last good sighting, at `speed` target sizes a second."""

    def __init__(self, state: Array, speed: float) -> None:
        self._speed = speed
        self._turn = 0
        self.sighted(state)

    def state_at(self, centre: Point) -> Array:
        """The target's state as it was last seen, but moved to a centre."""
        return np.concatenate([centre, self._last[2:]])

    def sighted(self, state: Array) -> None:
        self._last, self._elapsed = state.copy(), 0.0

    def advance(self, dt: float, shift: tuple[float, float]) -> None:
        self._last[:2] += shift
        self._elapsed += dt

    def expected(self, size: tuple[int, int]) -> Point:
        """The middle of the region, in an image of this size."""
        x, y, vx, vy = self._last[:4].tolist()
        travel = size_of(self._last) * min(self._elapsed, _COAST)
        return min(max(x + travel * vx, 0.0), size[0]), min(max(y + travel * vy, 0.0), size[1])

    def odds_against(self, centre: Point, size: tuple[int, int]) -> tuple[float, float]:
        """The cost in nats of reaching a centre unseen, and the evidence there that may be luck."""
        apart = math.dist(centre, self.expected(size)) / size_of(self._last)
        reach = _STRAY + _STRAY_SPEED * self._elapsed
        cost = 1 + _TAIL * math.log1p((apart / reach) ** 2) + math.log(reach / _STRAY)
        return cost, _CHANCE_MATCH * between(apart, _NEAR, _FAR)

    def next_guess(self, sight: Sight, colours: Contrast, seeds: Array, haste: float) -> Point:
        """A centre worth a closer look: by turns, one that matches in colour, and any other.

        `haste` multiplies the speed at which the region widens.
        """
        guess, turn = self._last.copy(), self._turn
        guess[:2], self._turn = self.expected(sight.size), turn + 1
        reach = size_of(guess) * (_FIRST_REACH + haste * self._speed * self._elapsed)
        reach = min(reach, math.hypot(*sight.size))
        if turn % 3 < 2 and len(
            found := colours.candidates(sight, guess, reach, seeds, _CANDIDATES)
        ):
            return centre_of(found[(turn - turn // 3) % len(found)])
        low, high = np.maximum(guess[:2] - reach, 0), np.minimum(guess[:2] + reach, sight.size)
        return centre_of(low + (high - low) * (turn * _SWEEP % 1))
