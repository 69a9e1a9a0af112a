"""When a target is confirmed, occluded, lost and ended.

All evidence feeds the same two numbers. The track score grows while a target is seen clearly, and
earns it patience. The miss time grows while it should be seen and is not, and uses that up.
"""

from collections.abc import Iterable

from pf_tracking.track import TrackState
from pf_tracking.trackers.multi_parameters import PeopleParameters
from pf_tracking.trackers.people.target import Target
from pf_tracking.trackers.people.tuning import Tuning

_IN_SIGHT = 0.5  # with less of what is in the image in sight, a target is occluded
_AT_EDGE = 0.9  # with less in the image, a target may be leaving
_DETECTION_HOLDS = 1.1  # seconds for which a detection is a sighting, if no scan says otherwise
_TENTATIVE_GAP, _TENTATIVE_TIME = 0.1, 4.0  # seconds that a newcomer may be missed, and may last
_STILL = 0.28  # heights within which someone stands still
_WALKED = 0.42  # heights from their birthplace, which no door or curtain reaches
_SHORT_PATIENCE = 6.0  # seconds, for something that stands still and has never walked
_MOST_LOST = 100


class Lifecycle:
    def __init__(self, parameters: PeopleParameters, tuning: Tuning) -> None:
        self._parameters, self._tuning = parameters, tuning

    def review(self, targets: Iterable[Target], dt: float) -> list[Target]:
        """Take each target's support over the last `dt` seconds. Returns those that have ended."""
        ended, lost = [], []
        for target in targets:
            self._count(target, dt)
            if target.tentative:
                ended += [] if self._may_stay(target) else [target]
            elif target.lost:
                target.time_lost += dt
                lost += [] if target.pin else [target]
            elif (status := self._status(target)) is not target.status:
                target.become(status)
        lost.sort(key=lambda one: one.time_lost)
        kept = sum(one.time_lost < self._parameters.max_lost_time for one in lost)
        return ended + lost[min(kept, _MOST_LOST) :]

    def confirm(self, targets: Iterable[Target]) -> None:
        for target in targets:
            if target.tentative and self.is_believed(target):
                target.become(TrackState.TRACKED)

    def is_believed(self, target: Target) -> bool:
        """Whether a newcomer has been detected well enough, or has been outlined and has moved."""
        tuning, parameters, support = self._tuning, self._parameters, target.support
        if target.score >= tuning.confirm_score:
            return True
        wait = tuning.denied_time if support.denied else tuning.confirm_time / target.filter.haste
        if target.age < wait or not self.is_outlined(target):
            return False
        moved = target.filter.displacement(target, target.birthplace) * parameters.person_height
        return moved >= parameters.confirm_distance

    def is_outlined(self, target: Target) -> bool:
        """Whether a newcomer has a silhouette of its own, and not a part of a larger one."""
        support, tuning = target.support, self._tuning
        whole = support.beyond < tuning.most_beyond or not target.is_person
        return whole and support.exclusive > tuning.exclusive_new and self._on_foreground(target)

    def has_settled(self, target: Target) -> bool:
        """Whether it has stood still for too long to be a person."""
        patience = self._parameters.max_still_time if target.walked else _SHORT_PATIENCE
        return not target.pin and target.time_still > patience and target.time_undetected > patience

    def _on_foreground(self, target: Target) -> bool:
        support, tuning = target.support, self._tuning
        enough = support.exclusive > tuning.exclusive_seen and support.filled > tuning.least_filled
        return enough and support.trust > 0.5

    def _count(self, target: Target, dt: float) -> None:
        """Bring a target's clocks and its two numbers up to date."""
        support = target.support
        target.age += dt
        target.time_undetected += dt
        target.time_unseen += dt
        if support.detection is not None:
            target.note_detection(support.detection, support.earned)
        if target.lost:
            return
        target.miss_time = max(target.miss_time + dt * self._miss_rate(target), 0.0)
        if support.detection is not None:
            target.miss_time *= 1 - support.detection**1.4
        held = target.time_undetected < _DETECTION_HOLDS and not target.missed
        looks_right = (
            support.trust <= 0.5 and support.resemblance > 0.5 and support.visibility > 0.3
        )
        if held or looks_right or self._on_foreground(target):
            target.time_unseen, target.last_seen = 0.0, target.place
        if target.confirmed:
            target.score += dt * support.trust * (support.exclusive > self._tuning.exclusive_clear)
            self._follow_travel(target, dt)

    def _miss_rate(self, target: Target) -> float:
        """Seconds of miss time a second. It is negative while the foreground is well filled."""
        support, tuning = target.support, self._tuning
        by_foreground = max(1 - support.filled / tuning.least_filled, -1.0)
        by_colour = (
            target.missed * tuning.miss_rate * (1 - tuning.colour_excuse * support.resemblance)
        )
        return (
            support.trust * support.visibility * by_foreground * target.filter.haste
            + (1 - support.trust) * support.visibility**2 * by_colour
        )

    def _follow_travel(self, target: Target, dt: float) -> None:
        moved = target.filter.displacement
        target.time_still += dt
        if moved(target, target.anchor) > _STILL:
            target.anchor, target.time_still = target.place, 0.0
        target.walked = target.walked or moved(target, target.birthplace) > _WALKED

    def _may_stay(self, target: Target) -> bool:
        patience = _TENTATIVE_GAP if target.missed else _DETECTION_HOLDS
        supported = target.time_undetected < patience or self.is_outlined(target)
        return supported and target.age < _TENTATIVE_TIME and not self._has_left(target)

    def _has_left(self, target: Target) -> bool:
        """Someone close to the lens is never wholly in the image, but is detected all the same."""
        inside = target.support.inside
        return inside <= self._tuning.least_inside * target.inside_when_detected

    def _status(self, target: Target) -> TrackState:
        support, tuning = target.support, self._tuning
        earned = min(target.score / tuning.full_score, 1.0)
        patience = tuning.least_patience + earned * (tuning.most_patience - tuning.least_patience)
        if at_edge := support.inside < _AT_EDGE * target.inside_when_detected:
            patience = tuning.edge_patience
        # A track earns its time in hiding by being seen, so that a duplicate cannot hide for long.
        earning = tuning.hiding_earned + tuning.hiding_on_foreground * support.trust
        hiding = min(
            tuning.least_hiding + earning * target.score, self._parameters.max_occluded_time
        )
        if self._has_left(target) or target.miss_time > patience or target.time_unseen > hiding:
            target.departed = at_edge
            return TrackState.LOST
        hidden = support.visibility < _IN_SIGHT * support.inside or target.time_unseen > 0
        return TrackState.OCCLUDED if hidden else TrackState.TRACKED
