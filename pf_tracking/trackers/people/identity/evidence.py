"""What appearance says of who someone is, as the logarithm of a likelihood ratio.

A similarity means little by itself: the one that lets a stranger in differs from scene to scene,
and from embedder to embedder. So it is measured from the level of the person's own strangers,

    lead = (similarity - level) / (1 - level),

which is 0 for the usual stranger and 1 for a perfect match. The evidence is linear in the lead.
"""

import math

from pf_tracking.trackers.people.identity.identity import Identity, Level
from pf_tracking.trackers.people.identity.profiles import Kind, Profile, similarity
from pf_tracking.trackers.people.tuning import Tuning

_FIRST_LEVELS = {True: 0.17, False: 0.45}  # of an embedder and of colours, before any stranger
_FIRST_WEIGHT, _SCENE_WEIGHT = 0.05, 2.0  # in looks at strangers
_SCENE_MEMORY, _OWN_MEMORY = 200.0, 30.0  # in looks at strangers
_HIGHEST_LEVEL = 0.98


class Evidence:
    """The owner of the scene's levels: how alike two different people usually look in it."""

    def __init__(self, tuning: Tuning) -> None:
        self._scene = {key: Level(level, _FIRST_WEIGHT) for key, level in _FIRST_LEVELS.items()}
        self._lines = {
            True: (tuning.embedded_slope, tuning.embedded_lead),
            False: (tuning.colours_slope, tuning.colours_lead),
        }

    def note_strangers(self, one: Identity, other: Identity) -> None:
        """Learn how alike two people look who are known to be different."""
        for kind in one.profile.means.keys() & other.profile.means.keys():
            alike = similarity(kind, one.profile.means[kind], other.profile.means[kind])
            if not math.isnan(alike):
                self._scene[kind.embedded].add(alike, _SCENE_MEMORY)
                one.levels.setdefault(kind, Level()).add(alike, _OWN_MEMORY)

    def of(self, shown: Profile, known: Identity) -> float:
        """The nats by which some looks are likelier of a known person than of a stranger.

        It is NaN if nothing can be compared: unknown is not different. Someone whom an embedder has
        seen is compared by its vectors alone, since they tell so much more than colours.
        """
        embedded, total, weights = known.profile.embedded, 0.0, 0.0
        own = [kind for kind in shown.means if kind.embedded == embedded]
        for kind in own:
            if kind in known.profile.means:
                nats, weight = self._compare(shown, kind, known, kind)
                if not math.isnan(nats):
                    total, weights = total + weight * nats, weights + weight
        if weights:
            return total / weights
        if not (embedded and own):
            return math.nan
        # A part of someone may be seen to match the whole, but proves nothing by failing to.
        theirs = [kind for kind in known.profile.means if kind.embedded]
        best = max(self._compare(shown, kind, known, other)[0] for kind in own for other in theirs)
        return best if best > 0 else math.nan

    def _compare(
        self, shown: Profile, kind: Kind, known: Identity, theirs: Kind
    ) -> tuple[float, float]:
        """The evidence from one kind of look on each side, and the weight behind it."""
        own, scene = known.levels.get(theirs, Level()), self._scene[kind.embedded].mean
        level = (own.mean * own.count + scene * _SCENE_WEIGHT) / (own.count + _SCENE_WEIGHT)
        level = min(level, _HIGHEST_LEVEL)
        alike = similarity(kind, shown.means[kind], known.profile.means[theirs])
        slope, neutral = self._lines[kind.embedded]
        weight = min(shown.weights[kind], known.profile.weights[theirs])
        return slope * ((alike - level) / (1 - level) - neutral) * min(weight, 1.0), weight
