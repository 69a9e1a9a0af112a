"""Where to look for a target that is not where its filters are."""

import math

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.cues.target.contrast import Contrast
from pf_tracking.cues.target.cue import VX, VY, Sight, size_of

_FIRST_REACH = 1.5  # target sizes
_COAST = 0.5  # seconds for which the target is expected to keep its velocity
_CANDIDATES = 3


class Search:
    """A region that widens about the last good sighting, at `speed` target sizes a second."""

    def __init__(self, state: Array, speed: float) -> None:
        self._speed = speed
        self._turn = 0
        self.sighted(state)

    def sighted(self, state: Array) -> None:
        self._last, self._elapsed = state.copy(), 0.0

    def advance(self, dt: float, shift: tuple[float, float]) -> None:
        self._last[:2] += shift
        self._elapsed += dt

    def next_guess(
        self, sight: Sight, colours: Contrast, seeds: Array, haste: float
    ) -> Array | None:
        """A state worth a closer look. The places that match best in colour take turns.

        `haste` multiplies the speed at which the region widens.
        """
        guess, size, (columns, rows) = self._last.copy(), size_of(self._last), sight.size
        guess[:2] += size * guess[VX : VY + 1] * min(self._elapsed, _COAST)
        guess[:2] = np.clip(guess[:2], 0, (columns, rows))
        reach = size * (_FIRST_REACH + haste * self._speed * self._elapsed)
        found = colours.candidates(
            sight, guess, min(reach, math.hypot(rows, columns)), seeds, _CANDIDATES
        )
        if not len(found):
            return None
        guess[:2] = found[self._turn % len(found)]
        self._turn += 1
        return guess
