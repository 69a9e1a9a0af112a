"""People in corridors and rooms, before a depth camera with the faults of a real one."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.geometry.boxes import iou
from pf_tracking.metrics.matching import assign
from pf_tracking.simulation.ride import LENS, Indoors, Ride, mounted
from pf_tracking.simulation.robot import FPS, NO_MODELS
from pf_tracking.simulation.scene import SHIRTS, TROUSERS, Route, Scene, Walker, walk_together
from pf_tracking.track import Track
from pf_tracking.trackers.multi import MultiTracker
from pf_tracking.trackers.multi_parameters import MultiParameters

_HANDS = None, (0.0, 0.5, 0.8), (0.0, 0.2, 1.17)  # down, out to the side, and over the head
_BLACK = SHIRTS[4]
_SHOULDER = 0.3  # metres from a person's middle to a wall that they brush
_NEAREST = 0.7  # metres from the camera to anyone


class Placed(NamedTuple):
    """A confirmed track, with the error (2,) and the covariance of its place on the floor.

    Both are NaN if it has no position.
    """

    track: Track
    error: Array
    covariance: Array


def in_a_room(seed: int, duration: float = 12.0) -> Iterator[Placed]:
    """Every confirmed track of one scene. Seeds take turns at corridors, rooms, poses and none.

    A track is compared with the person whose box it overlaps by half, or else with the nearest.
    """
    rng, corridor, posed = np.random.default_rng(seed), seed % 2, seed // 2 % 2
    half, length = (rng.uniform(0.8, 1.3), 10.0) if corridor else (rng.uniform(2, 3), 6.0)
    walls = np.array([[0, 1, half], [0, -1, half], [1, 0, length], [-1, 0, 1.0]])
    indoors = Indoors(walls, rng.uniform(0.4, 1.0), rng.uniform(4.0, 7.0), blind_to_black=True)
    scene = Scene(_people(half, length, duration, rng), seed=seed)
    aside, slant = rng.uniform(-0.4, 0.4, 2) * (half, 1)
    ride = Ride(scene, mounted(0, aside, slant), indoors)
    tracker = MultiTracker(MultiParameters(**NO_MODELS), camera=LENS, seed=seed)
    for time in (np.arange(round(duration * FPS)) / FPS).tolist():
        ride.move(pose := mounted(-0.3 * math.sin(0.3 * time), aside, slant * math.cos(0.4 * time)))
        frame = ride.posed_frame(time, depth=True)
        tracks = tracker.update(
            frame if posed else replace(frame, pose=None), ride.detections(time)
        )
        tracks, truth = [one for one in tracks if one.confirmed], ride.truth(time)
        boxes = (np.reshape([one.box for one in each], (-1, 4)) for each in (tracks, truth))
        overlaps = iou(next(boxes)[:, None], next(boxes))
        pairs = dict(zip(*assign(overlaps * (overlaps >= 0.5)), strict=True))
        for row, track in enumerate(tracks):
            if track.position is None or track.covariance is None:
                yield Placed(track, np.full(2, np.nan), np.full((2, 2), np.nan))
                continue
            turn = np.eye(3) if posed else pose.rotation
            place = np.array(track.position) if posed else pose.apply(np.array(track.position))
            everyone = [one.position(time) for one in scene.walkers]
            errors = (place - ([truth[pairs[row]].position] if row in pairs else everyone))[:, :2]
            covariance = (turn @ track.covariance[:3, :3] @ turn.T)[:2, :2]
            yield Placed(track, errors[np.hypot(*errors.T).argmin()], covariance)


def _people(half: float, length: float, duration: float, rng: np.random.Generator) -> list[Walker]:
    """One to three people, who walk along the walls, up to the camera and far from it."""
    low, high = (_NEAREST, _SHOULDER - half), (length - _SHOULDER, half - _SHOULDER)
    routes = []
    for _ in range(rng.integers(1, 4)):
        goals = rng.uniform((-1, -2 * half), (length, 2 * half), (int(duration), 2))
        goals = goals.clip((-0.2, low[1]), high)
        routes.append(Route(0.0, [(x, y) for x, y in goals.tolist()], rng))
    walk_together(routes, (), duration)
    return [
        Walker(
            np.array(route.path).clip((0, *low), (math.inf, *high)),
            _BLACK if rng.random() < 0.4 else SHIRTS[rng.integers(len(SHIRTS))],
            TROUSERS[rng.integers(len(TROUSERS))],
            rng.uniform(1.55, 1.95),
            _HANDS[rng.integers(len(_HANDS))],
        )
        for route in routes
    ]
