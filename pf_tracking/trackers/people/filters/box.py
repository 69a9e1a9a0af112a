"""A free box in one camera's image, for a camera that moves or a target that is not a walker.

A particle is the box's centre and the logarithm of its height, their velocities, and the logarithm
of its width over its height. The camera's own motion is taken out of the velocities. Noise is in
target sizes, so nothing here assumes a person.
"""

import math

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.geometry.boxes import person_size
from pf_tracking.motion.rao_blackwell import advance_in_space
from pf_tracking.sensing.view import Viewpoint
from pf_tracking.track import Box
from pf_tracking.trackers.multi_parameters import MultiParameters
from pf_tracking.trackers.people.filters.base import DIMENSIONS, Group, ImageFilter, Start
from pf_tracking.trackers.people.tuning import Tuning
from pf_tracking.trackers.scene_prior import ScenePrior

_HEIGHT, _ASPECT = 2, 6
_TO_IMAGE = np.eye(DIMENSIONS)[[0, 1, 3, 4]]
_USUAL_NOISE = 0.6  # m/s: the `velocity_noise` at which the agilities hold
_FIRST_SHAPE, _FIRST_GROWTH = 0.07, 0.075  # log, and log a second: the uncertainty of a new box
_LARGEST = 14.0  # log pixels


class BoxFilter(ImageFilter):
    follows_flow = True

    def __init__(
        self,
        parameters: MultiParameters,
        tuning: Tuning,
        rng: np.random.Generator,
        prior: ScenePrior,
    ) -> None:
        super().__init__(parameters.particles, tuning, rng)
        self._parameters, self._prior = parameters, prior

    def start(
        self, box: Box, velocity: tuple[float, float], viewpoint: Viewpoint, near: Array | None
    ) -> Start:
        (x, y, width, height), tuning = box, self._tuning
        size = person_size(width, height)
        speed = tuning.box_first_speed * size
        mean = (
            x + width / 2,
            y + height / 2,
            math.log(height),
            *velocity,
            0,
            math.log(width / height),
        )
        place = tuning.error_across * size, tuning.error_top * size, _FIRST_SHAPE
        spread = *place, speed, 0.4 * speed, _FIRST_GROWTH, 2 * _FIRST_SHAPE
        return Start(self._normal() * (*spread, 0) + (*mean, 0))

    def predict(self, group: Group, dt: float, noise: Array) -> None:
        tuning = self._tuning
        if self._prior.prior is not None:
            for states, quality in zip(group.states, group.support["resemblance"], strict=True):
                self._prior.steer(states, 3, np.eye(2), 0.0, dt, quality)
        agility = self._parameters.velocity_noise / _USUAL_NOISE
        _advance(
            group.states,
            group.means,
            dt,
            tuning.damping,
            (agility * tuning.agility_across, agility * tuning.agility_down, tuning.agility_growth),
            (tuning.box_jitter, tuning.height_jitter, tuning.aspect_jitter),
            noise,
        )

    def boxes(self, states: Array, viewpoint: Viewpoint, lag: float) -> Array:
        return _boxes(states)

    def to_image(self, means: Array, viewpoint: Viewpoint) -> Array:
        return np.tile(_TO_IMAGE, (len(means), 1, 1))


@kernel
def _advance(
    states: Array,
    means: Array,
    dt: float,
    damping: float,
    agility: tuple[float, float, float],
    jitter: tuple[float, float, float],
    noise: Array,
) -> None:
    step, on_height, on_aspect = jitter
    sigmas, jitters, boxes = np.empty(3), np.empty(3), _boxes(means)
    for k in range(len(states)):
        size = person_size(boxes[k, 2], boxes[k, 3])
        for axis in range(2):
            sigmas[axis] = agility[axis] * size
            jitters[axis] = step * size
        sigmas[2], jitters[2] = agility[2], on_height
        advance_in_space(states[k], np.zeros(3), dt, damping, sigmas, jitters, False, noise)
        for n in range(states.shape[1]):
            states[k, n, _ASPECT] += on_aspect * np.sqrt(dt) * noise[n, _ASPECT]


@kernel
def _boxes(states: Array) -> Array:
    boxes = np.empty((len(states), 4))
    for n in range(len(states)):
        log_height = min(max(states[n, _HEIGHT], 0.0), _LARGEST)
        height = np.exp(np.float32(log_height))
        width = np.exp(np.float32(min(max(log_height + states[n, _ASPECT], 0.0), _LARGEST)))
        boxes[n, 0], boxes[n, 1] = states[n, 0] - width / 2, states[n, 1] - height / 2
        boxes[n, 2], boxes[n, 3] = width, height
    return boxes
