"""Any object in space.

A particle is its centre of mass and that one's velocity, and the logarithms of its width and height
in metres.
"""

import math
from collections.abc import Sequence

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.geometry.projection import project_states
from pf_tracking.motion.rao_blackwell import advance_in_space
from pf_tracking.sensing.view import View, Viewpoint
from pf_tracking.track import Box
from pf_tracking.trackers.people.filters.base import DIMENSIONS, Group, Start
from pf_tracking.trackers.people.filters.space import SpaceFilter

EXTENT = slice(6, 8)
_WALK = 1.5  # m/s: whatever is faster also changes its velocity faster
_CLIMB_TIME = 0.5  # seconds for which something that began on the ground keeps rising or sinking
_RESHAPING = 0.1  # log per root second, of an object whose size a detector measures


class CentroidFilter(SpaceFilter):
    @property
    def alone(self) -> bool:
        """Whether this filter follows everything, people too, as in the thesis."""
        return self._parameters.targets == "centroids"

    @property
    def haste(self) -> float:  # type: ignore[override]
        return 1.0 if self.alone else 4.0

    def start(
        self, box: Box, velocity: tuple[float, float], viewpoint: Viewpoint, near: Array | None
    ) -> Start | None:
        if near is None:
            return None
        (x, y, width, height), camera = box, viewpoint.calibrated
        ray = camera.directions(np.array([[x + width / 2, y + height / 2]]))[0]
        depth = (near[:3] - viewpoint.position) @ camera.pose.rotation[:, 2]
        state = np.concatenate([viewpoint.position + depth * ray, near[3:]])
        scatter = 0.1 * math.exp(near[EXTENT][0]) * np.eye(3)
        return self.start_as(state, scatter, np.ones(3)) if depth > 0 else None

    def start_as(self, state: Array, scatter: Array, speeds: Array) -> Start:
        """A cloud about a state, with errors of position (3, 3) and of velocity (3,)."""
        states, variances = np.tile(state, (self._count, 1)), np.zeros(DIMENSIONS)
        states[:, :3] += self._normal()[:, :3] @ scatter
        variances[3:6] = speeds**2
        return Start(states, variances)

    def predict(self, group: Group, dt: float, noise: Array) -> None:
        parameters, level = self._parameters, self._parameters.velocity_noise
        for row, target in enumerate(group.targets):
            sigmas = np.array([level, level, parameters.vertical_noise])
            if not self.alone and (pace := math.hypot(*group.means[row, 3:6]) / _WALK) > 1:
                sigmas = np.maximum(sigmas, level * min(2 * pace - 1, 10.0))
            states, known = group.states[row], group.variances[row, 3:6]
            marginal = parameters.rao_blackwell
            advance_in_space(states, known, dt, 0.0, sigmas, np.zeros(3), marginal, noise)
            if target.label:
                states[:, EXTENT] += _RESHAPING * math.sqrt(dt) * noise[:, EXTENT]
            elif self.alone and self._ground:  # or a few covered legs would launch it
                fading = math.exp(-dt / _CLIMB_TIME)
                states[:, 5] *= fading
                known[2] *= fading**2

    def boxes(self, states: Array, viewpoint: Viewpoint, lag: float) -> Array:
        return _boxes(project_states(viewpoint.optics, states, lag), states)

    def travel(self, places: Array, origins: Array, shown: Array, views: Sequence[View]) -> Array:
        return np.linalg.norm(places[:, None] - origins, axis=2) / self._parameters.person_height

    def _extents(self, means: Array) -> Array:
        return np.exp(means[:, EXTENT][:, [0, 0, 1]])

    def _rise(self, extents: Array) -> Array:
        return extents[:, 2] / 2

    def _caution(self) -> float:
        return 1.0


@kernel
def _boxes(pixels: Array, states: Array) -> Array:
    boxes = np.empty((len(states), 4))
    for n in range(len(states)):
        for axis in range(2):
            boxes[n, 2 + axis] = max(pixels[n, 2] * np.exp(states[n, 6 + axis]), 1.0)
            boxes[n, axis] = pixels[n, axis] - boxes[n, 2 + axis] / 2
    return boxes
