"""A particle filter in space: what people and other objects share.

A particle is a position, a velocity and the logarithm of a size, in a world whose z axis points up.
"""

import math
from collections.abc import Sequence

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.cues.parallax import best_slide
from pf_tracking.filters.particles import Particles
from pf_tracking.filters.resampling import RESAMPLERS
from pf_tracking.geometry.projection import project_states
from pf_tracking.track import Box
from pf_tracking.trackers.fusion.parameters import FusionParameters
from pf_tracking.trackers.fusion.station import Look, Station
from pf_tracking.trackers.life import Life, Place

_NARROW = 0.2  # radians between two rays, under which they see the same outline
_LEAST_CLARITY, _SLIDE_ERROR = 0.3, 0.3  # and working pixels
_DETECTION_HOLDS = 1.1  # seconds
_SLIDE = 6.0  # working pixels each way


class Solid(Life):
    """`shown` is the share of it that each camera saw at its last look."""

    label = ""
    caution = 1.0
    """Scales the particles' covariance to the errors measured in simulation."""

    def __init__(
        self,
        track_id: int,
        start: Array,
        scatter: Array,
        speeds: Array,
        cameras: int,
        parameters: FusionParameters,
        rng: np.random.Generator,
        count: int,
    ) -> None:
        """`start` is a state, `scatter` (3, 3) spreads its position, and `speeds` its velocity."""
        self._parameters, self._rng = parameters, rng
        states = np.tile(start, (count, 1))
        states[:, :3] += rng.standard_normal((count, 3)) @ scatter
        self.particles = Particles(states, RESAMPLERS[parameters.resampling])
        self.variances = speeds**2
        self.mean = start.copy()
        self.shown = [0.0] * cameras
        self._detected_at = -math.inf
        super().__init__(track_id)

    @property
    def mean(self) -> Array:
        return self._mean

    @mean.setter
    def mean(self, state: Array) -> None:
        self._mean, self._place = state, tuple(state[:3].tolist())
        self._known_boxes: dict[tuple[Station, float], Box] = {}

    @property
    def feet(self) -> Place:
        return self._place

    @property
    def speed(self) -> float:
        return math.hypot(*self.mean[3:6].tolist())

    @property
    def base(self) -> Array:
        """The middle of its underside."""
        return self.mean[:3]

    @property
    def extent(self) -> tuple[float, float]:
        """Width and height in metres."""
        raise NotImplementedError

    def box(self, station: Station, lag: float = 0.0) -> Box:
        raise NotImplementedError

    def predict(self, dt: float, noise: Array) -> None:
        """`noise` is standard normal, (particles or more, 7)."""
        raise NotImplementedError

    def metres_from(self, place: Place) -> float:
        return math.dist(place, self.feet)

    def heights_from(self, place: Place) -> float:
        return self.metres_from(place) / self._parameters.person_height

    def note_detection(self) -> None:
        self.vouched, self._detected_at = self._detected_at > -math.inf, self.age
        self.time_still, self.travel = 0.0, max(self.travel, 1.0)

    def credit_detections(self) -> None:
        """A recent detection is a sighting, whatever the foreground says."""
        if self.age - self._detected_at < _DETECTION_HOLDS:
            self.own, self.filled, self.visibility = (
                max(self.own, 0.6),
                max(self.filled, 0.7),
                max(self.visibility, 0.6),
            )

    def move_to(self, base: Array) -> None:
        states = self.particles.draw(len(self.particles.states), self._rng)
        states[:, :3] += base - self.base
        self.particles.restart(states)
        self.mean = self.particles.mean()

    def _parallax(self, looks: Sequence[Look], others: Sequence["Solid"]) -> Array | float:
        """Log likelihoods of the particles' range, from the first pair of close cameras."""
        centre = self.base + np.array([0, 0, self.extent[1] / 2])
        seeing = [look for look in looks if self.shown[look.station.index] > 0.3 or not self.age]
        for index, one in enumerate(seeing):
            ray = centre - one.station.position
            for two in seeing[index + 1 :]:
                if math.dist(one.station.position, two.station.position) < _NARROW * math.hypot(
                    *ray
                ):
                    return self._range_scores(one, two, ray, others)
        return 0.0

    def _range_scores(
        self, one: Look, two: Look, ray: Array, others: Sequence["Solid"]
    ) -> Array | float:
        a, b, steps = one.station, two.station, (one.sample.seen.step, two.sample.seen.step)
        # The target, two points beside it, and one 1% nearer.
        offsets = np.vstack([np.zeros(3), 0.1 * a.camera.pose.rotation.T[:2], -0.01 * ray])
        points = np.hstack([a.position + ray + offsets, np.tile(self.mean[3:6], (4, 1))])
        here = (project_states(a.optics, points, one.lag)[:, :2] + 0.5) / steps[0] - 0.5
        there = (project_states(b.optics, points, two.lag)[:, :2] + 0.5) / steps[1] - 0.5
        per_share = 100 * (there[3] - there[0])
        disparity = math.hypot(*per_share)
        if disparity < 1 or abs(np.linalg.det(here[1:3] - here[0])) < 1e-6:
            return 0.0
        warp = np.linalg.solve(np.column_stack([here[:3], np.ones(3)]), there[:3]).T.copy()
        covers = np.array([other.box(a, one.lag) for other in others if other is not self]).reshape(
            -1, 4
        )
        first, second = (look.sample.seen.foreground.astype(np.float32) for look in (one, two))
        box = np.array(self.box(a, one.lag))
        slide, clarity = best_slide(
            first, second, box / steps[0], covers / steps[0], warp, _SLIDE * per_share / disparity
        )
        if clarity < _LEAST_CLARITY:
            return 0.0
        reach = np.linalg.norm(self.particles.states[:, :3] - self.mean[:3] + ray, axis=1)
        errors = disparity * (math.hypot(*ray) / reach - 1) - _SLIDE * slide
        return -2 * np.log1p((errors * clarity / _SLIDE_ERROR) ** 2 / 3)
