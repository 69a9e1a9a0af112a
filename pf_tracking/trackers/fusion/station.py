"""What is known of one camera, and what it shows at one instant."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.cues.clothing import ANYBODY_MEMORY, Clothing
from pf_tracking.cues.lookout import Sighting
from pf_tracking.cues.observer import Observation
from pf_tracking.cues.segments import Segments, segments_of
from pf_tracking.cues.silhouette import View
from pf_tracking.geometry.camera import Camera
from pf_tracking.geometry.projection import optics_of

_IDENTICAL, _UNMOVED = 1.0, 0.6  # seconds after which a picture is frozen
_TOES = 0.17  # metres from the lowest point of a silhouette to the point between the feet


class Station:
    """A camera at the size of its images, in a world whose z axis points up."""

    def __init__(self, index: int, camera: Camera) -> None:
        self.index, self.camera = index, camera
        self.size, self.position = camera.lens.size, camera.pose.position
        self.place = tuple(self.position.tolist())
        self.optics = optics_of(camera)
        self.anybody = Clothing(ANYBODY_MEMORY)
        self.blind: Array = np.zeros((0, 0), np.float32)
        self.trouble = ""
        self._identical = self._unmoved = 0.0

    def examine(
        self, sighting: Sighting, dt: float, others_change: bool, expects_motion: bool
    ) -> None:
        """Set `trouble`. A picture is frozen if it is still while the world is known to move."""
        self._identical = self._identical + dt * others_change if sighting.change < 0 else 0.0
        self._unmoved = self._unmoved + dt * expects_motion if sighting.change < 3 else 0.0
        frozen = self._identical > _IDENTICAL or self._unmoved > _UNMOVED
        self.trouble = "dark" if sighting.seen is None else "frozen" if frozen else ""


@dataclass(eq=False)
class Sample:
    """One camera's observation. What follows from it is worked out when first asked for."""

    station: Station
    stamp: float
    seen: Observation

    @cached_property
    def view(self) -> View:
        if self.station.blind.shape != self.seen.foreground.shape:
            self.station.blind = np.zeros(self.seen.foreground.shape, np.float32)
        return View(self.seen.foreground, self.seen.colours, self.station.blind, self.seen.step)

    @cached_property
    def segments(self) -> Segments:
        return segments_of(self.seen)

    @cached_property
    def _directions(self) -> Array:
        boxes = self.segments.boxes
        pixels = np.concatenate([self.segments.centroids, boxes[:, :2] + boxes[:, 2:] * (0.5, 1)])
        directions = self.station.camera.directions(pixels - 0.5)
        return directions / np.sqrt((directions**2).sum(axis=1, keepdims=True))

    @property
    def rays(self) -> Array:
        """Unit directions (n, 3) of the segments' centroids."""
        return self._directions[: len(self._directions) // 2]

    @cached_property
    def feet(self) -> Array:
        """Where each segment would stand on the ground (n, 2), or far away."""
        down, (x, y, z) = self._directions[len(self.rays) :], self.station.position
        return down[:, :2] * (z / np.maximum(-down[:, 2:], 1e-6) + _TOES) + (x, y)

    @cached_property
    def whole(self) -> Array:
        """Whether each segment is clear of the image's left, top, right and bottom edges (n, 4)."""
        boxes, margin = self.segments.boxes, 2.5 * self.seen.step
        return np.hstack([boxes[:, :2], self.station.size - boxes[:, :2] - boxes[:, 2:]]) > margin


@dataclass(frozen=True, eq=False)
class Look:
    """A sample in use. It shows the world `lag` seconds after the instant, `dt` after its last.

    A camera is `timed` once its offset is known.
    """

    sample: Sample
    lag: float
    dt: float
    timed: bool

    @property
    def station(self) -> Station:
        return self.sample.station
