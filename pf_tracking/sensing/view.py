"""An observation together with the camera that made it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.geometry.projection import optics_of
from pf_tracking.sensing.background.segments import Segments, segments_of
from pf_tracking.sensing.detections import DetectionSet
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.reid.embedder import CropScheduler

_TOES = 0.17  # metres from the lowest point of a silhouette to the point between the feet


@dataclass(frozen=True, eq=False)
class Viewpoint:
    """Camera number `index`, at the `size` of its images. It has no `camera` if uncalibrated.

    Without `ground`, its pose is only a guess at which way is up.
    """

    index: int
    size: tuple[int, int]
    camera: Camera | None = None
    ground: bool = True

    def __deepcopy__(self, memo: object) -> "Viewpoint":
        return self  # it is known by its identity

    @property
    def calibrated(self) -> Camera:
        assert self.camera is not None
        return self.camera

    @property
    def optical_axes(self) -> Array:
        return self.calibrated.pose.rotation

    @cached_property
    def position(self) -> Array:
        return self.calibrated.pose.position

    @cached_property
    def optics(self) -> Array:
        return optics_of(self.calibrated)


class Soundness(NamedTuple):
    """What is amiss with the metres that a view gives. By default nothing is."""

    caveat: str = ""
    """Why no position can be trusted."""
    frozen_time: float = 0.0
    """The seconds since a frozen camera last showed anything new."""
    jump: Pose | None = None
    """How the world's frame has moved since the camera's last view."""


@dataclass(eq=False)
class View:
    """One camera's part in an instant, which comes `dt` seconds after the last that it served.

    It shows the world `lag` seconds after that instant, and is `timed` once the camera's offset is
    known. What follows from the observation is worked out when first asked for.
    """

    viewpoint: Viewpoint
    observation: Observation
    dt: float = 0.0
    lag: float = 0.0
    timed: bool = True
    detection_sets: Sequence[DetectionSet] = ()
    image: Array | None = None
    """The upright frame, if this camera has `crops` to embed its people with."""
    crops: CropScheduler | None = None
    soundness: Soundness = field(default_factory=Soundness)

    @property
    def index(self) -> int:
        return self.viewpoint.index

    @property
    def stamp(self) -> float:
        return self.observation.stamp

    @cached_property
    def segments(self) -> Segments:
        return segments_of(self.observation)

    @cached_property
    def _directions(self) -> Array:
        boxes = self.segments.boxes
        pixels = np.concatenate([self.segments.centroids, boxes[:, :2] + boxes[:, 2:] * (0.5, 1)])
        directions = self.viewpoint.calibrated.directions(pixels - 0.5)
        return directions / np.sqrt((directions**2).sum(axis=1, keepdims=True))

    @property
    def rays(self) -> Array:
        """Unit directions (n, 3) of the segments' centroids."""
        return self._directions[: len(self._directions) // 2]

    @cached_property
    def feet(self) -> Array:
        """Where each segment would stand on the ground (n, 2), or far away."""
        down, (x, y, z) = self._directions[len(self.rays) :], self.viewpoint.position
        return down[:, :2] * (z / np.maximum(-down[:, 2:], 1e-6) + _TOES) + (x, y)

    @cached_property
    def whole(self) -> Array:
        """Whether each segment is clear of the image's left, top, right and bottom edges (n, 4)."""
        boxes, margin = self.segments.boxes, 2.5 * self.observation.step
        return np.hstack([boxes[:, :2], self.viewpoint.size - boxes[:, :2] - boxes[:, 2:]]) > margin

    def of_boxes(self, boxes: Array) -> "View":
        """The same view, with boxes (n, 4) standing in for its silhouettes."""
        centres, areas = boxes[:, :2] + boxes[:, 2:] / 2, boxes[:, 2:].prod(axis=1)
        return self.of_segments(Segments(centres, boxes, areas, np.zeros((len(boxes), 0))))

    def of_segments(self, segments: Segments) -> "View":
        """The same view, with other silhouettes."""
        view = View(self.viewpoint, self.observation, self.dt, self.lag, self.timed)
        view.segments = segments
        return view
