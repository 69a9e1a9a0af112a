"""When a person is confirmed, occluded, lost, recovered and ended."""

import math

from pf_tracking.geometry.boxes import share_inside
from pf_tracking.track import Box, TrackState
from pf_tracking.trackers.multi_parameters import MultiParameters
from pf_tracking.trackers.person import Person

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
_CONFIRM_TIME = 0.3
_TENTATIVE_TIME = 4.0
_LEAST_DOUBT, _MOST_DOUBT = 0.4, 1.0  # unseen in plain view, as behind a pillar not yet learned
_DOUBT_EARNED = 0.5  # for each second of clear sight
_MAX_DOUBT_AT_EDGE = 0.1
_SHORT_PATIENCE = 6.0  # for something that stands still and has never gone far

# Body heights.
_STILL = 0.28  # someone who stays within this stands still
_FAR = 0.7

_REACH, _WALK = 0.72, 1.1  # metres, and m/s: where a lost person may reappear
_ALIKE, _VERY_ALIKE = 0.6, 0.75  # in colour, to take the id of someone lost, or only hidden


def step(
    people: list[Person], size: tuple[int, int], dt: float, parameters: MultiParameters
) -> list[Person]:
    """Update everyone's state from their last inspection, and return those who remain."""
    lost = [person for person in people if person.lost]
    active = [person for person in people if not person.lost]
    for person in lost:
        person.age += dt
        person.time_unseen += dt
        person.time_lost += dt
    remaining = [person for person in lost if person.time_lost < parameters.max_lost_time]
    for person in sorted(active, key=lambda person: not person.confirmed):
        if any(_covers(other.box, person.box) for other in active):
            person.own = 0.0
        _weigh(person, dt)
        inside = share_inside(person.box, size)
        if person.confirmed:
            stays = _review(person, inside, dt, parameters)
        else:
            stays = _try_to_confirm(person, remaining, parameters)
        if stays and inside > _IN_IMAGE:
            remaining.append(person)
    return [person for person in remaining if share_inside(person.box, size) > 0]


def has_settled(person: Person, parameters: MultiParameters) -> bool:
    """Whether this has stood still for too long to be a person. A door or a bag never walked."""
    patience = parameters.max_still_time if person.travel > _FAR else _SHORT_PATIENCE
    return person.time_still > patience


def _covers(large: Box, small: Box) -> bool:
    """Whether a box lies within a much larger one, give or take a head, a bag or an arm."""
    x, y, width, height = large
    if height < 1.3 * small[3]:
        return False
    margin = 0.13 * height
    across = abs(small[0] + small[2] / 2 - x - width / 2) < 0.31 * width
    return across and y - margin < small[1] and small[1] + small[3] < y + height + margin


def _weigh(person: Person, dt: float) -> None:
    person.age += dt
    seen = person.own > _OWN_SEEN and person.filled > _FILLED
    person.time_unseen = 0.0 if seen else person.time_unseen + dt
    if seen:
        person.last_seen = person.feet
    person.time_clear += dt * (person.own > _OWN_CLEAR)
    shortfall = max(1 - person.filled / _FILLED, -1.0)
    person.doubt = max(person.doubt + dt * person.visibility * shortfall, 0.0)


def _heights_from(person: Person, feet: tuple[float, float]) -> float:
    return math.dist(feet, person.feet) / person.box[3]


def _try_to_confirm(person: Person, others: list[Person], parameters: MultiParameters) -> bool:
    if person.own < _OWN_NEW or person.time_unseen > 0 or person.age > _TENTATIVE_TIME:
        return False
    before = _recognise(person, others) if person.age >= _RECOGNISE_TIME else None
    moved = _heights_from(person, person.birthplace) * parameters.person_height
    if before is not None:
        others.remove(before)
        person.inherit(before)
    if before or (person.age >= _CONFIRM_TIME and moved >= parameters.confirm_distance):
        person.state = TrackState.TRACKED
    return True


def _review(person: Person, inside: float, dt: float, parameters: MultiParameters) -> bool:
    person.time_still += dt
    if _heights_from(person, person.anchor) > _STILL:
        person.anchor, person.time_still = person.feet, 0.0
        person.travel = max(person.travel, _heights_from(person, person.birthplace))
    if inside < _AT_EDGE and person.doubt > _MAX_DOUBT_AT_EDGE:
        return False
    # A track earns its time in hiding by being seen, so that a duplicate cannot hide for long.
    earned = 0.2 + 1.1 * person.time_clear
    patience = min(max(_DOUBT_EARNED * person.time_clear, _LEAST_DOUBT), _MOST_DOUBT)
    if person.doubt > patience or person.time_unseen > min(parameters.max_occluded_time, earned):
        person.state = TrackState.LOST
    elif person.visibility < _IN_SIGHT * inside or person.time_unseen > 0:
        person.state = TrackState.OCCLUDED
    else:
        person.state = TrackState.TRACKED
    return True


def _recognise(person: Person, others: list[Person]) -> Person | None:
    """The missing person who looks most like this one, and could have walked here.

    A hidden track counts too, since it may have followed the wrong occluder.
    """
    best, best_score = None, 0.0
    for other in others:
        if other.lost or other.time_unseen > _CONFIRM_TIME:
            metres = min(person.metres_from(other.feet), person.metres_from(other.last_seen))
            haste = 2.0 if other.age < other.widened_until else 1.0
            distance = metres / (_REACH + haste * _WALK * other.time_unseen)
            score = person.clothing.similarity(other.clothing) - 0.1 * distance
            if distance < 1 and score > max(best_score, _ALIKE if other.lost else _VERY_ALIKE):
                best, best_score = other, score
    return best
