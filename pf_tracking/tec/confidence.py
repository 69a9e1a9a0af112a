"""One number for how far to trust the track of a chosen target.

A tight cloud of particles on the wrong object is the usual failure, so spread says little.
Nor does evidence alone: the cues soon adapt to the wrong object. So the features include how like
its first picture the target is, and what went wrong in the last seconds. They are joined by a
logistic regression, which `make tune` fits.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

_QUICK, _SLOW = 0.12, 0.6  # seconds over which features are averaged
_GRUDGE = 20.0  # seconds for which a chance of a mix-up is remembered
_PRESENT = 0.3  # the evidence from which something is surely there
_ENOUGH = 0.6  # and past which more says nothing

WEIGHTS = (
    ("bias", 0.447, -2.25),
    ("evidence", 1.73, 0.001),
    ("resemblance", 6.3, 6.21),
    ("pattern", 0.155, 0.001),
    ("worst_ambiguity", -5, -2.78),
    ("worst_distraction", -0.001, -2.91),
    ("network", 0, 2.68),
)
"""Log odds for a unit of each feature: without a network among the cues, and with one."""


class FrameFeatures(NamedTuple):
    """What one frame says of a chosen target's track.

    `ambiguity` and `distraction` are 0 at best, and the others about 1.
    """

    evidence: float
    resemblance: float
    pattern: float
    ambiguity: float
    distraction: float
    network: float | None = None


def chance(features: Sequence[float], weights: Sequence[float]) -> float:
    """The chance that something is in the box, times the chance that it is the target."""
    odds = sum(one * weight for one, weight in zip(features, weights, strict=True))
    return min(max(features[1] / _PRESENT, 0.1), 1.0) / (1 + math.exp(-odds))


class Confidence:
    """The running confidence in one chosen target's track.

    `value` is from 0 to 1, and `features` are what the `WEIGHTS` multiply.
    """

    def __init__(self) -> None:
        self.value = 1.0
        self._quick, self._slow = [_ENOUGH, 0.0, 1.0], [0.9, 0.7, 0.3]
        self._worst = [0.0, 0.0]
        self.features: Sequence[float] = ()

    def update(self, dt: float, frame: FrameFeatures) -> None:
        quick = min(frame.evidence, _ENOUGH), frame.distraction, frame.network or 0.0
        slow = frame.resemblance, frame.pattern, frame.ambiguity
        self._quick = evidence, distraction, network = _averaged(self._quick, quick, dt / _QUICK)
        self._slow = *steady, ambiguity = _averaged(self._slow, slow, dt / _SLOW)
        faded = (one * math.exp(-dt / _GRUDGE) for one in self._worst)
        self._worst = list(map(max, faded, (ambiguity, distraction)))
        self.features = 1.0, evidence, *steady, *self._worst, network
        weights = [
            without if frame.network is None else with_one for _, without, with_one in WEIGHTS
        ]
        self.value = chance(self.features, weights)


def _averaged(old: Sequence[float], new: Sequence[float], times: float) -> list[float]:
    rate = -math.expm1(-times)
    return [one + rate * (other - one) for one, other in zip(old, new, strict=True)]
