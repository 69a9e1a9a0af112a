"""Whether another tracker's id has just moved to another person.

It has if its box is now linked to another person, or if another of our own tracks is on it. Our
engine errs too, mostly with a second track on one body. So the id's usual colours can overrule
either sign, and the second more easily.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from pf_tracking.arrays import Array
from pf_tracking.audit.linking import MEMORY, Individual, blended, colour_lead
from pf_tracking.audit.opinions import Opinion

_COLOUR_TIME = 0.7  # seconds over which an id's colours are averaged
_SAME_PERSON, _SAME_TRACK = 0.15, 0.05  # the leads of those colours that overrule the two signs
_ON_IT = 0.5  # the overlap from which a track of ours is on a box
_QUIET = 0.25  # seconds after an alarm in which an id raises no other


@dataclass(eq=False)
class _Past:
    """What one of their ids has shown. `ours` is the last of our tracks that was on it."""

    stamp: float
    person: Individual
    ours: int | None = None
    colours: Array | None = None
    quiet_until: float = -float("inf")


class SwitchCheck:
    """Follows each id of another tracker, and notices when it breaks with its past."""

    def __init__(self) -> None:
        self._pasts: dict[str, _Past] = {}

    def person_of(self, claimed: str) -> Individual | None:
        """The person that an id was last on, if it is remembered."""
        return self._pasts[claimed].person if claimed in self._pasts else None

    def update(
        self, opinions: Sequence[Opinion], people: Sequence[Individual], stamp: float, dt: float
    ) -> list[bool]:
        """Whether to raise an alarm for each of a frame's boxes, which are linked to `people`."""
        self._pasts = {key: one for key, one in self._pasts.items() if stamp - one.stamp < MEMORY}
        return [
            bool(opinion.claim.id) and self._has_moved(opinion, person, stamp, dt)
            for opinion, person in zip(opinions, people, strict=True)
        ]

    def _has_moved(self, opinion: Opinion, person: Individual, stamp: float, dt: float) -> bool:
        past, track = self._pasts.setdefault(opinion.claim.id, _Past(stamp, person)), opinion.track
        ours = track.id if track and track.confirmed and opinion.overlap > _ON_IT else past.ours
        lead = colour_lead(opinion.colours, past.colours)
        moved = person is not past.person and lead < _SAME_PERSON
        moved |= past.ours not in (None, ours) and lead < _SAME_TRACK
        past.stamp, past.person, past.ours = stamp, person, ours
        if opinion.colours is not None:
            past.colours = blended(past.colours, opinion.colours, dt / _COLOUR_TIME)
        if alarm := moved and stamp > past.quiet_until:
            past.quiet_until = stamp + _QUIET
        return alarm
