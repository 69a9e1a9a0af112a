"""One person's particle filter.

A particle is the pixel of the feet, a velocity on the ground in metres a second, and the logarithm
of the person's size against the usual one. Keeping the position in pixels lets the same filter run
with a calibration, without one, and while the perspective is still being learned.
"""

import math

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues import silhouette
from pf_tracking.cues.blind_spots import learn_blind_spots
from pf_tracking.cues.clothing import PERSON_MEMORY, Clothing
from pf_tracking.cues.local_motion import Flow, LocalMotion
from pf_tracking.cues.silhouette import Crowd, View
from pf_tracking.cues.two_part import Levels, TwoPart
from pf_tracking.filters.particles import Particles
from pf_tracking.filters.resampling import RESAMPLERS
from pf_tracking.geometry.perspective import Perspective, boxes_at, look_up
from pf_tracking.motion.models import MOTIONS, Agility
from pf_tracking.motion.swerves import swerve
from pf_tracking.tec.corrections import Action, Correction
from pf_tracking.track import Box
from pf_tracking.trackers.guide import Guide
from pf_tracking.trackers.life import Life, Place
from pf_tracking.trackers.multi_parameters import MultiParameters

_SHARPNESS = 29.0  # log likelihood that a clearly seen body earns, per root second
_DAMPING = 0.21  # 1/s
_FIRST_SPEED = 0.77  # m/s along each axis
_JITTER = 0.03  # body heights per root second: gait, and boxes that do not quite fit
_SCALE_TIME = 3.0  # seconds over which a person's size may wander
_SCALE_COST = 0.005  # the score lost by a size one standard deviation from the usual
_PERSONAL_SPACE = 0.17  # metres
_REPULSION = 3.4
_GUIDED_NOISE = 0.3  # of the usual change of velocity: a prior brings its own
_FLOW_WEIGHT = 0.3
_HISTOGRAM_WEIGHT = 0.09  # which tempering brings to 1, at the 7 fps of the paper


class Person(Life):
    """The filter, and the estimate that it gives."""

    def __init__(
        self,
        track_id: int,
        feet: Array,
        perspective: Perspective,
        scale_spread: float,
        parameters: MultiParameters,
        rng: np.random.Generator,
    ) -> None:
        self._parameters, self._rng, self._scale_spread = parameters, rng, scale_spread
        place = 0.04 * perspective.boxes(feet[None])[0, 3]
        spread = (place, place, _FIRST_SPEED, _FIRST_SPEED, scale_spread)
        states = rng.standard_normal((parameters.particles, 5)) * spread
        states[:, :2] += feet
        self.particles = Particles(states, RESAMPLERS[parameters.resampling])
        self.clothing = Clothing(PERSON_MEMORY)
        self._agility = Agility(parameters.motion_step, parameters.velocity_noise, _DAMPING)
        self._motion = MOTIONS[parameters.motion](self._agility)
        self._flow, self._histograms = LocalMotion(), TwoPart()
        self.box: Box
        self.mean, self._entry = np.empty(5), np.empty(8)
        self.to_pixels = self._entry[4:].reshape(2, 2)  # per metre along each ground axis
        self._estimate(perspective)
        super().__init__(track_id)

    @property
    def feet(self) -> tuple[float, float]:
        return self.mean.item(0), self.mean.item(1)

    def heights_from(self, place: Place) -> float:
        return math.dist(place, self.feet) / self.box[3]

    def similarity(self, other: "Person") -> float:
        return float(self.clothing.similarity(other.clothing))

    def predict(
        self, dt: float, perspective: Perspective, scale_spread: float, noise: Array, guide: Guide
    ) -> None:
        """`noise` is standard normal, (particles, 5)."""
        self._scale_spread = scale_spread
        self.particles.resample(self._rng, self._parameters.resample_below)
        states = self.particles.states
        if guide.prior is None:  # a prior knows where people really turn
            swerve(states[:, 2:4], dt, self._rng)
        else:
            guided = guide.steer(states, 2, self.to_pixels, self.box[3] / 2, dt, self.evidence)
            if guided is not None:
                noise = noise.copy()
                noise[guided, :2] *= _GUIDED_NOISE
        self._motion.predict(states, self.to_pixels, dt, noise)
        jitter = _JITTER * self.box[3] * math.sqrt(dt)
        _wander(states, jitter, math.exp(-dt / _SCALE_TIME), scale_spread, noise)
        self._estimate(perspective)

    def correct(
        self,
        view: View,
        crowd: Crowd,
        who: int,
        perspective: Perspective,
        flow: Flow | None,
        levels: Levels | None,
        dt: float,
    ) -> None:
        """Weigh the particles, and move this person's box in the crowd to the new estimate."""
        step = view.step

        def score(states: Array) -> Array:
            boxes = boxes_at(perspective.table, perspective.size, states, states[:, 4], step)
            if levels:
                scores = self._histograms.log_likelihoods(levels.maps, boxes) * _HISTOGRAM_WEIGHT
            else:
                scores = silhouette.log_likelihoods(view, crowd, who, boxes)
            # Frames close in time repeat each other's errors, so each counts for less.
            _temper(scores, states, self._scale_spread, _SHARPNESS * math.sqrt(min(dt, 0.25)))
            _repel(
                scores, boxes, *crowd[:2], who, self.to_pixels, step, _REPULSION * min(7 * dt, 1.0)
            )
            if flow is not None:
                scores += _FLOW_WEIGHT * self.visibility * self._flow.log_likelihoods(flow, boxes)
            return scores

        def score_at(places: Array) -> Array:
            return score(np.hstack([places, np.tile(self.mean[2:], (len(places), 1))]))

        self.particles.reweight(score(self.particles.states))
        self._estimate(perspective)
        feet, (x, y, width, height) = self.feet, self.box
        settled = self._motion.settle(feet, score_at)
        x, y = x + settled[0] - feet[0], y + settled[1] - feet[1]
        self.box = x, y, width, height
        self.mean[:4] = *settled, *self._motion.velocity(self.mean, self.to_pixels)
        crowd.boxes[who] = x / step, y / step, width / step, height / step
        if levels and self.visibility > 0.7:
            self._histograms.learn(levels.maps, crowd.boxes[who], dt)
        if flow is not None:
            vx, vy = self.pixel_velocity()
            self._flow.learn(flow, crowd.boxes[who], (vx / step, vy / step))

    def apply(self, correction: Correction, perspective: Perspective) -> bool:
        """Act on a correction that has been carried to the present. False if it has no use now."""
        if correction.action is Action.RESTART and correction.box is not None:
            states = self.particles.draw(len(self.particles.states), self._rng)
            for _ in range(3):  # the box changes size on the way there
                (x, y, width, height), (a, b, c, d) = correction.box, self.box
                states[:, :2] += x + width / 2 - a - c / 2, y + height - b - d
                self.particles.restart(states)
                self._estimate(perspective)
            states[:, :2] = self.feet + 0.04 * height * self._rng.standard_normal((len(states), 2))
            velocity = np.linalg.lstsq(self.to_pixels, correction.box_velocity, rcond=None)[0]
            states[:, 2:4] += np.clip(velocity, -5, 5) - self.mean[2:4]
            self._motion = MOTIONS[self._parameters.motion](self._agility)
            self._estimate(perspective)
        return self.heed(correction)

    def inspect(self, view: View, crowd: Crowd, who: int, anybody: Clothing, dt: float) -> None:
        """Judge the estimate, and learn from it: the colours in clear sight, and what hides it."""
        self.visibility, self.filled, self.own, colours = silhouette.inspect(view, crowd, who)
        if self.own > 0.42 and self.age >= self.frozen_until:
            self.clothing.learn(colours, dt)
            anybody.learn(colours, dt)
        if self.confirmed and self.age > 1 and self.doubt < 0.15:
            walked = math.hypot(*self.pixel_velocity()) * dt / self.box[2]
            learn_blind_spots(view.blind, view.foreground, crowd.boxes[who], walked)

    def pixel_velocity(self) -> tuple[float, float]:
        (a, b), (c, d) = self.to_pixels.tolist()
        vx, vy = self.mean.item(2), self.mean.item(3)
        return a * vx + b * vy, c * vx + d * vy

    def metres_from(self, place: Place) -> float:
        """The distance on the ground to a nearby pixel."""
        (a, b), (c, d) = self.to_pixels.tolist()
        x, y = place[0] - self.feet[0], place[1] - self.feet[1]
        return math.hypot(d * x - b * y, a * y - c * x) / max(abs(a * d - b * c), 1e-9)

    def _estimate(self, perspective: Perspective) -> None:
        states, weights = self.particles.states, self.particles.weights
        table, size = perspective.table, perspective.size
        self.box = _estimate(states, weights, table, size, self.mean, self._entry)


@kernel
def _estimate(
    states: Array, weights: Array, table: Array, size: tuple[int, int], mean: Array, entry: Array
) -> Box:
    """Fill in the mean state and the perspective's entry there, and return the box."""
    for k in range(5):
        total = 0.0
        for n in range(len(states)):
            total += weights[n] * states[n, k]
        mean[k] = total
    look_up(table, size, mean[0], mean[1], entry)
    scale = np.exp(mean[4])
    return (
        mean[0] + scale * entry[0],
        mean[1] + scale * entry[1],
        scale * entry[2],
        scale * entry[3],
    )


@kernel
def _wander(states: Array, jitter: float, decay: float, scale_spread: float, noise: Array) -> None:
    """Add what the motion model leaves out. The model makes next to no use of these columns."""
    renewal = scale_spread * np.sqrt(1 - decay * decay)
    for n in range(len(states)):
        states[n, 0] += jitter * noise[n, 2]
        states[n, 1] += jitter * noise[n, 3]
        states[n, 4] = decay * states[n, 4] + renewal * noise[n, 4]


@kernel
def _temper(scores: Array, states: Array, scale_spread: float, sharpness: float) -> None:
    """Turn scores into log likelihoods, with a cost for an unusual size."""
    for n in range(len(scores)):
        scores[n] = sharpness * (scores[n] - _SCALE_COST * (states[n, 4] / scale_spread) ** 2)


@kernel
def _repel(
    scores: Array,
    boxes: Array,
    others: Array,
    presence: Array,
    who: int,
    to_pixels: Array,
    step: float,
    strength: float,
) -> None:
    """Lower the scores of boxes that stand where someone else does."""
    a, b, c, d = to_pixels[0, 0], to_pixels[0, 1], to_pixels[1, 0], to_pixels[1, 1]
    scale = step / (max(abs(a * d - b * c), 1e-9) * 2 * _PERSONAL_SPACE)
    for other in range(len(others)):
        left, top, width, height = others[other]
        if other == who or abs(left - others[who, 0]) > 3 * width:
            continue
        for n in range(len(boxes)):
            x = boxes[n, 0] + boxes[n, 2] / 2 - left - width / 2
            y = boxes[n, 1] + boxes[n, 3] - top - height
            squared = ((d * x - b * y) * scale) ** 2 + ((a * y - c * x) * scale) ** 2
            scores[n] -= strength * presence[other] * max(1 - squared, 0.0) ** 2
