"""The shapes that a zones file names, and where a person stands in relation to them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.geometry.boxes import EDGE, clip
from pf_tracking.track import Box, Track

LINE, AREA, IGNORE = KINDS = "line", "area", "ignore"
Point = tuple[float, float]

_PERSON_HEIGHT = 1.7  # metres
_FORESHORTENING = 2.0  # a step up or down a picture covers more ground than one across it


class Presence(NamedTuple):
    """What zones need to know of one track at one instant.

    `place` is on the ground, in metres. It is `at_edge` if its box touches the picture's edge.
    """

    id: int
    box: Box
    place: Point | None = None
    label: str = ""
    at_edge: bool = False

    @classmethod
    def of(
        cls, track_id: int, box: Box, place: Point | None, label: str, size: tuple[int, int] | None
    ) -> "Presence":
        """A presence in a picture of this `size`, if that is known."""
        if size is None or not all(size):
            return cls(track_id, box, place, label)
        x, y, width, height = box = clip(box, size)
        room = min(x, y, size[0] - x - width, size[1] - y - height)
        return cls(track_id, box, place, label, min(width, height) > 0 and room < EDGE)

    def footing(self, on_ground: bool) -> "Footing | None":
        """Where the feet are on the ground, or else in the picture. None if that is not known."""
        if on_ground:
            return self.place and Footing(*self.place, _PERSON_HEIGHT)
        x, y, width, height = self.box
        if not (width > 0 and height > 0):
            return None
        return Footing(x + width / 2, -_FORESHORTENING * (y + height), height)


class Footing(NamedTuple):
    """A person's feet on a plan whose y points up, and their height in the plan's unit.

    The plan of a picture is stretched, so that a step is about as long whichever way it goes.
    """

    x: float
    y: float
    height: float


@dataclass(frozen=True, eq=False)
class Zone:
    """A line, an area or a place to ignore, by its `kind`.

    `points` (n, 2) are in metres on the ground of the tf frame `frame`. Without a frame they are in
    pixels of the first camera.
    """

    name: str
    kind: str
    points: Array
    frame: str = ""

    @property
    def on_ground(self) -> bool:
        return bool(self.frame)

    @property
    def corners(self) -> Array:
        """The points (n, 2) to draw through, which for an area end where they start."""
        return self.points if self.kind == LINE else np.vstack([self.points, self.points[:1]])

    @cached_property
    def _edges(self) -> list[tuple[float, float, float, float]]:
        """Each edge on the plan of a `Footing`: its start, and the step to its end."""
        corners = self.corners * (1, 1 if self.on_ground else -_FORESHORTENING)
        edges = np.hstack([corners[:-1], np.diff(corners, axis=0)])
        return [(x, y, dx, dy) for x, y, dx, dy in edges.tolist()]

    def distance(self, feet: Footing) -> float:
        """How far some feet are from the line, or from the outline of the area."""
        nearest = math.inf
        for x, y, dx, dy in self._edges:
            along = min(max(((feet.x - x) * dx + (feet.y - y) * dy) / (dx * dx + dy * dy), 0), 1)
            nearest = min(nearest, math.hypot(x + along * dx - feet.x, y + along * dy - feet.y))
        return nearest

    def depth(self, feet: Footing) -> float:
        """How far inside the area some feet are. Outside it is negative."""
        inside = False
        for x, y, dx, dy in self._edges:
            if (y > feet.y) != (y + dy > feet.y) and feet.x < x + dx * (feet.y - y) / dy:
                inside = not inside
        return self._slack + (1 if inside else -1) * self.distance(feet)

    def crossing(self, before: Footing, after: Footing) -> tuple[int, float]:
        """The way that a step crosses the line, and the share of the step that comes before it.

        The way is 1 from the line's left to its right, -1 the other way, and 0 for no crossing.
        """
        x, y, dx, dy = self._edges[0]
        first, second = (dy * (one.x - x) - dx * (one.y - y) for one in (before, after))
        if (first > 0) == (second > 0):
            return 0, 0.0
        share = first / (first - second)
        at = Footing(*(a + share * (b - a) for a, b in zip(before, after, strict=True)))
        return (1 if second > 0 else -1) * (self.distance(at) <= self._slack), share

    @property
    def _slack(self) -> float:
        """A box ends at the picture's edge, so a shape drawn to about there must hold it."""
        return 1e-6 if self.on_ground else _FORESHORTENING * EDGE


def presence_of(track: Track, size: tuple[int, int]) -> Presence:
    """A track's presence in a picture of this size."""
    return Presence.of(
        track.id, track.box, track.position and track.position[:2], track.label, size
    )


def presences_of(tracks: Iterable[Track], size: tuple[int, int]) -> list[Presence]:
    """The presences of the confirmed among some tracks."""
    return [presence_of(one, size) for one in tracks if one.confirmed]


def require_ground(zones: Iterable[Zone], frame: str | None) -> None:
    """Refuse zones in metres unless the tracks are on the ground of their frame.

    `frame` is that of the tracks: empty if it is not known, and None if they are not on the ground.
    """
    for zone in zones:
        if zone.on_ground and frame is None:
            raise InputError(
                f"zone {zone.name} is in metres, but the tracks have no places on the ground: "
                "track with a calibration that has the camera's pose"
            )
        if zone.on_ground and frame and zone.frame != frame.lstrip("/"):
            raise InputError(
                f"zone {zone.name} is in the frame {zone.frame}, but the tracks are in {frame}"
            )


def out_of_sight(zones: Sequence[Zone], size: tuple[int, int]) -> str:
    """A warning of any zones in pixels that were not drawn for a picture of this size."""
    names = [
        one.name
        for one in zones
        if all(size)
        and not one.on_ground
        and ((one.points.min(axis=0) > size).any() or (one.points.max(axis=0) < 0).any())
    ]
    return f"no part of zone {', '.join(names)} is in the {size[0]}x{size[1]} image" * bool(names)
