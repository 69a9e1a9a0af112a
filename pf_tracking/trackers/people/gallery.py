"""Giving a newcomer the id of someone who is missing, looks alike, and could have got here."""

import math
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.trackers.people.appearance import Appearance
from pf_tracking.trackers.people.lifecycle import BIRTHPLACE, LAST_SEEN, Life, Lifecycle
from pf_tracking.trackers.people.locators import Locator
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.states import States
from pf_tracking.trackers.people.support import Support
from pf_tracking.trackers.people.tables import Table, records_of
from pf_tracking.trackers.people.targets import Target
from pf_tracking.trackers.people.tuning import Tuning

_RECOGNISE_TIME = 0.1  # seconds for which a newcomer must have been outlined
_MISSING_TIME = 0.3  # seconds unseen, from which a track may have followed the wrong occluder
_HANDOVER_TIME = 2.0  # seconds unseen, within which a place alone can say who someone is
_SAME_SPOT = 0.28  # heights
_ONE_BODY = 0.2  # heights, within which two people cannot stand
_DISTANCE_COST = 0.08  # the similarity that being at the end of one's reach is worth
_MOST_NEEDED = 0.92  # the similarity of one person at two times, at best


class Merge(NamedTuple):
    """A `known` target that is to go on from where `other` is, who ends."""

    known: Target
    other: Target


class GalleryEntry(NamedTuple):
    """A target as the gallery sees it. `missed` is from its `History`."""

    life: Life
    support: Support
    missed: bool = False


class Gallery:
    """Matches newcomers with the lost and the long hidden. It keeps nothing of its own."""

    def __init__(
        self,
        lifecycle: Lifecycle,
        appearance: Appearance,
        locator: Locator,
        person_height: float,
        tuning: Tuning,
    ) -> None:
        self._lifecycle, self._appearance = lifecycle, appearance
        self._locator, self._person_height, self._tuning = locator, person_height, tuning

    def reidentify(self, states: States, known: Records) -> list[Merge]:
        """The newcomers who are someone known. Nobody is given two of them."""
        lives, support, targets = known.lives, known.support, known.targets
        if not (rows := _are_ready(lives, support).nonzero()[0].tolist()):
            return []
        parts = records_of(Life, lives), records_of(Support, support), known.histories["missed"]
        everyone = list(map(GalleryEntry, *parts))
        free, merges = [n for n, one in enumerate(everyone) if not one.life.tentative], []
        for row in rows:
            margins = {
                other: self._margin(states, everyone, row, other)
                for other in free
                if targets[other].label == targets[row].label
            }
            best = max(margins, key=margins.__getitem__, default=None)
            if best is not None and margins[best] > 0:
                free.remove(best)
                merges.append(Merge(targets[best], targets[row]))
        return merges

    def _margin(self, states: States, everyone: list[GalleryEntry], row: int, other: int) -> float:
        """By how much a newcomer is likelier than is needed to be this other. Negative if not."""
        newcomer, known, appearance = everyone[row], everyone[other], self._appearance
        reach = reach_of(known, newcomer, self._tuning)
        if not reach and not (states.filters[other].in_space and known.life.is_person):
            return -1.0
        apart = self._heights_apart(states, row, other)
        if not reach:
            return _DISTANCE_COST * (_ONE_BODY - apart)  # whatever they look like
        if apart > reach:
            return -1.0
        alike = appearance.similarity(appearance.usual(row), appearance.usual(other))
        return margin_of(known, newcomer, alike, apart / reach, self._tuning)

    def _heights_apart(self, states: States, newcomer: int, other: int) -> float:
        """The least distance: in the image, or in metres, which a turn of the camera leaves."""
        remembered, places = self._lifecycle.places, states.places
        apart = min(
            states.filters[newcomer].distance(here.tolist(), there.tolist())
            for here in (places[newcomer], remembered[newcomer, BIRTHPLACE])
            for there in (places[other], remembered[other, LAST_SEEN])
        )
        one, two = self._locator.position(newcomer), self._locator.position(other)
        if one is None or two is None:
            return apart
        return min(apart, math.dist(one, two) / self._person_height)


@kernel
def _are_ready(lives: Table[Life], supports: Table[Support]) -> Array:
    """Whether each target is a newcomer who has shown enough to be recognised."""
    ready = np.empty(len(lives), np.bool_)
    for k in range(len(lives)):
        life, support = lives[k], supports[k]
        outlined = life.age >= _RECOGNISE_TIME and support.outlined and not support.denied
        ready[k] = life.tentative and (life.believed or outlined)
    return ready


def reach_of(known: GalleryEntry, newcomer: GalleryEntry, tuning: Tuning) -> float:
    """The heights within which a newcomer may be a known target. It is 0 unless that is missing."""
    life, support = known.life, known.support
    unfound = known.missed and life.time_undetected > newcomer.life.age and not support.trust
    if life.lost or life.time_unseen > _MISSING_TIME or unfound:
        pace = tuning.walk * (2 if life.age < life.widened_until else 1)
        return tuning.reach + pace * life.time_unseen
    lags = support.trust > 0.5 and support.exclusive < newcomer.support.exclusive
    return _SAME_SPOT if lags else 0.0  # a track lags its person after a sharp turn


def margin_of(
    known: GalleryEntry, newcomer: GalleryEntry, similarity: float, distance: float, tuning: Tuning
) -> float:
    """The similarity to spare, for a newcomer at this share of a known target's reach."""
    life, nearness = known.life, _DISTANCE_COST * (0.5 - distance)
    if math.isnan(similarity):  # no camera has seen both, so place and time alone must decide
        return nearness if life.time_unseen < _HANDOVER_TIME else -1.0
    if life.pinned and life.lost:  # its pin asks for more
        return -1.0
    needed = tuning.alike + newcomer.support.trust * (tuning.alike_outlined - tuning.alike)
    if life.lost and life.departed:  # many come in by the same door
        needed += tuning.alike_departed
    return similarity - min(needed, _MOST_NEEDED) + nearness
