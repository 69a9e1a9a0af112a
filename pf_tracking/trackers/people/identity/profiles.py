"""Looks at a person, and their average, which is a profile.

A look is an embedder's vector, which any camera's can be compared with, or the colours that one
camera shows. Cameras render colours too differently to be compared with one another.
"""

import math
from typing import NamedTuple

from pf_tracking.arrays import Array
from pf_tracking.cues import two_halves
from pf_tracking.sensing.reid.crops import Part

EMBEDDER = -1
"""The source of the looks that are not one camera's colours."""


class Kind(NamedTuple):
    """What looks must share to be compared. `source` is `EMBEDDER`, or the number of a camera."""

    source: int
    part: Part = Part.WHOLE

    @property
    def embedded(self) -> bool:
        return self.source == EMBEDDER


class Look(NamedTuple):
    """One sight of a person. It is `alone` if it holds nobody else, and may then be learned.

    `weight` is 1 for a clear look, and less for one that is partly hidden or repeats the last.
    """

    kind: Kind
    values: Array
    weight: float = 1.0
    alone: bool = True
    near: bool = False
    """Whether the person was near enough for an embedder to know them again long after."""
    spare: bool = False
    """Whether it is a half that was cut from a whole body, which tells more."""


class Profile:
    """The weighted mean of a person's looks of each kind. It forgets past a weight of `memory`."""

    def __init__(self, memory: float) -> None:
        self._memory = memory
        self.means: dict[Kind, Array] = {}
        self.weights: dict[Kind, float] = {}

    @classmethod
    def of(cls, look: Look) -> "Profile":
        profile = cls(math.inf)
        profile.add(look)
        return profile

    @property
    def weight(self) -> float:
        """The weight of the kind that has been seen most."""
        return max(self.weights.values(), default=0.0)

    @property
    def embedded_weight(self) -> float:
        """The weight of the embedder's kind that has been seen most."""
        return max((weight for kind, weight in self.weights.items() if kind.embedded), default=0.0)

    @property
    def embedded(self) -> bool:
        """Whether the profile holds an embedder's vectors."""
        return any(kind.embedded for kind in self.means)

    def add(self, look: Look) -> None:
        kind = look.kind
        total, mean = self.weights.get(kind, 0.0) + look.weight, self.means.get(kind, look.values)
        self.means[kind] = mean + (look.values - mean) * (look.weight / total)
        self.weights[kind] = min(total, self._memory)

    def fill_from(self, other: "Profile", embedded: bool = True) -> None:
        """Take the kinds that only another profile has. Without `embedded`, take only colours."""
        for kind, mean in other.means.items():
            if kind not in self.means and (embedded or not kind.embedded):
                self.add(Look(kind, mean, other.weights[kind]))

    def with_kinds_of(self, other: "Profile") -> "Profile":
        """This profile, or a copy that also has the kinds which only another has."""
        if other.means.keys() <= self.means.keys():
            return self
        both = Profile(self._memory)
        both.means, both.weights = other.means | self.means, other.weights | self.weights
        return both

    def forget(self, source: int) -> None:
        for kind in [one for one in self.means if one.source == source]:
            del self.means[kind], self.weights[kind]

    def clear(self) -> None:
        self.means, self.weights = {}, {}


def similarity(kind: Kind, one: Array, other: Array) -> float:
    """How alike two looks or means are. It is at most 1, and NaN if they show nothing in common."""
    if not kind.embedded:
        return two_halves.similarity(one, other)
    lengths = float(one @ one) * float(other @ other)
    return float(one @ other) / math.sqrt(lengths) if lengths > 0 else math.nan
