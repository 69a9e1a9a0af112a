"""What place and time say of whether a track is someone who is missing. Lengths are in heights."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pf_tracking.geometry.boxes import clip, nesting
from pf_tracking.sensing.reid.crops import Part, part_shown
from pf_tracking.track import Box
from pf_tracking.trackers.people.identity.identity import Subject
from pf_tracking.trackers.people.lifecycle import BIRTHPLACE, LAST_SEEN, Lifecycle
from pf_tracking.trackers.people.locators import Locator
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.states import States
from pf_tracking.trackers.people.tuning import Tuning

_SAME_SPOT = 0.28  # heights
_ONE_BODY = 0.2  # heights, within which two people cannot stand
_RUN = 1.7  # heights a second, which nobody exceeds
_NEAR, _FAR = 1.0, -2.0  # nats for someone's last place, and for any that is out of their reach
_FALL_TIME = 2.5  # seconds that a detector may take to find someone again in another posture
_SAME_LENGTH = 1.5  # the factor within which the longer sides of one body's boxes agree


@dataclass(frozen=True)
class Whereabouts:
    """Measures where targets are, and how far apart."""

    states: States
    lifecycle: Lifecycle
    locator: Locator
    scenes: Sequence[SceneModel]
    person_height: float

    def apart(self, track: Subject, known: Subject) -> float:
        """The least distance: in the image, or in metres, which a turn of the camera leaves.

        It is NaN for someone whose target has ended.
        """
        if (row := track.row) is None or (other := known.row) is None:
            return math.nan
        remembered, places = self.lifecycle.places, self.states.places
        heres = [places[row].tolist()]
        if track.life.tentative or track.life.age < known.life.time_unseen:
            heres.append(remembered[row, BIRTHPLACE].tolist())
        theres = places[other].tolist(), remembered[other, LAST_SEEN].tolist()
        distance = self.states.filters[row].distance
        apart = min(distance(here, there) for here in heres for there in theres)
        one, two = self.locator.position(row), self.locator.position(other)
        if one is None or two is None:
            return apart
        return min(apart, math.dist(one, two) / self.person_height)

    def nesting(self, track: Subject, other: Subject) -> float:
        """The share of the smaller box that lies in the other, where the track is seen best."""
        assert track.row is not None and other.row is not None
        boxes = self.states.boxes(self.scenes[track.support.camera].viewpoint)
        return float(nesting(boxes[track.row], boxes[other.row]))

    def part(self, row: int, camera: int) -> Part:
        """How much of a target a camera shows."""
        viewpoint = self.scenes[camera].viewpoint
        return part_shown(self.states.box(row, viewpoint), viewpoint.size)

    def is_same_body(self, newcomer: Subject, known: Subject) -> bool:
        """Whether a newcomer can only be a known person, whatever they look like.

        They stand where that person does, or the one is the other fallen or risen.
        """
        if (row := newcomer.row) is None or (other := known.row) is None:
            return False
        if not (newcomer.life.tentative and known.life.is_person) or newcomer.identity.from_split:
            return False
        if known.in_space:
            return (
                not known.is_missing(newcomer.life.age) and self.apart(newcomer, known) < _ONE_BODY
            )
        if not (known.missed and newcomer.life.age < known.life.time_undetected < _FALL_TIME):
            return False
        viewpoint = self.scenes[0].viewpoint
        boxes = self.states.box(row, viewpoint), self.states.box(other, viewpoint)
        return differ_by_a_fall(*boxes, viewpoint.size)


def differ_by_a_fall(one: Box, other: Box, size: tuple[int, int]) -> bool:
    """Whether two boxes of one length touch on one floor, and the wider holds someone lying."""
    up, down = sorted((one, other), key=lambda box: box[2] / box[3])
    if part_shown(down, size) != Part.LYING or min(clip(up, size)[2:]) <= 0:
        return False
    length, lying = max(up[2:]), max(down[2:])
    aside = max(up[0] - down[0] - down[2], down[0] - up[0] - up[2])
    below = abs(up[1] + up[3] - down[1] - down[3])
    same = abs(math.log(length / lying)) < math.log(_SAME_LENGTH)
    return same and max(aside, below) < _SAME_SPOT * length


def reach_of(known: Subject, seconds: float, tuning: Tuning) -> float:
    """The distance within which someone is expected, after being out of sight for so long."""
    widened = known.life.age < known.life.widened_until
    return tuning.reach + tuning.walk * (1 + widened) * seconds


def lagging_reach(newcomer: Subject, known: Subject) -> float:
    """The distance at which a newcomer may be the person of a track that missed a sharp turn."""
    lags = known.support.trust > 0.5 and known.support.exclusive < newcomer.support.exclusive
    return _SAME_SPOT * (lags and newcomer.life.tentative and not newcomer.identity.from_split)


def place_odds(apart: float, reach: float, seconds: float) -> float:
    """The nats for a distance from where someone was, `seconds` ago. Nobody outruns a runner."""
    if math.isnan(apart):
        return 0.0
    if apart > max(reach, 2 * _SAME_SPOT + _RUN * seconds):
        return -math.inf
    return max(_NEAR * (1 - 2 * apart / reach), _FAR)


def time_odds(seconds: float, arrivals: float, pinned: bool, tuning: Tuning) -> float:
    """The nats for a return after so long, where `arrivals` new people come a second.

    The busier the place and the longer the absence, the more others could have come instead. A
    busy place is also one of passers-by, who seldom return, whereas someone `pinned` is expected.
    A pin does not count on a quiet place to stay so.
    """
    busy = max(math.log(max(arrivals, tuning.pin_arrivals * pinned) / tuning.quiet), 0.0)
    cost = tuning.pin_busy_cost if pinned else tuning.busy_cost
    return tuning.return_odds - cost * busy - tuning.return_fading * math.log1p(seconds)
