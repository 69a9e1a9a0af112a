"""The chance that another tracker's id has just moved to another person.

It is a logistic regression on how the id's box differs from its last ones: in the person that it
was linked to, in our own track, and in its colours, place and size. `make tune` fits the weights.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.audit.linking import MEMORY, Link, Person, absence, blended, colour_lead, distance
from pf_tracking.audit.opinions import Opinion
from pf_tracking.audit.weights import SWITCH

_COLOUR_TIME = 0.7  # seconds over which an id's colours are averaged
_FADING = 0.2  # seconds for which a change is still counted, since its evidence comes by and by


@dataclass(eq=False)
class _Past:
    """What one of their ids has shown. `ours` is the last of our tracks that it was on."""

    opinion: Opinion
    stamp: float
    person: Person
    ours: int | None = None
    colours: Array | None = None
    changes: tuple[float, ...] = (0.0, 0.0)


class SwitchFeatures:
    """Follows each of their ids, and describes how its latest box breaks with its past."""

    def __init__(self) -> None:
        self._pasts: dict[str, _Past] = {}

    def person_of(self, claimed: str) -> Person | None:
        """The person that an id was last on, if it is remembered."""
        return self._pasts[claimed].person if claimed in self._pasts else None

    def update(
        self, opinions: Sequence[Opinion], links: Sequence[Link], stamp: float, dt: float
    ) -> list[Array | None]:
        """Each box's features, in the order of `SWITCH`, or None if its id has no past."""
        self._pasts = {key: one for key, one in self._pasts.items() if stamp - one.stamp < MEMORY}
        present = {one.track.id for one in opinions if one.track}
        found: list[Array | None] = []
        for opinion, link in zip(opinions, links, strict=True):
            past = self._pasts.get(opinion.claim.id)
            found.append(_features(past, opinion, link, present, stamp, dt) if past else None)
            past = past or _Past(opinion, stamp, link.person)
            past.opinion, past.stamp, past.person = opinion, stamp, link.person
            past.ours = opinion.track.id if opinion.track else past.ours
            if opinion.colours is not None:
                past.colours = blended(past.colours, opinion.colours, dt / _COLOUR_TIME)
            if opinion.claim.id:
                self._pasts[opinion.claim.id] = past
        return found


def _features(
    past: _Past, opinion: Opinion, link: Link, present: set[int], stamp: float, dt: float
) -> Array:
    box, before, ours = opinion.claim.box, past.opinion, opinion.track
    moved = bool(ours and past.ours and ours.id != past.ours)
    fading = math.exp(-(stamp - past.stamp) / _FADING)
    changes = link.person is not past.person, moved
    past.changes = tuple(max(a, fading * b) for a, b in zip(changes, past.changes, strict=True))
    known = opinion.colours is not None and past.colours is not None
    features = (
        1.0,
        *past.changes,
        moved and past.ours in present,
        1 - link.chance_of(past.person),
        known,
        colour_lead(opinion.colours, past.colours),
        colour_lead(opinion.colours, before.colours),
        absence(stamp - past.stamp, dt),
        min(distance(box, before.claim.box), 0.5),
        min(abs(math.log(box[3] / before.claim.box[3])), 0.5),
        min(abs(math.log(box[2] / before.claim.box[2])), 0.5),
        max(opinion.rival, before.rival),
        opinion.overlap,
        ours.confidence if ours else 0.0,
        math.log(dt / 0.1),
    )
    assert len(features) == len(SWITCH)
    return np.array(features, float)
