"""When a person is confirmed, occluded, lost, recovered and ended."""

from typing import TypeVar

from pf_tracking.track import TrackState
from pf_tracking.trackers.life import Life
from pf_tracking.trackers.multi_parameters import PeopleParameters

Living = TypeVar("Living", bound=Life)
PRESENCE = {TrackState.TENTATIVE: 0.8, TrackState.TRACKED: 1.0, TrackState.OCCLUDED: 0.7}
"""How surely someone in each state covers the pixels of their box."""

# Shares of a body.
_FILLED = 0.33  # of what is in sight, this much must be foreground
_IN_SIGHT = 0.5  # with less in sight, a person is occluded
_OWN_SEEN = 0.21  # this much foreground that nobody else explains is a sighting,
_OWN_NEW = 0.32  # this much keeps a tentative track alive,
_OWN_CLEAR = 0.53  # and this much is a clear sighting
_IN_IMAGE = 0.4  # with less in the image, a person has left
_AT_EDGE = 0.9

# Seconds.
_RECOGNISE_TIME = 0.1
_MISSING_TIME = 0.3
_TENTATIVE_TIME = 4.0
_LEAST_DOUBT, _MOST_DOUBT = 0.4, 1.0  # unseen in plain view, as behind a pillar not yet learned
_DOUBT_EARNED = 0.5  # for each second of clear sight
_MAX_DOUBT_AT_EDGE = 0.1
_SHORT_PATIENCE = 6.0  # for something that stands still and has never gone far

# Body heights.
_STILL = 0.28  # someone who stays within this stands still
_FAR = 0.7

_REACH, _WALK = 0.72, 1.1  # metres, and m/s: where a lost person may reappear
_SAME_SPOT = 0.5  # metres
_ALIKE, _VERY_ALIKE = 0.6, 0.75  # in colour, to take the id of someone lost, or only hidden


def step(people: list[Living], dt: float, parameters: PeopleParameters) -> list[Living]:
    """Update everyone's state from their last inspection, and return those who remain."""
    lost = [person for person in people if person.lost]
    active = [person for person in people if not person.lost]
    for person in lost:
        person.age += dt
        person.time_unseen += dt
        person.time_lost += dt
    remaining = [person for person in lost if person.time_lost < parameters.max_lost_time]
    for person in sorted(active, key=lambda person: not person.confirmed):
        _weigh(person, dt)
        if person.confirmed:
            stays = _review(person, dt, parameters)
        else:
            stays = _try_to_confirm(person, remaining, parameters)
        if stays and person.inside > _IN_IMAGE:
            remaining.append(person)
    return [person for person in remaining if person.inside > 0]


def has_settled(person: Life, parameters: PeopleParameters) -> bool:
    """Whether this has stood still for too long to be a person. A door or a bag never walked."""
    patience = parameters.max_still_time if person.travel > _FAR else _SHORT_PATIENCE
    return person.time_still > patience


def _weigh(person: Life, dt: float) -> None:
    person.age += dt
    seen = person.own > _OWN_SEEN and person.filled > _FILLED
    person.time_unseen = 0.0 if seen else person.time_unseen + dt
    if seen:
        person.last_seen = person.feet
    person.time_clear += dt * (person.own > _OWN_CLEAR)
    shortfall = max(1 - person.filled / _FILLED, -1.0)
    person.doubt = max(person.doubt + dt * person.impatience * person.visibility * shortfall, 0.0)


def _try_to_confirm(person: Life, others: list[Living], parameters: PeopleParameters) -> bool:
    if person.own < _OWN_NEW or person.time_unseen > 0 or person.age > _TENTATIVE_TIME:
        return False
    before = _recognise(person, others) if person.age >= _RECOGNISE_TIME else None
    moved = person.heights_from(person.birthplace) * parameters.person_height
    if before is not None:
        others.remove(before)
        person.inherit(before)
    if before or (
        person.age >= person.confirm_time
        and (person.vouched or moved >= parameters.confirm_distance)
    ):
        person.state = TrackState.TRACKED
    return True


def _review(person: Life, dt: float, parameters: PeopleParameters) -> bool:
    person.time_still += dt
    if person.heights_from(person.anchor) > _STILL:
        person.anchor, person.time_still = person.feet, 0.0
        person.travel = max(person.travel, person.heights_from(person.birthplace))
    if person.inside < _AT_EDGE and person.doubt > _MAX_DOUBT_AT_EDGE:
        return False
    # A track earns its time in hiding by being seen, so that a duplicate cannot hide for long.
    earned = 0.2 + 1.1 * person.time_clear
    patience = min(max(_DOUBT_EARNED * person.time_clear, _LEAST_DOUBT), _MOST_DOUBT)
    if person.doubt > patience or person.time_unseen > min(parameters.max_occluded_time, earned):
        person.state = TrackState.LOST
    elif person.visibility < _IN_SIGHT * person.inside or person.time_unseen > 0:
        person.state = TrackState.OCCLUDED
    else:
        person.state = TrackState.TRACKED
    return True


def _recognise(person: Life, others: list[Living]) -> Living | None:
    """The missing person who looks most like this one, and could have walked here.

    A hidden track counts too, since it may have followed the wrong occluder. So does one on the
    same spot that explains less, since it lags its person after a sharp turn.
    """
    best, best_score = None, 0.0
    for other in others:
        if other.lost or other.time_unseen > _MISSING_TIME:
            metres = min(person.metres_from(other.feet), person.metres_from(other.last_seen))
            haste = 2.0 if other.age < other.widened_until else 1.0
            distance = metres / (_REACH + haste * _WALK * other.time_unseen)
            score = person.similarity(other) - 0.1 * distance
            if distance < 1 and score > max(best_score, _ALIKE if other.lost else _VERY_ALIKE):
                best, best_score = other, score
        elif other.own < person.own and person.metres_from(other.feet) < _SAME_SPOT:
            score = person.similarity(other)
            if other.confirmed and score > max(best_score, _VERY_ALIKE):
                best, best_score = other, score
    return best
