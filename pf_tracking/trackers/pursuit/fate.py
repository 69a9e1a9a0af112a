"""When a box's track is confirmed, occluded, lost, recovered and ended."""

import math
from collections import deque
from collections.abc import Iterable

from pf_tracking.track import TrackState
from pf_tracking.trackers.multi_parameters import MultiParameters
from pf_tracking.trackers.pursuit.boxed import Boxed

# Seconds of doubt that a track bears: at most, and more on a good foreground.
_PATIENCE, _PATIENCE_ON_FOREGROUND, _FIRST_PATIENCE = 0.25, 0.8, 0.14
_FULL_CREDIT = 58.0
# How fast doubt grows: less where the image agrees, between detections, or when hidden.
_IMAGE_TRUST, _BETWEEN_DETECTIONS, _WHILE_HIDDEN = 0.63, 0.3, 0.076
# Seconds in hiding that each unit of credit earns.
_EARNED, _EARNED_ON_FOREGROUND, _LONGEST_HIDING = 0.088, 0.2, 3.7
_TENTATIVE_TIME = 0.1
# To take an old id: the likeness, and the reach in sizes, and in sizes a second.
_ALIKE, _REACH, _WALK = 0.83, 0.56, 0.34
_SIZE_CHANGE, _AT_EDGE = 4.6, 0.9
_UNMISTAKABLE = 0.9  # a likeness that doubles the reach


class Scores:
    """What a detection proves. Detectors' scales differ, so a score counts by its rank too."""

    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=200)

    def note(self, scores: Iterable[float]) -> None:
        self._recent.extend(scores)

    def credit(self, score: float, gap: float) -> float:
        """After a longer `gap` in seconds, it repeats less of the last detection's errors."""
        score, rank = (
            min(max(score, 0.0), 1.0),
            sum(one <= score for one in self._recent) / (len(self._recent) + 1),
        )
        worth = max(score**14.0, score**2 * min(2.2 * rank, 1.0) ** 2)
        return float(worth * min(max(gap / 0.14, 0.6), 2.0))


def review(target: Boxed, dt: float, overdue: bool, parameters: MultiParameters) -> bool:
    """Move a target on by a frame, and say whether it stays. `overdue` is for a silent detector."""
    target.age += dt
    target.time_undetected += dt
    if target.lost:
        target.time_unseen += dt
        target.time_lost += dt
        return target.time_lost < parameters.max_lost_time
    missed = target.missed or overdue
    supported = target.filled > 0.5 and target.visibility > 0.3
    target.time_unseen = 0.0 if supported or not missed else target.time_unseen + dt
    if not target.confirmed:
        return not missed or target.time_undetected < _TENTATIVE_TIME
    trust = _IMAGE_TRUST + (1 - _IMAGE_TRUST) * target.support
    rate = 1 - trust * target.filled if target.missed else _BETWEEN_DETECTIONS * (1 - target.filled)
    target.doubt += dt * rate * (_WHILE_HIDDEN + target.visibility**1.8)
    patience = _PATIENCE * min(_FIRST_PATIENCE + target.credit / _FULL_CREDIT, 1.0)
    patience += _PATIENCE_ON_FOREGROUND * target.support * min(target.credit / 5, 1.0)
    leaving = target.inside < _AT_EDGE and missed and target.filled * target.support < 0.5
    if (
        target.doubt > patience
        or leaving
        or target.inside < 0.3
        or target.time_unseen
        > min(
            parameters.max_occluded_time,
            (_EARNED + _EARNED_ON_FOREGROUND * target.support) * target.credit,
            _LONGEST_HIDING,
        )
    ):
        target.state = TrackState.LOST
    else:
        hidden = target.visibility < 0.5 * target.inside or target.time_unseen > 0
        target.state = TrackState.OCCLUDED if hidden else TrackState.TRACKED
    return True


def recognise(newcomer: Boxed, others: list[Boxed]) -> Boxed | None:
    """The missing target of its class that looks most like a newcomer, and could have got here."""
    best, best_score = None, _ALIKE
    for other in others:
        missing = other.lost or (other.confirmed and other.missed)
        if (
            missing
            and other.label == newcomer.label
            and other.time_undetected > newcomer.age - 0.054
        ):
            haste = 2.0 if other.age < other.widened_until else 1.0
            reach = _REACH + haste * _WALK * other.time_undetected
            likeness = newcomer.clothing.similarity(other.clothing)
            reach *= 2 if likeness > _UNMISTAKABLE else 1
            sizes = abs(math.log(newcomer.size / other.size))
            distance = (
                math.hypot(
                    min(
                        math.dist(newcomer.birthplace, place)
                        for place in (other.feet, other.last_seen)
                    )
                    / newcomer.size,
                    _SIZE_CHANGE * sizes,
                )
                / reach
            )
            score = likeness - 0.058 * distance
            if distance < 1 and score > best_score:
                best, best_score = other, score
    return best
