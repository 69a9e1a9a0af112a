"""A robot follows someone round two corners and through a crowd, and how safely it does so."""

import math
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.robot.controller import PERIOD, Command, Controller, DriveParameters
from pf_tracking.simulation.robot import FPS, LATENCY, Robot
from pf_tracking.simulation.scene import (
    SHIRTS,
    TICK,
    TROUSERS,
    Pillar,
    Route,
    Scene,
    Walker,
    wanderers,
)

_LONGEST, _WAITS = 60.0, 8.0  # seconds: of a walk, and for which the person stands at its end
_CROWD, _REACH = 6, (4.0, 4.0)
_GOALS = (-6.0, -3.0), (1.9, -3.0), (1.0, 3.9), (-4.0, 3.0)  # each counts as reached 0.9 m short
_PILLARS = (-0.4, -1.6), (-0.4, 1.6)  # inside the corners
_PACE, _SETS_OFF = 0.85, 2.0  # m/s and seconds, of the person who is followed
_LATELY = 2.0  # seconds
_WITH, _SAME_PLACE = 2.5, 0.7  # metres: from the robot to its person, and from a track to them


class Walk(NamedTuple):
    """How one walk went."""

    nearest: float
    """The metres to the nearest person that the robot ever moved towards."""
    nearest_seen: float
    """The same, of those whom the camera had shown by half at some time in the last two seconds."""
    slowest_stop: float
    """The longest time in seconds for which it moved, after the person's place last arrived."""
    arrived: bool
    """Whether it was near its person, and following them, in the walk's last two seconds."""


def walk(seed: int, patient: bool = False, duration: float = _LONGEST) -> Walk:
    """One walk. People give way to the robot as they do to each other, and wear other shirts.

    Someone `patient` stands whenever the robot has fallen behind.
    """
    rng, side = np.random.default_rng(seed), np.array([1, (-1) ** seed])
    goals = [(x, y) for x, y in (side * _GOALS).tolist()]
    leader = Route(0.0, goals, rng)
    leader.speed, leader.resume, leader.pauses = _PACE, _SETS_OFF, [0.0] * len(goals)
    routes = [leader, *wanderers(duration, _CROWD, _REACH, rng)]
    pillars = [Pillar(x, y, 0.3) for x, y in (side * _PILLARS).tolist()]
    heights, walkers = rng.uniform(1.62, 1.9, len(routes)), list[Walker]()
    start = goals[0][0] - 2.5, goals[0][1], 0.0
    robot = Robot(Scene(walkers, pillars, seed), start, DriveParameters())
    heard, slowest, together, end = math.inf, 0.0, -math.inf, duration
    nearest, nearest_seen, seen_at = math.inf, math.inf, np.full(len(routes), -math.inf)
    for time in (np.arange(round(duration * FPS)) / FPS).tolist():
        behind = math.dist(robot.place[:2], leader.position)
        if patient and behind > _WITH and time > _SETS_OFF:
            leader.resume = time + 1 / FPS
        _move(routes, [*((one.x, one.y) for one in pillars), robot.place[:2]], time)
        walkers[:] = [
            _dressed(one, seed + n, heights[n]) for n, one in enumerate(routes) if one.path
        ]
        followed = robot.step(time).followed
        seen_at[[one.id - 1 for one in robot.ride.in_sight(time)]] = time
        for now, place, command in robot.commands:
            apart = _distances_ahead(walkers, now, place, command)
            lately = apart[seen_at[: len(apart)] > time - _LATELY]
            nearest, nearest_seen = apart.min(initial=nearest), lately.min(initial=nearest_seen)
            slowest = max(slowest, now - heard) if any(command) else slowest
        if followed and followed.position:
            heard = time + LATENCY
            on_them = math.dist(followed.position, walkers[0].position(time)) < _SAME_PLACE
            together = time if on_them and behind < _WITH else together
        if followed and time % 1 == 0:
            slowest = max(slowest, _time_to_rest(robot.controller, time + 1 / FPS))
        if time > (end := end if leader.goals else min(end, time + _WAITS)):
            break
    return Walk(nearest, nearest_seen, slowest, not leader.goals and together > end - _LATELY)


def _dressed(route: Route, style: int, height: float) -> Walker:
    clothes = SHIRTS[style % len(SHIRTS)], TROUSERS[style % len(TROUSERS)]
    return Walker(np.array(route.path), *clothes, height)


def _move(routes: list[Route], others: list[tuple[float, float]], time: float) -> None:
    """Walk on until the next frame. Someone who has no goal left stands."""
    for now in np.arange(time, time + 1 / FPS - TICK / 2, TICK).tolist():
        present = [one for one in routes if one.start <= now]
        obstacles = [*np.array(others), *(one.position for one in present)]
        for one in present:
            if one.goals:
                one.step(now, obstacles)
            else:
                one.path.append((now, *one.position))


def _time_to_rest(controller: Controller, now: float) -> float:
    """The seconds for which a copy of a controller drives on, if it hears no more."""
    alone, ticks = deepcopy(controller), 0
    while any(alone.command(now + ticks * PERIOD)):
        ticks += 1
    return (ticks + 1) * PERIOD


def _distances_ahead(
    walkers: list[Walker], now: float, place: tuple[float, float, float], command: Command
) -> Array:
    """How far each walker is from the robot, or infinity unless it moves towards them."""
    offsets = np.array([one.position(now)[:2] for one in walkers]) - place[:2]
    closing = command.speed * (offsets @ (math.cos(place[2]), math.sin(place[2])))
    return np.where(closing > 0, np.hypot(*offsets.T), math.inf)
