"""Giving a newcomer the id of someone who is missing, looks alike, and could have got here."""

import math

from pf_tracking.cues.appearance import likeness
from pf_tracking.trackers.people.lifecycle import Lifecycle
from pf_tracking.trackers.people.target import Target
from pf_tracking.trackers.people.targets import Targets
from pf_tracking.trackers.people.tuning import Tuning

_RECOGNISE_TIME = 0.1  # seconds for which a newcomer must have been outlined
_MISSING_TIME = 0.3  # seconds unseen, from which a track may have followed the wrong occluder
_SAME_SPOT = 0.28  # heights
_ONE_BODY = 0.2  # heights, within which two people cannot stand
_TALL = 1.75  # metres
_DISTANCE_COST = 0.08  # the likeness that being at the end of one's reach is worth
_MOST_NEEDED = 0.92  # the likeness of one person at two times, at best


class Gallery:
    """The lost and the long hidden, as candidates for each newcomer."""

    def __init__(self, lifecycle: Lifecycle, tuning: Tuning) -> None:
        self._lifecycle, self._tuning = lifecycle, tuning

    def reidentify(self, targets: Targets) -> None:
        for newcomer in [one for one in targets if one.tentative and self._is_ready(one)]:
            known = [one for one in targets if not one.tentative and one.label == newcomer.label]
            margins = {one: self._margin(targets, newcomer, one) for one in known}
            best = max(margins, key=margins.__getitem__, default=None)
            if best is not None and margins[best] > 0:
                targets.merge(best, newcomer)

    def _is_ready(self, target: Target) -> bool:
        lifecycle = self._lifecycle
        outlined = target.age >= _RECOGNISE_TIME and lifecycle.is_outlined(target)
        return (outlined and not target.support.denied) or lifecycle.is_believed(target)

    def _margin(self, targets: Targets, newcomer: Target, other: Target) -> float:
        """By how much a newcomer is likelier than is needed to be this other. Negative if not."""
        tuning, apart = self._tuning, _heights_apart(newcomer, other)
        if other.pin and other.lost:  # its pin asks for more
            return -1.0
        unfound = other.missed and other.time_undetected > newcomer.age and not other.support.trust
        if other.lost or other.time_unseen > _MISSING_TIME or unfound:
            pace = tuning.walk * (2 if other.age < other.widened_until else 1)
            reach = tuning.reach + pace * other.time_unseen
        elif other.support.trust > 0.5 and other.support.exclusive < newcomer.support.exclusive:
            reach = _SAME_SPOT  # a track that lags its person after a sharp turn
        elif other.filter.in_space and other.is_person:
            return _DISTANCE_COST * (_ONE_BODY - apart)  # whatever they look like
        else:
            return -1.0
        if apart > reach:
            return -1.0
        needed = tuning.alike + newcomer.support.trust * (tuning.alike_outlined - tuning.alike)
        if other.lost and other.departed:  # many come in by the same door
            needed += tuning.alike_departed
        alike = self._likeness(targets, newcomer, other) - _DISTANCE_COST * apart / reach
        return alike - min(needed, _MOST_NEEDED) + _DISTANCE_COST / 2

    def _likeness(self, targets: Targets, one: Target, other: Target) -> float:
        """Over the cameras that have seen both."""
        a, b = targets.row_of(one), targets.row_of(other)
        shared = [
            likeness(colours[a], colours[b])
            for colours, seen in zip(targets.colours, targets.colours_seen, strict=True)
            if seen[a, 0] > 0 and seen[b, 0] > 0
        ]
        return sum(shared) / len(shared) if shared else 0.0


def _heights_apart(newcomer: Target, other: Target) -> float:
    """The least that it can be: in the image, or in metres, which a turn of the camera leaves."""
    apart = min(
        newcomer.filter.distance(here, there)
        for here in (newcomer.place, newcomer.birthplace)
        for there in (other.place, other.last_seen)
    )
    one, two = newcomer.ranging, other.ranging
    if one and two and one.placed and two.placed:
        return min(apart, math.dist(one.mean[:3], two.mean[:3]) / _TALL)
    return apart
