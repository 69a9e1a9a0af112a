"""Driving a differential base after one person, and stopping for everyone.

Places arrive late, in the base's frame as it was at their stamp. The controller adds up its own
commands, and so knows how the base has moved since. If something after it holds the base back,
people seem nearer than they are, which is the safe way to be wrong.

The base sees no walls, but it knows that its person's trail is free. So it steers along that trail,
as far as it can with the person still in view, and cuts corners less.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.geometry.camera import Pose
from pf_tracking.parameters import Parameters, parameter
from pf_tracking.robot.choice import is_obstacle
from pf_tracking.robot.obstacles import margin_of
from pf_tracking.track import Track

PERIOD = 0.05
"""The seconds between two commands."""

_SPEED_GAIN, _TURN_GAIN = 1.5, 2.5  # a second, for each metre and each radian that is left to go
_NEAR_ENOUGH, _FACING = 0.05, 0.03  # metres and radians, within which the base rests
_FACING_LOST = 0.12  # radians from the last bearing, at which a search ends
_REACTION = 0.15  # seconds from a command until the base brakes
_AHEAD = np.linspace(0.0, 1.0, 6)  # the seconds for which others' paths are kept clear
_CRUMB, _PURSUIT = 0.2, 1.0  # metres between two places of the trail, and to the one steered at
_IN_VIEW = 0.25  # radians by which the base may head past its person
_RUN = 3.0  # m/s, past which a person has not walked from one place to the next
_PACE_TIME = 0.5  # seconds over which their velocity is averaged
_LEAD = 0.45  # seconds of their walk that are added to the gap, so as not to fall behind
_SAME_PERSON = 0.35  # metres from the person, within which a track is theirs
_GUESS = 1.5  # seconds for which someone lost is taken to walk on
_REMEMBERED = 400  # commands


@dataclass(frozen=True, kw_only=True)
class DriveParameters(Parameters):
    """How a base follows a person. Distances count from the origin of its frame."""

    follow_distance: float = parameter(
        1.5, "The distance kept to the person, and to anyone ahead.", (0.5, 20.0), "m", live=True
    )
    clearance: float = parameter(
        0.6, "The least distance at which anyone is passed.", (0.2, 5.0), "m", live=True
    )
    max_linear_speed: float = parameter(1.0, "The highest speed.", (0.0, 5.0), "m/s", live=True)
    max_linear_acceleration: float = parameter(
        1.0, "How fast the speed may rise.", (0.05, 20.0), "m/s²", live=True
    )
    max_linear_deceleration: float = parameter(
        2.5, "How fast the speed may fall. The base must manage it.", (0.1, 20.0), "m/s²", live=True
    )
    max_angular_speed: float = parameter(1.5, "The fastest turn.", (0.0, 10.0), "rad/s", live=True)
    max_angular_acceleration: float = parameter(
        4.0, "How fast the turn may change.", (0.1, 50.0), "rad/s²", live=True
    )
    max_age: float = parameter(
        0.4, "The base stops once the person's stamp is this old.", (0.05, 5.0), "s", live=True
    )
    search_time: float = parameter(
        0.9,
        "How long a turn towards someone lost may last, from their last stamp until rest.",
        (0.0, 10.0),
        "s",
        live=True,
    )


class Command(NamedTuple):
    """A speed ahead in m/s, and a turn to the left in rad/s."""

    speed: float = 0.0
    turn: float = 0.0


class Controller:
    """Turns sightings into commands. `state` says in words what it is doing.

    Each sighting comes with the pose of its frame in the base's frame, at its stamp. While it
    `needs_tracks`, it drives only if those are as fresh as the person's place must be.
    """

    def __init__(self, parameters: DriveParameters) -> None:
        self._parameters, self.needs_tracks = parameters, False
        self.halt()

    def halt(self) -> None:
        """Forget everything, and take the base to be at rest."""
        self._command, self.state = Command(), "waiting for a person"
        self._path: deque[tuple[float, float, float, float]] = deque(maxlen=_REMEMBERED)
        self._person: Array | None = None  # like all places here, in the frame of `_path`
        self._trail: deque[Array] = deque(maxlen=_REMEMBERED)
        self._pace = np.zeros(3)
        self._seen_at = self._lost_at = self._others_at = -math.inf
        self._others = self._velocities = np.zeros((0, 3))
        self._margins: list[float] = []

    def see_person(self, stamp: float, place: Array, frame: Pose) -> None:
        """Take the place (3,) of the person to follow."""
        if (dt := stamp - self._seen_at) <= 0:
            return
        place, before = self._base_at(stamp).then(frame).apply(place) * (1, 1, 0), self._person
        if before is None or math.dist(place, before) > 2 * _CRUMB + _RUN * dt:
            self._trail.clear()
            self._pace = np.zeros(3)
        else:
            self._pace += min(dt / _PACE_TIME, 1.0) * ((place - before) / dt - self._pace)
        if not self._trail or math.dist(place, self._trail[-1]) > _CRUMB:
            self._trail.append(place)
        self._person, self._seen_at = place, stamp

    def see_tracks(self, stamp: float, tracks: Sequence[Track], frame: Pose) -> None:
        """Take everyone's tracks. The person who is followed may be among them."""
        people, pose = list(filter(is_obstacle, tracks)), self._base_at(stamp).then(frame)
        self._others = pose.apply(np.reshape([one.position for one in people], (-1, 3)))
        self._velocities = np.reshape([one.velocity for one in people], (-1, 3)) @ pose.rotation.T
        self._margins, self._others_at = list(map(margin_of, people)), stamp
        self.needs_tracks = True

    def lose(self, stamp: float) -> None:
        """Take it from the tracker that it searches for the person."""
        self._lost_at = max(self._lost_at, stamp)

    def release(self) -> None:
        """Follow nobody."""
        self._person = None

    def command(self, now: float) -> Command:
        """The next command, within the limits on speed and acceleration."""
        limits, last = self._parameters, self._command
        elapsed = now - self._path[-1][0] if self._path else PERIOD
        dt = min(elapsed, 2 * PERIOD)  # a late command may brake harder, but not leap ahead
        self._advance(now)
        wanted, self.state = self._wanted(now, self._base_at(now).inverse())
        speed = _towards(
            last.speed,
            wanted.speed,
            elapsed * limits.max_linear_deceleration,
            dt * limits.max_linear_acceleration,
        )
        change = dt * limits.max_angular_acceleration
        self._command = Command(speed, _towards(last.turn, wanted.turn, change, change))
        return self._command

    def _wanted(self, now: float, to_base: Pose) -> tuple[Command, str]:
        limits = self._parameters
        if self._person is None:
            return Command(), "waiting for a person"
        age, lost = now - self._seen_at, self._lost_at > self._seen_at
        if lost and now - self._lost_at < limits.max_age:
            bearing = _bearing(to_base.apply(self._person + min(age, _GUESS) * self._pace))
            braking = abs(self._command.turn) / limits.max_angular_acceleration
            if age + braking < limits.search_time and abs(bearing) > _FACING_LOST:
                return Command(0.0, self._turn_for(bearing)), "turning towards the lost person"
            return Command(), "stopped: the person is lost"
        if lost or age > limits.max_age:
            return Command(), "stopped: nothing fresh is known of the person"
        if self.needs_tracks and now - self._others_at > limits.max_age:
            return Command(), "stopped: nothing fresh is known of other people"
        person, free = to_base.apply(self._person), self._free_way(now, to_base, self._person)
        gap, bearing = math.hypot(*person[:2]) - limits.follow_distance, _bearing(person)
        gap += _LEAD * min(max(to_base.rotation[0] @ self._pace, 0.0), limits.max_linear_speed)
        speed = min(self._speed_for(gap), limits.max_linear_speed) * max(math.cos(bearing), 0.0)
        speed = min(speed, self._speed_for(free))
        aside = _IN_VIEW * min(2 * speed / max(limits.max_linear_speed, 1e-6), 1.0)
        bearing = _towards(bearing, self._along_trail(to_base, bearing), aside, aside)
        state = "stopped: someone is in the way" if free <= _NEAR_ENOUGH < gap else "following"
        return Command(speed, self._turn_for(bearing)), state

    def _along_trail(self, to_base: Pose, bearing: float) -> float:
        """The bearing of the trail a little way ahead, or else this one. The rest is dropped."""
        while self._trail:
            crumb = to_base.apply(self._trail[0])
            if crumb[0] > _PURSUIT:
                return _bearing(crumb)
            self._trail.popleft()
        return bearing

    def _turn_for(self, bearing: float) -> float:
        fastest = self._parameters.max_angular_speed
        return _towards(0.0, _TURN_GAIN * bearing * (abs(bearing) > _FACING), fastest, fastest)

    def _free_way(self, now: float, to_base: Pose, person: Array) -> float:
        """The metres that the base may drive straight ahead, before it is too near anyone."""
        limits, age = self._parameters, now - self._others_at
        if not self._margins:
            return math.inf
        places = to_base.apply(self._others + (age + _AHEAD[:, None, None]) * self._velocities)
        ahead, aside = places[..., 0], np.abs(places[..., 1])
        radii = limits.clearance + np.array(self._margins)
        kept = np.sqrt(np.maximum(radii**2 - aside**2, 0.0))
        strangers = np.linalg.norm((self._others - person)[:, :2], axis=1) > _SAME_PERSON
        in_line = strangers & (aside[0] < limits.clearance)
        kept[0] = np.maximum(kept[0], limits.follow_distance * in_line)
        return float(np.min(ahead - kept, where=(ahead > 0) & (aside < radii), initial=math.inf))

    def _speed_for(self, metres: float) -> float:
        """The speed at which to cover a distance, so as to come to rest at its end."""
        if metres <= _NEAR_ENOUGH:
            return 0.0
        lag = (braking := self._parameters.max_linear_deceleration) * _REACTION
        return min(_SPEED_GAIN * metres, math.sqrt(lag**2 + 2 * braking * metres) - lag)

    def _advance(self, now: float) -> None:
        then, x, y, heading = self._path[-1] if self._path else (now, 0.0, 0.0, 0.0)
        self._path.append((now, *driven((x, y, heading), self._command, now - then)))

    def _base_at(self, stamp: float) -> Pose:
        times, *columns = np.array(self._path or [(stamp, 0.0, 0.0, 0.0)]).T
        return Pose.level(*(float(np.interp(stamp, times, one)) for one in columns))


def driven(
    place: tuple[float, float, float], command: Command, dt: float
) -> tuple[float, float, float]:
    """A base's x, y and heading, after it has obeyed a command for a short time."""
    (x, y, heading), metres, turn = place, command.speed * dt, command.turn * dt
    midway = heading + turn / 2
    return x + metres * math.cos(midway), y + metres * math.sin(midway), heading + turn


def _bearing(place: Array) -> float:
    return math.atan2(place[1], place[0])


def _towards(value: float, wanted: float, down: float, up: float) -> float:
    return min(max(wanted, value - down), value + up)
