"""One target's particle filter over a free box.

A particle is the box's centre in pixels and the logarithm of its height, and then their velocities.
The camera's own motion is taken out of those. Noise is in target sizes, so nothing here assumes a
person.
"""

import math
from collections import deque

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues import silhouette
from pf_tracking.cues.clothing import Clothing
from pf_tracking.cues.silhouette import Crowd, View
from pf_tracking.detection import Detection, is_person
from pf_tracking.filters.ensemble import assimilate
from pf_tracking.filters.particles import Particles
from pf_tracking.filters.resampling import RESAMPLERS
from pf_tracking.geometry.boxes import clip
from pf_tracking.geometry.camera import Camera
from pf_tracking.motion.rao_blackwell import advance_in_space
from pf_tracking.track import Box, Track
from pf_tracking.trackers.life import Life, Place
from pf_tracking.trackers.multi_parameters import MultiParameters
from pf_tracking.trackers.pursuit.placement import Placement
from pf_tracking.trackers.pursuit.sizes import Sizes

# A detection's error, in sizes and in the logarithm of the height, and what a low score adds.
_ERROR_X, _ERROR_Y, _ERROR_HEIGHT = 0.037, 0.08, 0.066
_LOW_SCORE, _OUTLIER = 3.0, 5.0
# Random changes in a second: of velocity, and of position.
_AGILITY_X, _AGILITY_Y, _AGILITY_FROM_ABOVE = 0.35, 0.059, 0.2
_AGILITY_HEIGHT, _JITTER_X, _JITTER_Y = 0.023, 0.035, 0.036
_JITTER_HEIGHT, _DAMPING, _FIRST_SPEED = 0.06, 0.19, 0.9
_FIRST_GROWTH = 0.075
# The error of optical flow: times its own scatter, and in sizes per root second.
_FLOW_ERROR, _FLOW_FLOOR = 2.0, 0.025
# A person's width over their height, the pull towards it, and how fast a shape is learned.
_ASPECT, _ASPECT_PULL, _ASPECT_RATE = 0.4, 0.49, 5.4
_ODD_SIZE_COST, _COLOUR_MEMORY = 0.025, 4.0

HISTORY = 2.0  # seconds by which a detection may be late
_NONE = np.zeros(3)


def point_of(box: Box) -> Array:
    """The first three numbers of a state."""
    x, y, width, height = box
    return np.array([x + width / 2, y + height / 2, math.log(height)])


class Boxed(Life):
    """`credit` is what detections have earned it, and `missed` whether the last lacked it."""

    def __init__(
        self,
        track_id: int,
        detection: Detection,
        parameters: MultiParameters,
        rng: np.random.Generator,
    ) -> None:
        self._parameters, self._rng = parameters, rng
        self.label, self.is_person = detection.label, is_person(detection.label)
        self._log_aspect = self._aspect_of(detection.box)
        self.particles = Particles(np.zeros((1, 6)), RESAMPLERS[parameters.resampling])
        self.restart(detection.box, (0.0, 0.0))
        self.clothing = Clothing(_COLOUR_MEMORY)
        self.placement = Placement()
        self.credit, self.missed, self.time_undetected = 0.0, False, 0.0
        self.fitted = 0.35  # how well the foreground has filled its detections
        self.steep = 0.0  # from 0 to 1: how far the camera seems to look down
        self.support = 0.0  # how far the foreground speaks for it now
        super().__init__(track_id)

    @property
    def feet(self) -> Place:
        return self.box[0] + self.box[2] / 2, self.box[1] + self.box[3]

    @property
    def size(self) -> float:
        """In pixels. It is the height, for something of a person's shape."""
        return math.sqrt(self.box[2] * self.box[3] / 0.38)

    def restart(self, box: Box, velocity: tuple[float, float]) -> None:
        self.box = box
        speed = _FIRST_SPEED * self.size
        spread = (*self.noise(1.0), speed, 0.4 * speed, _FIRST_GROWTH)
        states = self._rng.standard_normal((self._parameters.particles, 6))
        self.particles.restart(
            (states - states.mean(axis=0)) * spread + (*point_of(box), *velocity, 0)
        )
        self._past: deque[tuple[float, Array]] = deque(maxlen=300)
        self._estimate()

    def noise(self, score: float) -> Array:
        """The standard deviations of a detection's centre and of the logarithm of its height."""
        scale = 1 + _LOW_SCORE * (1 - min(max(score, 0.0), 1.0))
        return scale * np.array([_ERROR_X * self.size, _ERROR_Y * self.size, _ERROR_HEIGHT])

    def predict(self, dt: float, shift: Array, zoom: float, noise: Array) -> None:
        """`shift` and `zoom` are what the camera's motion did to the box."""
        self.particles.resample(self._rng, self._parameters.resample_below)
        states, size = self.particles.states, self.size
        agility = self._parameters.velocity_noise / 0.6 * size
        sigmas = np.array(
            [
                _AGILITY_X * agility,
                (_AGILITY_Y + _AGILITY_FROM_ABOVE * self.steep) * agility,
                _AGILITY_HEIGHT,
            ]
        )
        jitters = np.array([_JITTER_X * size, _JITTER_Y * size, _JITTER_HEIGHT])
        advance_in_space(states, _NONE, dt, _DAMPING, sigmas, jitters, False, noise)
        states[:, :3] += (*shift, math.log(zoom))
        self._estimate()

    def follow_flow(self, velocity: Array, error: float, dt: float) -> None:
        """Take the speed at which its pixels moved, whose `error` is in pixels over the step."""
        variance = ((_FLOW_ERROR * error / dt) ** 2 + (_FLOW_FLOOR * self.size) ** 2 / dt) / max(
            self.filled * self.visibility, 0.05
        )
        for axis in range(2):
            innovation = velocity[axis] - self.mean[3 + axis]
            robust = variance * max(
                innovation**2 / (4 * (variance + self.variances[3 + axis])), 1.0
            )
            assimilate(
                self.particles.states, self.particles.weights, 3 + axis, axis, innovation, robust
            )
        self._estimate()

    def fit_foreground(
        self, view: View, crowd: Crowd, who: int, weight: float, sizes: Sizes
    ) -> None:
        scores = silhouette.log_likelihoods(
            view, crowd, who, _boxes(self.particles.states, self._log_aspect, view.step)
        )
        self.particles.reweight(
            weight
            * (scores - _ODD_SIZE_COST * np.minimum(sizes.oddness(self.particles.states), 25))
        )
        self._estimate()
        crowd.boxes[who] = np.divide(self.box, view.step)

    def remember(self, now: float, box: Box | None = None) -> None:
        self._past.append((now, point_of(box) if box else self.mean[:3].copy()))
        while now - self._past[0][0] > HISTORY:
            self._past.popleft()

    def point_at(self, stamp: float) -> Array:
        """Where it was at the frame nearest to a stamp."""
        return (
            min(self._past, key=lambda one: abs(one[0] - stamp))[1] if self._past else self.mean[:3]
        )

    def box_at(self, stamp: float) -> Array:
        return _boxes(self.point_at(stamp)[None], self._log_aspect, 1.0)[0]

    def take(self, detection: Detection, stamp: float, distrust: float) -> None:
        """Correct the present by the error at the detection's own stamp."""
        innovations, before = point_of(detection.box) - self.point_at(stamp), self.mean[:3]
        for axis, sigma in enumerate((distrust * self.noise(detection.score)).tolist()):
            surprise = innovations[axis] ** 2 / (sigma**2 + self.variances[axis])
            variance = sigma**2 * max(surprise / _OUTLIER, 1.0)
            assimilate(
                self.particles.states,
                self.particles.weights,
                axis,
                axis + 3,
                innovations[axis],
                variance,
            )
        rate = max(min(_ASPECT_RATE * self.time_undetected, 0.5), 1 / (2 + self.credit) * 0.5)
        self._log_aspect += rate * (self._aspect_of(detection.box) - self._log_aspect)
        self._estimate()
        for time, point in self._past:  # or the next late detection would correct it again
            point += (self.mean[:3] - before) * (time > stamp - 1e-3)

    def report(self, size: tuple[int, int], camera: Camera | None) -> Track:
        """To be asked once a frame, since it also places the target on the ground."""
        if camera is not None and not self.lost:
            width = self._parameters.person_height * self._parameters.person_aspect
            self.placement.update(self.box, camera, width if self.is_person else None)
        return Track(
            **self.fields(),
            label=self.label,
            box=clip(self.box, size),
            box_velocity=(self.mean.item(3), self.mean.item(4)),
            box_covariance=np.diag(self.variances[[0, 1, 3, 4]]),
            visibility=(0.0 if self.lost else min(self.visibility, 1.0),),
            **(self.placement.fields() if camera else {}),
        )

    def _aspect_of(self, box: Box) -> float:
        """A detector's box swells with each stride and each companion. A body does not."""
        seen, usual = math.log(box[2] / box[3]), math.log(_ASPECT)
        upright = self.is_person * max(1 - ((seen - usual) / 0.9) ** 4, 0.0)
        return seen + upright * _ASPECT_PULL * (usual - seen)

    def _estimate(self) -> None:
        self.mean, self.variances, self.box = _moments(
            self.particles.states, self.particles.weights, self._log_aspect
        )


@kernel
def _boxes(states: Array, log_aspect: float, unit: float) -> Array:
    boxes = np.empty((len(states), 4))
    for n in range(len(states)):
        boxes[n, 3] = np.exp(min(max(states[n, 2], 0.0), 14.0)) / unit
        boxes[n, 2] = boxes[n, 3] * np.exp(log_aspect)
        boxes[n, 0], boxes[n, 1] = (
            states[n, 0] / unit - boxes[n, 2] / 2,
            states[n, 1] / unit - boxes[n, 3] / 2,
        )
    return boxes


@kernel
def _moments(states: Array, weights: Array, log_aspect: float) -> tuple[Array, Array, Box]:
    mean, variances = np.zeros((1, 6)), np.zeros(6)
    for n in range(len(states)):
        for k in range(6):
            mean[0, k] += weights[n] * states[n, k]
    for n in range(len(states)):
        for k in range(6):
            variances[k] += weights[n] * (states[n, k] - mean[0, k]) ** 2
    x, y, width, height = _boxes(mean, log_aspect, 1.0)[0]
    return mean[0], variances, (x, y, width, height)
