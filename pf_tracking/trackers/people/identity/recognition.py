"""The one rule by which a track is given the id of someone who is missing.

The log odds that a track is a known person are the evidence of appearance, plus that of place and
time. They are set against every other explanation: that it is someone new, that it is one of the
person's strangers, and that another track is the person. Someone who was seen at the same time as
the person is not them. A pin only asks for higher odds.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from pf_tracking.trackers.people.appearance import Appearance
from pf_tracking.trackers.people.identity import whereabouts
from pf_tracking.trackers.people.identity.evidence import Evidence
from pf_tracking.trackers.people.identity.identity import Identity
from pf_tracking.trackers.people.lifecycle import Life
from pf_tracking.trackers.people.support import Support
from pf_tracking.trackers.people.tuning import Tuning

_HANDOVER_TIME = 2.0  # seconds unseen, within which a place alone can say who someone is
_ONE_BODY = 0.2  # heights, within which two people cannot stand
_USUAL_SLOPE = 25.0  # nats for a unit of similarity between two targets' usual colours
_MOST_NEEDED = 0.92  # the similarity of one person's usual colours at two times, at best
_OPEN = 0.2  # the doubt from which a track's person may be elsewhere
_YOUNG = 4.0  # seconds, after which a track changes its id only for a pinned one
_GONE = Life(lost=True, tentative=False, departed=True)


class Entry(NamedTuple):
    """A person as the rule sees them. `row` is None once their target has ended.

    `missed` is from the target's `History`, and `in_space` says that it is placed in metres.
    """

    identity: Identity
    row: int | None = None
    life: Life = _GONE
    support: Support = Support()
    missed: bool = False
    in_space: bool = False


class Claim(NamedTuple):
    """A `track` that is the `known` person, with the log odds over all other explanations."""

    odds: float
    track: Entry
    known: Entry


class Rule:
    """Weighs who is who at the time `now`. `apart` gives the heights between two rows' targets."""

    def __init__(
        self,
        everyone: Sequence[Entry],
        now: float,
        apart: Callable[[int, int], float],
        appearance: Appearance,
        evidence: Evidence,
        tuning: Tuning,
    ) -> None:
        self._entries = {one.identity: one for one in everyone}
        self._now, self._apart = now, apart
        self._appearance, self._evidence, self._tuning = appearance, evidence, tuning

    def recognise(self, tracks: Iterable[Entry]) -> list[Claim]:
        """Those of the tracks that are someone known. Nobody is given two, or two people one."""
        claims = [claim for track in tracks for claim in self._claims_of(track)]
        granted, taken = [], set[Identity]()
        for claim in sorted(claims, key=lambda one: -one.odds):
            if taken.isdisjoint(pair := (claim.track.identity, claim.known.identity)):
                granted.append(claim)
                taken.update(pair)
        return granted

    def odds(self, track: Entry, known: Entry) -> float:
        """The log odds that a track is a known person, and not someone new."""
        own, theirs, tuning = track.identity, known.identity, self._tuning
        if own is theirs or own.target.label != theirs.target.label or known.life.tentative:
            return -math.inf
        seconds, reach, prior = self._absence(known, track)
        placed = track.row is not None and known.row is not None
        one_body = placed and known.in_space and known.life.is_person and track.life.tentative
        if not (reach or one_body) or own.has_met(theirs):
            return -math.inf
        apart = 0.5 * reach
        if track.row is not None and known.row is not None:
            apart = self._apart(track.row, known.row)
        if not reach:
            return math.inf if apart < _ONE_BODY else -math.inf  # whatever they look like
        place = whereabouts.place_odds(apart, reach, seconds)
        if not math.isnan(looks := self._evidence.of(own.shown, theirs)):
            return looks + prior + place + whereabouts.time_odds(seconds, tuning)
        if prior < 0 or apart > reach or not track.life.tentative or own.from_split:
            return -math.inf
        return self._at_first_sight(track, known, place)

    def elsewhere(self, known: Entry) -> float:
        """The log chance that a person is not where their track is, and could be on another."""
        if whereabouts.is_missing(known.life, known.support, known.missed, 0.0):
            return 0.0
        return math.log(doubt) if (doubt := known.identity.doubt) > _OPEN else -math.inf

    def strangers_of(self, known: Identity) -> Iterator[Entry]:
        return (self._entries.get(one) or Entry(one) for one in known.strangers)

    def _claims_of(self, track: Entry) -> Iterator[Claim]:
        young = self._now - track.identity.born < _YOUNG
        for known in self._entries.values():
            if not (young or known.life.pinned):
                continue
            needed = self._tuning.pin_odds if known.life.pinned else 0.0
            if (odds := self.odds(track, known)) > needed:
                others = [self.odds(track, one) for one in self.strangers_of(known.identity)]
                if known.life.pinned:
                    others += [self.odds(one, known) for one in self._competitors(track)]
                if (odds := odds - log_sum(filter(math.isfinite, others))) > needed:
                    yield Claim(odds, track, known)

    def _competitors(self, track: Entry) -> Iterator[Entry]:
        """The other tracks that are in sight, and free to take an id."""
        for one in self._entries.values():
            if one is not track and not (one.life.lost or one.life.pinned or one.life.time_unseen):
                yield one

    def _absence(self, known: Entry, track: Entry) -> tuple[float, float, float]:
        """The seconds that someone has been missing, their reach, and the log chance that they are.

        The reach is 0 for someone who is surely where their track is.
        """
        life, identity = known.life, known.identity
        seconds = self._now - identity.sure_at if identity.sure_at > -math.inf else 0.0
        seconds = max(seconds, life.time_unseen) if life.pinned or known.row is None else 0.0
        seconds = max(seconds, life.time_unseen)
        reach = whereabouts.reach_of(life, seconds, self._tuning)
        if whereabouts.is_missing(life, known.support, known.missed, track.life.age):
            return seconds, reach, 0.0
        if track.life.tentative and (
            lag := whereabouts.lagging_reach(known.support, track.support)
        ):
            if not track.identity.from_split:
                return seconds, lag, 0.0
        if identity.doubt > _OPEN:
            return seconds, reach, math.log(identity.doubt)
        return seconds, 0.0, 0.0

    def _at_first_sight(self, track: Entry, known: Entry, place: float) -> float:
        """The odds for a newcomer nearby, of whom no look can be compared with the person's.

        The targets' usual colours then decide. If no camera has seen both, place and time must.
        """
        life, tuning = known.life, self._tuning
        if track.row is None or known.row is None:
            return -math.inf
        alike = self._appearance.similarity(track.row, known.row)
        if math.isnan(alike):
            handed_over = life.time_unseen < _HANDOVER_TIME and not known.identity.profile.embedded
            return place + tuning.pin_odds * life.pinned if handed_over else -math.inf
        if life.pinned:
            return -math.inf
        needed = tuning.alike + track.support.trust * (tuning.alike_outlined - tuning.alike)
        if life.lost and life.departed:  # many come in by the same door
            needed += tuning.alike_departed
        return _USUAL_SLOPE * (alike - min(needed, _MOST_NEEDED)) + place


def log_sum(odds: Iterable[float]) -> float:
    """The log odds of any of some explanations or of someone new, against someone new."""
    return math.log1p(sum(math.exp(min(one, 50.0)) for one in odds))
