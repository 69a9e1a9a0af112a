"""What a simulated robot does: patrol among people, or follow one of them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.frame import Frame
from pf_tracking.geometry.camera import Camera
from pf_tracking.geometry.rig import Rig
from pf_tracking.robot.choice import is_followable
from pf_tracking.robot.controller import DriveParameters
from pf_tracking.simulation.ride import LENS, Ride, mounted
from pf_tracking.simulation.robot import FPS, NO_MODELS, Robot
from pf_tracking.simulation.scene import SHIRTS, TROUSERS, Scene, Walker, milling
from pf_tracking.track import Track
from pf_tracking.trackers.fusion_parameters import FusionParameters
from pf_tracking.trackers.multi import MultiTracker
from pf_tracking.trackers.multi_camera import FusionTracker
from pf_tracking.trackers.multi_parameters import MultiParameters

_BASELINE = 0.12  # metres
_GAP, _TOP_SPEED = 2.2, 1.3  # of a robot that follows, in m and m/s
_SAME_PLACE = 0.7  # metres
_AWAY_AT = 8.0  # seconds until the followed person steps out of view


class Sighting(NamedTuple):
    """A person in plain sight, and the track on them."""

    error: Array
    range: float
    track: Track
    stands: bool


def patrol(sensor: str, seed: int, duration: float = 20.0) -> list[Sighting]:
    """Drive and turn before five people, of whom one stands, with "depth", "stereo" or "mono"."""
    statue = Walker(np.array([[0, -0.5, 1.2], [duration, -0.5, 1.2]]), SHIRTS[5], TROUSERS[2], 1.66)
    scene = Scene([statue, *milling(duration, 4, (2.2, 2.5), seed).walkers], seed=seed)
    sides = (0.0, _BASELINE) if sensor == "stereo" else (0.0,)
    rides = [Ride(scene, mounted(-5, 0, 0, side)) for side in sides]
    single = MultiTracker(MultiParameters(**NO_MODELS), camera=LENS, seed=seed)
    rig = Rig([Camera(LENS, mounted(-5, 0, 0, side)) for side in (0.0, _BASELINE)])
    pair, sightings = FusionTracker(rig, FusionParameters(**NO_MODELS), seed=seed), []
    for time in (np.arange(round(duration * FPS)) / FPS).tolist():
        place = -4.5 + 1.2 * math.sin(0.5 * time), math.sin(0.3 * time), 0.4 * math.sin(0.8 * time)
        for ride, side in zip(rides, sides, strict=True):
            ride.move(mounted(*place, side))
        frames = [ride.posed_frame(time, sensor == "depth") for ride in rides]
        boxes = rides[0].detections(time)
        if sensor == "stereo":
            instants = pair.update(frames, [boxes, None])
            tracks = next((one.tracks for one in instants if abs(one.stamp - time) < 1e-6), [])
        else:
            tracks = single.update(frames[0], boxes)
        placed = [one for one in tracks if is_followable(one)]
        for person in rides[0].in_sight(time) if placed else []:
            errors = [np.subtract(one.position or (), person.position)[:2] for one in placed]
            best = int(np.linalg.norm(errors, axis=1).argmin())
            distance = math.dist(person.position[:2], place[:2])
            if 1 < distance < 8 and math.hypot(*errors[best]) < 1:
                sightings.append(Sighting(errors[best], distance, placed[best], person.id == 1))
    return sightings


class Moment(NamedTuple):
    """`followed` is the track that the robot drives to, and `on` is "them", "stranger" or ""."""

    frame: Frame
    tracks: list[Track]
    followed: Track | None
    on: str
    shown: bool


def follow(seed: int, away: float = 3.0) -> Iterator[Moment]:
    """Follow someone through a crowd, by depth. On the way they vanish for `away` seconds."""
    back = _AWAY_AT + away
    before = np.array([[0, -5.5, 0], [1.5, -5.5, 0], [_AWAY_AT, -0.5, 0.5]])
    after = np.array([[back, 0.5, 0.0], [back + 2, 1.0, 0.5], [back + 8, 5.5, -0.5]])
    others = milling(back + 8, 5, (3.0, 3.0), seed).walkers
    style = seed % len(SHIRTS)
    dressed = [
        Walker(one.path, SHIRTS[(style + n) % len(SHIRTS)], one.trousers, one.height)
        for n, one in enumerate(others, 1)
    ]
    clothes = SHIRTS[style], TROUSERS[seed % len(TROUSERS)]
    scene = Scene([Walker(before, *clothes), Walker(after, *clothes), *dressed], seed=seed)
    robot = Robot(
        scene, (-8.3, 0.0, 0.0), DriveParameters(follow_distance=_GAP, max_linear_speed=_TOP_SPEED)
    )
    for time in (np.arange(round((back + 8) * FPS)) / FPS).tolist():
        frame, tracks, followed = robot.step(time)
        on = ""
        if followed is not None and followed.position is not None:
            there = scene.walkers[time > _AWAY_AT + away / 2].position(time)
            on = "them" if math.dist(there, followed.position) < _SAME_PLACE else "stranger"
        shown = bool(robot.chosen) and any(one.id <= 2 for one in robot.ride.in_sight(time))
        yield Moment(frame, tracks, followed, on, shown)
