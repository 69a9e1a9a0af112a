"""Who each of another tracker's boxes shows, by the votes of its ids and of ours.

Either tracker breaks tracks and swaps them, but seldom in the same frame. So a person here is
neither's track. Each id of either tracker votes for the people that it has lately been on, and the
box's colours and place have a say too. The votes add up to log odds, by weights that `make tune`
fits, and each frame's boxes are then shared out among the people and "someone new".
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.audit.opinions import Opinion
from pf_tracking.audit.weights import LINK
from pf_tracking.cues.two_halves import similarity
from pf_tracking.filters.association import cheapest_pairs
from pf_tracking.geometry.boxes import overlap
from pf_tracking.track import Box

MEMORY = 15.0
"""The seconds for which a person or an id is remembered, once they are no longer seen."""

_VOTE_TIME, _FIRST_VOTES = 5.0, 0.3  # seconds over which votes fade, and that make half a voice
_COLOUR_TIME, _RECENT_TIME = 3.0, 0.5  # seconds over which a person's and a track's are averaged
_NEUTRAL = 0.65  # the similarity of colours that says nothing
_COAST = 1.5  # seconds for which someone unseen keeps their velocity
_REACH, _WALK = 0.5, 0.5  # heights within which someone may be found without a vote, and a second's
_LEFT = 1.5  # seconds unseen at an edge, after which only the other tracker can bring someone back
_IMPOSSIBLE = -1e3


@dataclass(eq=False)
class Individual:
    """Someone whom the boxes have shown. `last` is the latest opinion of them, from `stamp`."""

    last: Opinion
    stamp: float
    name: str = ""
    life: float = 0.0
    colours: Array | None = None
    clear_time: float = 0.0

    def box_at(self, stamp: float) -> Box:
        (x, y, width, height), time = self.last.claim.box, min(stamp - self.stamp, _COAST)
        vx, vy = self.last.track.box_velocity if self.last.track else (0.0, 0.0)
        return x + time * vx, y + time * vy, width, height

    def learn(self, opinion: Opinion, stamp: float, dt: float) -> None:
        self.last, self.stamp, self.life = opinion, stamp, self.life + dt
        if opinion.colours is not None:
            worth = dt * (1 - opinion.covered) ** 2 + 1e-4
            self.clear_time = min(self.clear_time + worth, _COLOUR_TIME)
            self.colours = blended(self.colours, opinion.colours, worth / self.clear_time)


@dataclass(eq=False)
class _Voter:
    """One id of either tracker: the seconds that it has spent on each person, and its colours."""

    stamp: float
    latest: Individual | None = None
    votes: dict[Individual, float] = field(default_factory=dict)
    colours: Array | None = None

    def share(self, person: Individual) -> float:
        return self.votes.get(person, 0.0) / (sum(self.votes.values()) + _FIRST_VOTES)

    def vote(self, person: Individual, stamp: float, dt: float) -> None:
        kept = math.exp(-dt / _VOTE_TIME)
        self.stamp, self.latest = stamp, person
        self.votes = {one: kept * n for one, n in self.votes.items() if stamp - one.stamp < MEMORY}
        self.votes[person] = self.votes.get(person, 0.0) + dt


class Assignment(NamedTuple):
    """Whom one box was given to, of the `candidates` and someone new.

    `features` has a row for each candidate, and a last one for someone new.
    """

    person: Individual
    candidates: list[Individual]
    features: Array


class Linker:
    """Keeps the `people`, and the votes of both trackers' ids."""

    def __init__(self, weights: Sequence[float] = tuple(LINK.values())) -> None:
        self.people: list[Individual] = []
        self._weights = np.array(weights)
        self._voters: dict[Hashable, _Voter] = {}

    def update(self, opinions: Sequence[Opinion], stamp: float, dt: float) -> list[Assignment]:
        """Link one frame's boxes, which stand for `dt` seconds. Nobody is given two."""
        self.people = known = [one for one in self.people if stamp - one.stamp < MEMORY]
        self._voters = {key: one for key, one in self._voters.items() if stamp - one.stamp < MEMORY}
        columns = {person: column for column, person in enumerate(known)}
        odds = np.full((len(opinions), len(known) + len(opinions)), _IMPOSSIBLE)
        voters = [self._voters_of(one, stamp, dt) for one in opinions]
        weighed = []
        for row, opinion in enumerate(opinions):
            candidates, features = self._features(opinion, *voters[row], stamp)
            own = [*map(columns.__getitem__, candidates), len(known) + row]
            odds[row, own] = features @ self._weights
            if opinion.colours is None:  # with no image, their id is believed
                latest = voters[row][0].latest
                odds[row, own] = [*(1 if one is latest else _IMPOSSIBLE for one in candidates), 0]
            weighed.append((candidates, features))
        links = []
        for row, column in zip(*cheapest_pairs(-odds), strict=True):
            person = known[column] if column < len(known) else Individual(opinions[row], stamp)
            person.learn(opinions[row], stamp, dt)
            for voter in voters[row]:
                voter.vote(person, stamp, dt)
            links.append(Assignment(person, *weighed[row]))
        self.people = known + [one.person for one in links if one.person not in columns]
        return links

    def _voters_of(self, opinion: Opinion, stamp: float, dt: float) -> tuple[_Voter, _Voter]:
        """Their voter and ours. One that has no id is made for this frame alone."""
        theirs, ours = (
            self._voters.setdefault(key, _Voter(stamp)) if key else _Voter(stamp)
            for key in (opinion.claim.id, opinion.track and opinion.track.id)  # text, and a number
        )
        if opinion.colours is not None:
            rate = dt / _RECENT_TIME * (1 - 0.8 * opinion.covered)
            ours.colours = blended(ours.colours, opinion.colours, rate)
        return theirs, ours

    def _features(
        self, opinion: Opinion, theirs: _Voter, ours: _Voter, stamp: float
    ) -> tuple[list[Individual], Array]:
        """The people whom a box may show, and their features in the order of `LINK`."""
        box, candidates, rows = opinion.claim.box, [], []
        for person in self.people:
            expected, gap = person.box_at(stamp), stamp - person.stamp
            near = person in ours.votes or _distance(box, expected) < _REACH + _WALK * gap
            near = person in theirs.votes or (near and not (person.last.at_edge and gap > _LEFT))
            if near and person.last.claim.label == opinion.claim.label:
                candidates.append(person)
                rows.append(
                    (
                        *(0.0, 0.0, 0.0),
                        theirs.share(person),
                        ours.share(person),
                        colour_lead(opinion.colours, person.colours),
                        colour_lead(ours.colours, person.colours),
                        overlap(box, expected),
                        abs(math.log(box[3] / expected[3])),
                        math.log(0.2 + min(person.life, 5.0)),
                    )
                )
        new = np.zeros(len(LINK))
        new[:3] = 1.0, not theirs.votes, not ours.votes
        return candidates, np.array([*rows, new])


def _distance(one: Box, other: Box) -> float:
    """How far apart the centres of two boxes are, in heights of the taller."""
    across, down = (one[k] - other[k] + (one[k + 2] - other[k + 2]) / 2 for k in (0, 1))
    return math.hypot(across, down) / max(one[3], other[3])


def colour_lead(colours: Array | None, model: Array | None) -> float:
    """How far colours speak for being those of a model. It is 0 where either is unknown."""
    return 0.0 if colours is None or model is None else similarity(colours, model) - _NEUTRAL


def blended(model: Array | None, colours: Array, rate: float) -> Array:
    return colours if model is None else model + np.float32(min(rate, 1.0)) * (colours - model)
