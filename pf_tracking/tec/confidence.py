"""One number for how far to trust a track.

A tight cloud of particles on the wrong object is the usual failure, so spread alone says little.
Nor does evidence alone: the cues soon adapt to the wrong object. Confidence is therefore the chance
that something is in the box, times the chance that it is the target that was chosen.
"""

import math
from typing import NamedTuple

_QUICK, _SLOW = 0.15, 0.5  # seconds over which signs are averaged
_GRUDGE = 20.0  # seconds for which a chance of a mix-up is remembered


class Signs(NamedTuple):
    """What one frame says. `evidence` and `resemblance` are about 1 at best, and the others 0."""

    evidence: float
    resemblance: float
    ambiguity: float
    spread: float
    disagreement: float


class Confidence:
    """`value` is from 0 to 1."""

    def __init__(self) -> None:
        self.value = 1.0
        self._evidence = self._resemblance = 1.0
        self._ambiguity = self._worst_ambiguity = self._unrest = 0.0

    def update(self, dt: float, signs: Signs) -> None:
        quick, slow = -math.expm1(-dt / _QUICK), -math.expm1(-dt / _SLOW)
        self._evidence += quick * (min(signs.evidence / 0.7, 1.0) - self._evidence)
        self._resemblance += slow * (signs.resemblance - self._resemblance)
        self._ambiguity += slow * (signs.ambiguity - self._ambiguity)
        self._worst_ambiguity = max(
            self._ambiguity, self._worst_ambiguity * math.exp(-dt / _GRUDGE)
        )
        unrest = min(math.sqrt(signs.spread), 0.4) + 0.2 * signs.disagreement
        self._unrest += slow * (unrest - self._unrest)
        # The weights are those of a logistic regression on real clips, rounded.
        log_odds = 8 * self._resemblance - 4.5 * self._worst_ambiguity - 5 * self._unrest - 0.5
        self.value = (0.1 + 0.9 * self._evidence) / (1 + math.exp(-log_odds))
