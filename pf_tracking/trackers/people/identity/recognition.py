"""The one rule by which a track is given the id of someone who is missing.

The log odds that a track is a known person are the evidence of appearance, plus that of place and
time. They are set against every other explanation: that it is someone new, that it is one of the
person's strangers, and that another track is the person. Someone who was seen at the same time as
the person is not them. A pin only asks for higher odds.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pf_tracking.trackers.people.appearance import Appearance
from pf_tracking.trackers.people.identity.evidence import Evidence
from pf_tracking.trackers.people.identity.identity import Identity, Subject
from pf_tracking.trackers.people.identity.profiles import EMBEDDER, Kind, Profile
from pf_tracking.trackers.people.identity.whereabouts import (
    Whereabouts,
    lagging_reach,
    place_odds,
    reach_of,
    time_odds,
)
from pf_tracking.trackers.people.tuning import Tuning

_HANDOVER_TIME = 2.0  # seconds unseen, within which a place alone can say who someone is
_USUAL_SLOPE = 25.0  # nats for a unit of similarity between two targets' usual colours
_MOST_NEEDED = 0.92  # the similarity of one person's usual colours at two times, at best
_YOUNG = 4.0  # seconds, after which a track changes its id only for a pinned one
_JUST_STARTED = 2.0  # seconds


class Bid(NamedTuple):
    """A `track` that is the `known` person, with the log odds over all other explanations."""

    odds: float
    track: Subject
    known: Subject
    proven: bool
    """Whether it rests on looks or on one body, and not merely on the usual colours."""


class Rule:
    """Weighs who is who at the time `now`, where `arrivals` new people come a second.

    It changes nothing.
    """

    def __init__(
        self,
        everyone: Sequence[Subject],
        now: float,
        arrivals: float,
        whereabouts: Whereabouts,
        appearance: Appearance,
        evidence: Evidence,
        tuning: Tuning,
    ) -> None:
        self._subjects = {one.identity: one for one in everyone}
        self._started = [
            one for one in everyone if now - one.identity.born < _JUST_STARTED and not one.life.lost
        ]
        self._now, self._arrivals, self._whereabouts = now, arrivals, whereabouts
        self._appearance, self._evidence, self._tuning = appearance, evidence, tuning

    def recognise(self, tracks: Iterable[Subject]) -> list[Bid]:
        """Those of the tracks that are someone known. Nobody is given two, or two people one."""
        claims = [claim for track in tracks for claim in self._claims_of(track)]
        granted, taken = [], set[Identity]()
        for claim in sorted(claims, key=lambda one: -one.odds):
            if taken.isdisjoint(pair := (claim.track.identity, claim.known.identity)):
                granted.append(claim)
                taken.update(pair)
        return granted

    def odds(self, track: Subject, known: Subject) -> float:
        """The log odds that a track is a known person, and not someone new."""
        own, theirs, tuning = track.identity, known.identity, self._tuning
        if own is theirs or own.target.label != theirs.target.label or known.life.tentative:
            return -math.inf
        if self._whereabouts.is_same_body(track, known):
            return math.inf
        seconds, reach, prior = self._absence(track, known)
        if not reach or own.has_met(theirs):
            return -math.inf
        looks = self._by_looks(track, known)
        at_first_sight = track.life.tentative and not (own.from_split or prior)
        if math.isnan(looks) and not at_first_sight:
            return -math.inf
        place = place_odds(apart := self._whereabouts.apart(track, known), reach, seconds)
        if math.isnan(looks):
            return place + self._by_usual_colours(track, known) if apart <= reach else -math.inf
        if 0 < (age := self._now - own.born) < seconds:  # the absence ended when the track began
            seconds -= age
            place = max(place, place_odds(apart, reach_of(known, seconds, tuning), seconds))
        if known.life.pinned and looks > 0 and not theirs.profile.embedded:
            looks -= tuning.glimpse_cost / max(own.shown.weight, tuning.least_look)
        return looks + prior + place + time_odds(seconds, self._arrivals, known.life.pinned, tuning)

    def may_be_known(self, track: Subject) -> bool:
        """Whether a newcomer may still prove to be someone who has an id, and should wait.

        That is someone missing, for a while. It is also anyone whom they look like, and have never
        been seen apart from: the two tracks may be on one body.
        """
        own, tuning = track.identity, self._tuning
        waiting = (
            self._now - own.born
            < tuning.longest_wait * min(tuning.quiet / self._arrivals, 1.0) ** 2
        )
        clear = own.profile.weights.get(Kind(EMBEDDER), 0.0) >= tuning.wait_looks
        for one in self._subjects.values():
            if not (one.identity.near and one.identity.reported) or own.has_met(one.identity):
                continue
            beside = (
                one.life.confirmed and self._whereabouts.nesting(track, one) > tuning.two_bodies
            )
            if beside and self._evidence.of(own.shown, one.identity) > 0:
                return True
            possible = waiting and (beside or one.elsewhere > -math.inf)
            if possible and (not clear or self.odds(track, one) > -tuning.wait_odds):
                return True
        return False

    def chance(self, track: Subject, known: Subject) -> float:
        """Roughly how likely a track is to prove a known person, once it has been looked at."""
        own, (seconds, reach, _) = track.identity, self._absence(track, known)
        place = place_odds(self._whereabouts.apart(track, known), reach or 1.0, seconds)
        unknown = max(own.doubt, 1 - own.shown.weight / 2) * math.exp(place - 1)
        return max(unknown, (1 + math.tanh(self.odds(track, known) / 2)) / 2)

    def against(self, track: Subject, look: Profile) -> tuple[float, list[Subject]]:
        """The nats that other explanations take from a look at a track, and who the suspects are.

        After a risk, the look may be of a stranger who is not surely somewhere else. Or the
        person may be on another track, which has started beside theirs or shares its place.
        """
        own = track.identity
        rivals = [
            (self._evidence.of(look, one.identity) + chance, one)
            for one in (() if own.sure else self._strangers_of(own))
            if (chance := one.elsewhere) > -math.inf
        ]
        others = [
            self._evidence.of(one.identity.shown, own)
            for one in self._contenders(track)
            if not one.identity.has_met(own)
        ]
        nats = _log_sum([*others, *(odds for odds, _ in rivals)])
        return nats, [one for odds, one in rivals if odds > 0]

    def contests(self, track: Subject, known: Subject) -> bool:
        """Whether a track may yet prove to be a pinned person whose own is on trial."""
        theirs = known.identity
        if not known.life.pinned or self._now > theirs.on_trial_until:
            return False
        looks = self._evidence.of(track.identity.shown, theirs)
        return not (track.identity.has_met(theirs) or looks < 0)

    def offshoots(self, track: Subject) -> list[Subject]:
        """The tracks that have just started right beside one, and may be on its person."""
        own = track.identity
        return [
            one
            for one in self._started
            if one.identity.born > own.born and not one.identity.has_met(own)
            if self._whereabouts.apart(one, track) < self._tuning.offshoot_reach
        ]

    def _contenders(self, track: Subject) -> Iterable[Subject]:
        """The other tracks that may be on a track's person."""
        if not track.life.pinned:
            return self.offshoots(track)
        others, tuning = self._competitors(track), self._tuning
        if self._now < track.identity.on_trial_until:
            return others
        near, nesting = self.offshoots(track), self._whereabouts.nesting
        return (one for one in others if one in near or nesting(track, one) > tuning.two_bodies)

    def _strangers_of(self, known: Identity) -> Iterator[Subject]:
        return (self._subjects.get(one) or Subject(one) for one in known.strangers)

    def _claims_of(self, track: Subject) -> Iterator[Bid]:
        young = self._now - track.identity.born < _YOUNG or not track.identity.reported
        for known in self._subjects.values():
            needed = self._tuning.pin_odds if known.life.pinned else 0.0
            if (young or known.life.pinned) and (odds := self.odds(track, known)) > needed:
                others = [self.odds(track, one) for one in self._strangers_of(known.identity)]
                if known.life.pinned:  # any other id goes to the best of those that claim it
                    others += [self.odds(one, known) for one in self._competitors(track)]
                if (odds := odds - _log_sum(others)) > needed:
                    proven = odds == math.inf or not math.isnan(self._by_looks(track, known))
                    yield Bid(odds, track, known, proven)

    def _competitors(self, track: Subject) -> Iterator[Subject]:
        """The other tracks that are in sight, and free to take an id."""
        for one in self._subjects.values():
            if one is not track and not (one.life.lost or one.life.pinned or one.life.time_unseen):
                yield one

    def _absence(self, track: Subject, known: Subject) -> tuple[float, float, float]:
        """The seconds that someone has been missing, their reach, and the log chance that they are.

        The reach is 0 for someone who is surely where their track is.
        """
        identity, seconds = known.identity, known.life.time_unseen
        if known.row is None or identity.doubt > 0.5:  # the track's own clock may be a stranger's
            seconds = max(seconds, self._now - max(identity.sure_at, identity.born))
        reach = reach_of(known, seconds, self._tuning)
        if known.is_missing(track.life.age):
            return seconds, reach, 0.0
        if lag := lagging_reach(track, known):
            return seconds, lag, 0.0
        prior = Subject(identity, life=known.life).elsewhere
        return seconds, reach * (prior > -math.inf), prior

    def _by_looks(self, track: Subject, known: Subject) -> float:
        """The evidence of looks, or NaN. Colours are too weak to change an unpinned id."""
        if not (known.identity.profile.embedded or known.life.pinned):
            return math.nan
        return self._evidence.of(track.identity.shown, known.identity, self._tuning.least_look)

    def _by_usual_colours(self, track: Subject, known: Subject) -> float:
        """The nats for a newcomer nearby, of whom no look can be compared with the person's.

        If no camera has seen both targets, place and time alone decide.
        """
        life, tuning = known.life, self._tuning
        assert track.row is not None and known.row is not None
        alike = self._appearance.similarity(track.row, known.row)
        if math.isnan(alike):
            handed_over = life.time_unseen < _HANDOVER_TIME and not known.identity.profile.embedded
            return tuning.pin_odds * life.pinned if handed_over else -math.inf
        if life.pinned:
            return -math.inf
        needed = tuning.alike + track.support.trust * (tuning.alike_outlined - tuning.alike)
        if life.lost and life.departed:  # many come in by the same door
            needed += tuning.alike_departed
        return _USUAL_SLOPE * (alike - min(needed, _MOST_NEEDED))


def _log_sum(odds: Iterable[float]) -> float:
    """The log odds of someone new or any of these explanations, against someone new."""
    return math.log1p(sum(math.exp(min(one, 50.0)) for one in odds if not math.isnan(one)))
