"""When a target is confirmed, occluded, lost and ended.

All evidence feeds the same two numbers. The track score grows while a target is seen clearly, and
earns it patience. The miss time grows while it should be seen and is not, and uses that up.
"""

import math
from dataclasses import dataclass

import numpy as np

from pf_tracking.arrays import Array, jitable, kernel
from pf_tracking.geometry.camera import Pose
from pf_tracking.track import TrackState
from pf_tracking.trackers.multi_parameters import PeopleParameters
from pf_tracking.trackers.people.history import History
from pf_tracking.trackers.people.support import Support
from pf_tracking.trackers.people.tables import Table, blank_table, table_of
from pf_tracking.trackers.people.targets import Targets
from pf_tracking.trackers.people.tuning import Tuning

BIRTHPLACE, ANCHOR, LAST_SEEN = range(3)
"""The places that are remembered of a target. The anchor is where it last set off from."""

_TENTATIVE, _TRACKED, _OCCLUDED, _LOST = map(int, TrackState)
_PRESENCE = 0.8, 1.0, 0.7, 0.0  # for each of those states
_IN_SIGHT = 0.5  # with less of what is in the image in sight, a target is occluded
_AT_EDGE = 0.9  # with less in the image, a target may be leaving
_DETECTION_HOLDS = 1.1  # seconds for which a detection is a sighting, until a detector misses
_TENTATIVE_TIME = 4.0  # seconds for which a newcomer may stay unconfirmed
_STILL = 0.28  # heights within which someone stands still
_WALKED = 0.42  # heights from their birthplace, which no door or curtain reaches
_SHORT_PATIENCE = 6.0  # seconds, for something that stands still and has never walked
_MOST_LOST = 100


@dataclass(slots=True)
class Life:
    """One target's status and clocks. Times are in seconds."""

    is_person: bool = True
    has_class: bool = True
    haste: float = 1.0
    """How many times sooner than a person the target is confirmed, and lost."""
    pinned: bool = False

    status: int = _TENTATIVE
    """The target's `TrackState`, from which the next four fields follow."""
    tentative: bool = True
    confirmed: bool = False
    lost: bool = False
    presence: float = _PRESENCE[_TENTATIVE]
    """How surely the target covers what is behind its box, from 0 to 1."""

    age: float = 0.0
    score: float = 0.0
    """The track score: how long the target has been seen clearly, by any sensor."""
    miss_time: float = 0.0
    """How long the target should have been seen, and was not."""
    time_unseen: float = 0.0
    time_undetected: float = math.inf
    time_lost: float = 0.0
    time_still: float = 0.0
    widened_until: float = 0.0
    """The age until which an evaluator wants the target sought further off."""

    believed: bool = False
    """Whether a tentative target has shown enough to be confirmed."""
    walked: bool = False
    """Whether the target has shown that it is no part of the scenery."""
    settled: bool = False
    """Whether the target has stood still for too long to be a person."""
    departed: bool = False
    """Whether the target was lost by leaving the image."""
    misplaced: bool = False
    """Whether the target was lost because its track was on someone else, where it still stands."""


@dataclass(slots=True)
class _Limits:
    confirm_heights: float
    max_occluded_time: float
    max_still_time: float
    max_lost_time: float


class Lifecycle:
    """The owner of every target's `Life`, and of the places that are remembered of it."""

    def __init__(self, targets: Targets, parameters: PeopleParameters, tuning: Tuning) -> None:
        self._lives, self._places = targets.column(blank_table(Life, 1)), targets.zeros(3, 3)
        limits = _Limits(
            parameters.confirm_distance / parameters.person_height,
            parameters.max_occluded_time,
            parameters.max_still_time,
            parameters.max_lost_time,
        )
        self._tuning, self._constants = tuning, (table_of(limits), table_of(tuning))

    @property
    def lives(self) -> Table[Life]:
        return self._lives.values

    @property
    def places(self) -> Array:
        """(targets, 3, 3): each target's `BIRTHPLACE`, `ANCHOR` and `LAST_SEEN`."""
        return self._places.values

    def start(self, row: int, life: Life, place: Array) -> None:
        _become(life, _TENTATIVE)
        self.lives[row], self.places[row] = table_of(life)[0], place

    def note_birth(self, row: int, support: Support) -> None:
        """Credit a new target with the detection that started it, if one did."""
        if support.detected:
            _note_detection(life := self.lives[row], support.earned)
            life.believed = life.score >= self._tuning.confirm_score

    def update(
        self,
        support: Table[Support],
        histories: Table[History],
        places: Array,
        travel: Array,
        dt: float,
    ) -> list[int]:
        """Take the targets' support over the last `dt` seconds. Returns the rows that have ended.

        `places` (targets, 3) are where the targets are, and `travel` (targets, 3) is how many
        heights they have moved from each of their remembered places.
        """
        tables, constants = (self.lives, support, histories), self._constants
        ended: list[int] = _update(*tables, self.places, places, travel, dt, *constants).tolist()
        if len(self.lives) > _MOST_LOST:
            lost = np.flatnonzero(self.lives["lost"] & ~self.lives["pinned"])
            longest = np.argsort(self.lives["time_lost"][lost], kind="stable")[_MOST_LOST:]
            return [*ended, *lost[longest].tolist()]
        return ended

    def confirm(self) -> None:
        """Confirm the believed newcomers, once those who are someone known have been merged."""
        for row in self.lives["believed"].nonzero()[0].tolist():
            _become(self.lives[row], _TRACKED)

    def lose(self, row: int) -> None:
        _become(self.lives[row], _LOST)

    def recover(self, row: int) -> None:
        """Take a target as found, wherever its particles now are."""
        _recover(self.lives[row])

    def pin(self, row: int, pinned: bool) -> None:
        self.lives[row].pinned = pinned

    def widen_search(self, row: int, seconds: float) -> None:
        self.lives[row].widened_until = self.lives[row].age + seconds

    def continue_as(self, row: int, other: int, place: Array) -> None:
        """Let a target go on as another at this place, who has turned out to be the same."""
        life, theirs = self.lives[row], self.lives[other]
        if theirs.time_undetected < math.inf:
            _note_detection(life, theirs.score)
        self.places[row, ANCHOR] = self.places[row, LAST_SEEN] = place
        life.time_still, life.settled = 0.0, False
        _recover(life)

    def hand_over(self, row: int, other: int) -> None:
        """Lose the other target, and give this one the standing that the track has earned."""
        self.lives[row].score, self.lives[row].walked = (
            self.lives[other].score,
            self.lives[other].walked,
        )
        self.lose(other)
        self.lives[other].misplaced = True

    def take_over(self, row: int, life: Life) -> None:
        """Give a target the life that it had in another engine."""
        self.lives[row] = life

    def carry(self, jump: Pose, in_space: Array) -> None:
        """Move the places of the targets `in_space` with a world whose frame has jumped."""
        self.places[in_space] = jump.apply(self.places[in_space])

    def follow_camera(self, shifts: Array) -> None:
        """Move the places last seen with a camera. A shift is in pixels, with a log zoom."""
        seen = self.places[:, LAST_SEEN]
        seen[:, :2] += shifts[:, :2]
        seen[:, 2] = np.clip(seen[:, 2] * np.exp(shifts[:, 2]), 1.0, 1e6)


@kernel
def _update(
    lives: Table[Life],
    supports: Table[Support],
    histories: Table[History],
    remembered: Array,
    places: Array,
    travel: Array,
    dt: float,
    parameters: Table[_Limits],
    constants: Table[Tuning],
) -> Array:
    limits, tuning = parameters[0], constants[0]
    ended, count = np.empty(len(lives), np.int64), 0
    for k in range(len(lives)):
        life, support, history = lives[k], supports[k], histories[k]
        _count(life, support, history, dt, tuning)
        set_off = life.confirmed and travel[k, ANCHOR] > _STILL
        for axis in range(3):
            if not (life.lost or life.time_unseen):
                remembered[k, LAST_SEEN, axis] = places[k, axis]
            if set_off:
                remembered[k, ANCHOR, axis] = places[k, axis]
        if life.confirmed:
            life.time_still = 0.0 if set_off else life.time_still + dt
            life.walked = life.walked or travel[k, BIRTHPLACE] > _WALKED
        goes_on = True
        if life.tentative:
            goes_on = _may_stay(life, support, history, tuning)
            has_moved = travel[k, BIRTHPLACE] >= limits.confirm_heights
            life.believed = _is_believed(life, support, has_moved, tuning)
        elif life.lost:
            life.time_lost += dt
            goes_on = life.pinned or life.time_lost < limits.max_lost_time
        else:
            _become(life, _status(life, support, history, limits, tuning))
        patience = limits.max_still_time if life.walked else _SHORT_PATIENCE
        life.settled = not life.pinned and min(life.time_still, life.time_undetected) > patience
        ended[count] = k
        count += not goes_on
    return ended[:count]


@jitable
def _become(life: Life, status: int) -> None:
    life.status, life.believed = status, False
    life.tentative, life.lost = status == _TENTATIVE, status == _LOST
    life.confirmed = not (life.tentative or life.lost)
    life.presence = _PRESENCE[status] if life.has_class else 0.0


@jitable
def _recover(life: Life) -> None:
    _become(life, _TRACKED)
    life.departed = life.misplaced = False
    life.miss_time = life.time_unseen = life.time_lost = 0.0


@jitable
def _note_detection(life: Life, earned: float) -> None:
    life.time_undetected, life.walked = 0.0, True
    life.score += earned
    if life.lost:
        _recover(life)


@jitable
def _count(life: Life, support: Support, history: History, dt: float, tuning: Tuning) -> None:
    """Bring a target's clocks, its track score and its miss time up to date."""
    life.age += dt
    life.time_undetected += dt
    life.time_unseen += dt
    if support.detected:
        _note_detection(life, support.earned)
    if life.lost:
        return
    # The miss time falls while the foreground fills the box well.
    by_foreground = max(1 - support.filled / tuning.least_filled, -1.0) * life.haste
    by_detector = tuning.miss_rate * (1 - tuning.colour_excuse * support.resemblance)
    rate = support.trust * support.visibility * by_foreground
    rate += (1 - support.trust) * support.visibility**2 * by_detector * history.missed
    life.miss_time = max(life.miss_time + dt * rate, 0.0) * (1 - support.detection**1.4)
    held = life.time_undetected < _DETECTION_HOLDS and not history.missed
    looks_right = support.trust <= 0.5 and support.resemblance > 0.5 and support.visibility > 0.3
    if held or looks_right or support.sighted:
        life.time_unseen = 0.0
    if life.confirmed and support.clear:
        life.score += dt * support.trust


@jitable
def _is_believed(life: Life, support: Support, has_moved: bool, tuning: Tuning) -> bool:
    """Whether a newcomer has been detected well enough, or has been outlined and has moved."""
    wait = tuning.denied_time if support.denied else tuning.confirm_time / life.haste
    outlined = life.age >= wait and support.outlined and has_moved
    return life.score >= tuning.confirm_score or outlined


@jitable
def _may_stay(life: Life, support: Support, history: History, tuning: Tuning) -> bool:
    patience = tuning.tentative_gap if history.missed else _DETECTION_HOLDS
    supported = life.time_undetected < patience or support.outlined
    return supported and life.age < _TENTATIVE_TIME and not _has_left(support, history, tuning)


@jitable
def _has_left(support: Support, history: History, tuning: Tuning) -> bool:
    """Someone close to the lens is never wholly in the image, but is detected all the same."""
    return support.inside <= tuning.least_inside * history.inside


@jitable
def _status(life: Life, support: Support, history: History, limits: _Limits, tuning: Tuning) -> int:
    """The next status of a confirmed target. It also notes whether a lost one has departed."""
    earned = min(life.score / tuning.full_score, 1.0)
    patience = tuning.least_patience + earned * (tuning.most_patience - tuning.least_patience)
    at_edge = support.inside < _AT_EDGE * history.inside
    patience = tuning.edge_patience if at_edge else patience
    # A track earns its time in hiding by being seen, so that a duplicate cannot hide for long.
    earning = tuning.hiding_earned + tuning.hiding_on_foreground * support.trust
    hiding = min(tuning.least_hiding + earning * life.score, limits.max_occluded_time)
    spent = life.miss_time > patience or life.time_unseen > hiding
    if spent or _has_left(support, history, tuning):
        life.departed = at_edge
        return _LOST
    hidden = support.visibility < _IN_SIGHT * support.inside or life.time_unseen > 0
    return _OCCLUDED if hidden else _TRACKED
