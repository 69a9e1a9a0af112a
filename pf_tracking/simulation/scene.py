"""Who is where, and when. Lengths are in metres on a ground plane centred on the origin."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.geometry.lens import Lens

Colour = tuple[int, int, int]  # BGR

SHIRTS: tuple[Colour, ...] = (
    (40, 40, 190), (170, 90, 30), (50, 140, 50), (30, 190, 220), (35, 32, 30),
    (150, 50, 140), (225, 225, 225), (30, 110, 220), (140, 140, 30), (60, 60, 100),
)  # fmt: skip
TROUSERS: tuple[Colour, ...] = ((90, 55, 35), (30, 28, 28), (50, 70, 95), (70, 62, 60))
TICK = 0.05
"""The seconds of one step of a `Route`."""

_ROOM = 0.9  # the distance that people keep from each other and from pillars


@dataclass(frozen=True, eq=False)
class Walker:
    """A person who walks along a path.

    `path` is (n, 3): rising times, and x and y. They exist from its first time to its last.
    """

    path: Array
    shirt: Colour = SHIRTS[0]
    trousers: Colour = TROUSERS[0]
    height: float = 1.78
    hand: tuple[float, float, float] | None = None
    """Where they hold their left hand, if not at their side: forward, left and up, in heights."""

    def position(self, time: float) -> Array:
        """The point (3,) between the feet."""
        times = self.path[:, 0]
        return np.array([*(np.interp(time, times, self.path[:, k]) for k in (1, 2)), 0.0])

    def present(self, time: float) -> bool:
        return bool(self.path[0, 0] <= time <= self.path[-1, 0])


@dataclass(frozen=True)
class Ball:
    """A ball that is thrown at `start` seconds from `origin`, and is gone when it comes down."""

    start: float
    origin: tuple[float, float, float]
    velocity: tuple[float, float, float]
    radius: float = 0.11
    colour: Colour = (30, 90, 230)

    def position(self, time: float) -> Array:
        """Its lowest point (3,)."""
        flown = time - self.start
        return np.add(self.origin, np.multiply(flown, self.velocity)) - (0, 0, 4.905 * flown**2)

    def present(self, time: float) -> bool:
        return bool(time >= self.start and self.position(time)[2] >= 0)


@dataclass(frozen=True)
class Pillar:
    x: float
    y: float
    radius: float = 0.22
    height: float = 3.2


PILLARS = Pillar(-1.8, -1.5), Pillar(2.2, 0.8)


@dataclass(frozen=True, eq=False)
class Scene:
    """The people and things of a simulation.

    A walker's id in the truth is their place in `walkers`, counted from 1.
    """

    walkers: Sequence[Walker]
    pillars: Sequence[Pillar] = ()
    seed: int = 0
    balls: Sequence[Ball] = ()


def overlooking(
    bearing: float = 0.0,
    distance: float = 11.0,
    height: float = 4.5,
    size: tuple[int, int] = (640, 480),
) -> Camera:
    """A camera that looks at the origin. At bearing 0 it looks along y, with x to its right."""
    tilt = math.atan2(height - 0.8, distance)
    sin, cos = math.sin(bearing), math.cos(bearing)
    turn = np.array([[-sin, -cos, 0], [cos, -sin, 0], [0, 0, 1]])
    rotation = turn @ Pose.from_height_and_tilt(height, tilt).rotation
    focal = 0.95 * size[0]
    matrix = np.array([[focal, 0, size[0] / 2], [0, focal, size[1] / 2], [0, 0, 1]])
    return Camera(
        Lens(size, matrix), Pose(np.array([distance * sin, -distance * cos, height]), rotation)
    )


def plaza(duration: float, people: int = 8, seed: int = 0, alike: int = 0) -> Scene:
    """People who cross a square with two pillars, and turn and stop on the way.

    Two are in it from the start. The first `alike` wear the same clothes.
    """
    rng = np.random.default_rng(seed)
    pillars = PILLARS
    routes = []
    for number in range(people):
        side = 1 if number % 2 else -1
        stops = [(x, rng.uniform(-3.5, 3.5)) for x in rng.uniform(-4, 4, 3)]
        goals = [(9.0 * side, rng.uniform(-3, 3)), *stops, (-9.0 * side, rng.uniform(-3, 3))]
        start = max(number - 1, 0) * 0.6 * duration / people
        routes.append(Route(start, goals[number < 2 :], rng))
    walk_together(routes, pillars, duration)
    return Scene(_dress(routes, alike, rng), pillars, seed)


def milling(
    duration: float,
    people: int,
    reach: tuple[float, float],
    seed: int = 0,
    pillars: Sequence[Pillar] = (),
) -> Scene:
    """People who come in and then wander within `reach` of the origin. Half are dressed alike."""
    rng = np.random.default_rng(seed)
    routes = wanderers(duration, people, reach, rng)
    walk_together(routes, pillars, duration)
    return Scene(_dress(routes, people // 2, rng), pillars, seed)


def wanderers(
    duration: float, people: int, reach: tuple[float, float], rng: np.random.Generator
) -> list["Route"]:
    """The routes of `milling`, still to be walked."""
    routes = []
    for number in range(people):
        door = (reach[0] + 5.0) * (-1) ** number, rng.uniform(-reach[1], reach[1])
        goals = rng.uniform(-1, 1, (int(duration) + 2, 2)) * reach
        routes.append(Route(0.5 + number, [door, *map(tuple, goals)], rng))
    return routes


def _dress(routes: list["Route"], alike: int, rng: np.random.Generator) -> list[Walker]:
    walkers = []
    for number, route in enumerate(routes):
        style = 0 if number < alike else number
        clothes = SHIRTS[style % len(SHIRTS)], TROUSERS[style % len(TROUSERS)]
        walkers.append(Walker(np.array(route.path), *clothes, rng.uniform(1.62, 1.9)))
    return walkers


class Route:
    """A person on their way from goal to goal, who pauses at some of them."""

    def __init__(
        self, start: float, goals: list[tuple[float, float]], rng: np.random.Generator
    ) -> None:
        self.position = np.array(goals[0], float)
        self.velocity = np.zeros(2)
        self.goals = goals[1:]
        self.pauses = list(rng.uniform(1, 3.5, len(goals)) * (rng.random(len(goals)) < 0.4))
        self.speed = rng.uniform(1.0, 1.5)
        self.start = self.resume = start
        self.path: list[tuple[float, ...]] = []

    def step(self, time: float, obstacles: list[Array]) -> None:
        self.path.append((time, *self.position))
        ahead = self.goals[0] - self.position
        wish = np.zeros(2)
        if time >= self.resume:
            wish = self.speed * ahead / np.hypot(*ahead)
            for obstacle in obstacles:
                away = self.position - obstacle
                gap = np.hypot(*away)
                if 0 < gap < 1.5 * _ROOM:  # step back, and to one side
                    push = away + 0.6 * np.array([-away[1], away[0]])
                    wish += 2.0 * (1.5 - gap / _ROOM) * push / gap
            wish *= self.speed / max(np.hypot(*wish), self.speed)
        self.velocity += (wish - self.velocity) * TICK / 0.45
        self.position = self.position + self.velocity * TICK
        if np.hypot(*ahead) < _ROOM:
            self.goals.pop(0)
            self.resume = time + self.pauses.pop()


def walk_together(routes: list[Route], pillars: Sequence[Pillar], duration: float) -> None:
    """Fill in the paths of people who give way to each other, and to pillars."""
    fixed = [np.array([pillar.x, pillar.y]) for pillar in pillars]
    for tick in range(int(duration / TICK) + 2):
        walking = [route for route in routes if route.start <= tick * TICK and route.goals]
        obstacles = fixed + [route.position for route in walking]
        for route in walking:
            route.step(tick * TICK, obstacles)


def detour(people: int, seed: int = 0) -> tuple[Scene, Camera]:
    """Look-alikes in file, who turn by a right angle while a wide pillar hides them for 1.5 s."""
    rng, walkers, start = np.random.default_rng(seed), [], 1.0
    for _ in range(people):
        leg, (x, y) = 7 / rng.uniform(1.2, 1.4), rng.uniform(-0.15, 0.15, 2)
        walkers.append(
            Walker(
                np.array(
                    [
                        [start, x - 5, y - 3],
                        [start + leg, x, y + 2],
                        [start + 2 * leg, x + 5, y - 3],
                    ]
                )
            )
        )
        start += rng.uniform(1.2, 2.0)
    return Scene(walkers, [Pillar(0, 0.3, 0.85, 3.0)], seed), overlooking(0, 9, 7, (400, 300))
