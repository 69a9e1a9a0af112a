"""What appearance says of who someone is, as the logarithm of a likelihood ratio.

A similarity means little by itself: the one that lets a stranger in differs from scene to scene,
and from embedder to embedder. So it is measured from the level of the person's own strangers,

    lead = (similarity - level) / (1 - level),

which is 0 for the usual stranger and 1 for a perfect match. The evidence is linear in the lead.
"""

import math
from itertools import product

from pf_tracking.trackers.people.identity.identity import Identity, StrangerLevel
from pf_tracking.trackers.people.identity.profiles import Kind, Profile, similarity
from pf_tracking.trackers.people.tuning import Tuning

_FIRST_LEVELS = {True: 0.17, False: 0.45}  # of an embedder and of colours, before any stranger
_FIRST_WEIGHT, _SCENE_WEIGHT = 0.05, 2.0  # in looks at strangers
_SCENE_MEMORY, _OWN_MEMORY = 200.0, 30.0  # in looks at strangers
_HIGHEST_LEVELS = {True: 0.95, False: 0.7}  # or nobody with a twin would look like themselves
_MINOR = 0.35  # of the commonest kind's weight: a rarer kind may be of a box that fitted ill
_MOST_OVERRULED = 5.0  # nats that are left to an embedder whom the colours contradict
_NO_LEVEL = StrangerLevel()


class Evidence:
    """The owner of the scene's levels: how alike two different people usually look in it."""

    def __init__(self, tuning: Tuning) -> None:
        self.scene = {
            key: StrangerLevel(level, _FIRST_WEIGHT) for key, level in _FIRST_LEVELS.items()
        }
        self._tuning = tuning
        self._lines = {
            True: (tuning.embedded_slope, tuning.embedded_lead),
            False: (tuning.colours_slope, tuning.colours_lead),
        }

    def note_strangers(self, one: Identity, other: Identity) -> None:
        """Learn how alike two people look who are known to be different."""
        for kind in one.profile.means.keys() & other.profile.means.keys():
            alike = similarity(kind, one.profile.means[kind], other.profile.means[kind])
            if not math.isnan(alike):
                self.scene[kind.embedded].add(alike, _SCENE_MEMORY)
                one.levels.setdefault(kind, StrangerLevel()).add(alike, _OWN_MEMORY)

    def of(self, shown: Profile, known: Identity, least: float = 0.0) -> float:
        """The nats by which some looks are likelier of a known person than of a stranger.

        It is NaN if nothing can be compared, or less than `least` of one clear look: unknown is not
        different. Someone whom an embedder has seen is compared by its vectors, which tell far more
        than colours. Colours then add a little, unless they plainly differ.
        """
        (colours, seen), tuning = self._of_kinds(shown, known, embedded=False), self._tuning
        if not known.profile.embedded:
            return colours * seen if seen >= least else math.nan
        nats, weight = self._of_kinds(shown, known, embedded=True)
        nats = nats * weight if weight else self._across_parts(shown, known)
        nats = math.nan if 0 < weight < least else nats
        if not math.isnan(nats + colours):
            nats += max(tuning.colours_share, (1 - weight) / 2) * colours * seen
        if not colours < -tuning.veto_from:
            return nats
        nats = 0.0 if math.isnan(nats) else min(nats, _MOST_OVERRULED)
        return nats + tuning.veto * (colours + tuning.veto_from) * seen

    def _of_kinds(self, shown: Profile, known: Identity, embedded: bool) -> tuple[float, float]:
        """The mean evidence of the kinds that both have, and its worth, which is 1 at most."""
        total = weights = 0.0
        own = {kind: weight for kind, weight in shown.weights.items() if kind.embedded == embedded}
        least = _MINOR * max(own.values(), default=0.0)
        for kind in own:
            if kind in known.profile.means and own[kind] > least:
                familiar = math.sqrt(known.profile.weights[kind] / self._tuning.known_looks)
                weight = min(shown.weights[kind], familiar)
                if not math.isnan(nats := self._compare(shown, kind, known, kind)):
                    total, weights = total + weight * nats, weights + weight
        return total / weights if weights else math.nan, min(weights, 1.0)

    def _across_parts(self, shown: Profile, known: Identity) -> float:
        """A part of someone may be seen to match the whole, but proves nothing by failing to."""
        pairs = product(shown.means, known.profile.means)
        each = (self._compare(shown, a, known, b) for a, b in pairs if a.embedded and b.embedded)
        return max((nats for nats in each if nats > 0), default=math.nan) * min(
            shown.embedded_weight, 1.0
        )

    def _compare(self, shown: Profile, kind: Kind, known: Identity, theirs: Kind) -> float:
        """The evidence from one kind of look on each side, if both were clear."""
        own, scene = known.levels.get(theirs, _NO_LEVEL), self.scene[kind.embedded].mean
        level = (own.mean * own.count + scene * _SCENE_WEIGHT) / (own.count + _SCENE_WEIGHT)
        level, values = min(level, _HIGHEST_LEVELS[kind.embedded]), shown.means[kind]
        alike = similarity(kind, values, known.profile.means[theirs])
        if theirs in known.recent.means:
            alike = max(alike, similarity(kind, values, known.recent.means[theirs]))
        slope, neutral = self._lines[kind.embedded]
        return slope * ((alike - level) / (1 - level) - neutral)
