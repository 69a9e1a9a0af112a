"""A simulated robot: a depth camera, a tracker, and the controller that `person_follower` runs."""

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from pf_tracking.frame import Frame
from pf_tracking.geometry.camera import Pose
from pf_tracking.robot.choice import is_followable, nearest_in_front
from pf_tracking.robot.controller import PERIOD, Command, Controller, DriveParameters, driven
from pf_tracking.simulation.ride import LENS, Ride, mounted
from pf_tracking.simulation.scene import Scene
from pf_tracking.track import Track
from pf_tracking.trackers.multi import MultiTracker
from pf_tracking.trackers.multi_parameters import MultiParameters

FPS = 10
NO_MODELS: dict[str, Any] = {"detector": "none", "reid": "none"}

LATENCY = 0.15
"""The seconds from an image to the controller."""

_CHOOSES_AT = 1.0  # seconds


class Tracked(NamedTuple):
    """One frame and its tracks, of which the robot may drive to the `followed` one."""

    frame: Frame
    tracks: list[Track]
    followed: Track | None


class Robot:
    """A robot at x, y and a heading, which soon chooses the nearest person ahead to follow.

    `commands` has those of the last frame, each with its time and the place that it was given at.
    """

    def __init__(
        self, scene: Scene, place: tuple[float, float, float], parameters: DriveParameters
    ) -> None:
        self.place, self.chosen, self.ride = place, 0, Ride(scene, mounted(*place))
        self.commands: list[tuple[float, tuple[float, float, float], Command]] = []
        self._tracker = MultiTracker(MultiParameters(**NO_MODELS), camera=LENS, seed=scene.seed)
        self.controller = Controller(parameters)
        self._on_the_way: deque[tuple[Tracked, Pose]] = deque()

    def step(self, time: float) -> Tracked:
        """Track a frame, and drive until the next."""
        self.ride.move(pose := mounted(*self.place))
        frame = self.ride.posed_frame(time, depth=True)
        tracks = self._tracker.update(frame, self.ride.detections(time))
        if not self.chosen and time >= _CHOOSES_AT and any(map(is_followable, tracks)):
            self.chosen = nearest_in_front(tracks, pose).id
            self._tracker.pin(self.chosen)
        followed = next(
            (one for one in tracks if one.id == self.chosen and is_followable(one)), None
        )
        tracked = Tracked(frame, tracks, followed)
        self._on_the_way.append((tracked, Pose.level(*self.place).inverse()))
        self.commands = []
        for now in (time + PERIOD * n for n in range(math.ceil(1 / (FPS * PERIOD)))):
            self._deliver(now)
            self.commands.append((now, self.place, command := self.controller.command(now)))
            self.place = driven(self.place, command, PERIOD)
        return tracked

    def _deliver(self, now: float) -> None:
        while self._on_the_way and self._on_the_way[0][0].frame.stamp + LATENCY < now + 1e-6:
            (frame, tracks, followed), world = self._on_the_way.popleft()
            self.controller.see_tracks(frame.stamp, tracks, world)
            if followed is None:
                self.controller.lose(frame.stamp)
            else:
                self.controller.see_person(frame.stamp, np.array(followed.position), world)
