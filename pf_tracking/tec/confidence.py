"""One number for how far to trust the track of a chosen target.

A tight cloud of particles on the wrong object is the usual failure, so spread alone says little.
Nor does evidence alone: the cues soon adapt to the wrong object. So the signs include how like its
first picture the target is, and what went wrong in the last seconds. They are joined by a logistic
regression, which `make tune` fits.
"""

import math
from typing import NamedTuple

_QUICK, _SLOW = 0.12, 0.6  # seconds over which signs are averaged
_GRUDGE = 6.0  # seconds for which a chance of a mix-up is remembered

WEIGHTS = (
    ("bias", -1.97, -3.98),
    ("evidence", 0.359, 0.24),
    ("slow_evidence", 0.001, 0.001),
    ("worst_evidence", 0.001, 0.3),
    ("resemblance", 6.61, 7.21),
    ("pattern", 1.16, 0.001),
    ("ambiguity", -0.77, -0.001),
    ("rivalry", -0.001, -0.001),
    ("spread", -4.67, -0.001),
    ("disagreement", 0, -4.56),
    ("network", 0, 1.92),
)
"""Log odds for a unit of each: without a network among the cues, and with one."""


class Signs(NamedTuple):
    """What one frame says. The first three and `network` are about 1 at best, and the others 0."""

    evidence: float
    resemblance: float
    pattern: float
    ambiguity: float
    rivalry: float
    spread: float
    disagreement: float
    network: float | None = None


class Confidence:
    """`value` is from 0 to 1, and `features` are what the `WEIGHTS` multiply."""

    def __init__(self) -> None:
        self.value = 1.0
        self._quick = self._worst = self._network = 1.0
        self._slow = [1.0, 0.9, 0.7, 0.3, 0.0, 0.0, 0.0]
        self.features: tuple[float, ...] = ()

    def update(self, dt: float, signs: Signs) -> None:
        quick, slow, grudge = (-math.expm1(-dt / time) for time in (_QUICK, _SLOW, _GRUDGE))
        now = signs._replace(spread=min(math.sqrt(signs.spread), 0.4))[:-1]
        self._slow = [old + slow * (new - old) for old, new in zip(self._slow, now, strict=True)]
        self._quick += quick * (signs.evidence - self._quick)
        self._network += quick * ((signs.network or 0.0) - self._network)
        self._worst = min(self._worst + grudge * (1 - self._worst), self._slow[0])
        self.features = 1, self._quick, self._slow[0], self._worst, *self._slow[1:], self._network
        column = 1 if signs.network is None else 2
        odds = sum(row[column] * one for row, one in zip(WEIGHTS, self.features, strict=True))
        self.value = 1 / (1 + math.exp(-odds))
