"""One particle filter on a chosen target: some cues and a motion model."""

import math
from collections.abc import Sequence

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.filters.particles import Particles
from pf_tracking.filters.resampling import RESAMPLERS
from pf_tracking.motion.line_fit import Point
from pf_tracking.motion.models import MOTIONS, Agility
from pf_tracking.tec.evaluate import Level, SpatialUncertainty, level_of
from pf_tracking.trackers.scene_prior import ScenePrior
from pf_tracking.trackers.single.cues.cue import (
    ANGLE,
    LOG_WIDTH,
    SKEW,
    VX,
    VY,
    Cue,
    centre_of,
    size_of,
)
from pf_tracking.trackers.single.parameters import SingleParameters

GOOD_EVIDENCE, MOST_EVIDENCE = 0.7, 1.1
_LEAST_EVIDENCE = 0.05
_SKEW_NOISE = 0.01  # radians per root second
_SUGGESTED = 0.15  # the share of the particles that follow a cue's suggestion
_JUMP_COST = 2.0
_LIVELY_TIME, _LEAST_LIVELY = 0.6, 0.4  # seconds of errors that scale the noise, and its floor
_PLACE_AND_SHAPE = np.array([1, 1, 0, 0, 1, 1, 1, 1])
_UNIT = np.eye(2)
_FIRST_LIVELY = 2.5  # since a new target's velocity is not known
_AROUND = 0.06 * (np.indices((9, 9)).reshape(2, -1).T - 4)  # target sizes
_SMALLEST = math.log(4.0)  # pixels


class Member:
    """A particle filter that follows one target with some cues and a motion model.

    After `correct`, `estimate` is a state, and `evidence` and `level` say how good it is.
    """

    def __init__(
        self,
        cues: Sequence[Cue],
        motion: str,
        state: Array,
        parameters: SingleParameters,
        rng: np.random.Generator,
    ) -> None:
        self.cues = cues
        self._motion_name, self._parameters, self._rng = motion, parameters, rng
        self.costly = any(cue.costly for cue in cues)
        self._affine = any(cue.affine for cue in cues)
        self.particles = Particles(state[None], RESAMPLERS[parameters.resampling])
        self.restart(state)

    def restart(self, state: Array) -> None:
        """Start again from a state, with no memory of the path."""
        parameters = self._parameters
        states = np.tile(state, (parameters.particles, 1))
        states[:, VX : VY + 1] += 2 * self._rng.standard_normal((len(states), 2))
        self.particles.restart(states)
        self._motion = MOTIONS[self._motion_name](
            Agility(parameters.motion_step, parameters.velocity_noise)
        )
        self._motion.settle(centre_of(state), lambda places: np.zeros(len(places)))
        self._liveliness = _FIRST_LIVELY if parameters.adapt_motion else 1.0
        self._uncertainty = SpatialUncertainty()
        self.estimate = self.predicted = state.copy()
        self.covariance = np.zeros((8, 8))
        self.evidence, self.spread, self.level = 1.0, 0.0, Level.GOOD

    def predict(
        self, dt: float, shift: tuple[float, float], size: tuple[int, int], scene_prior: ScenePrior
    ) -> None:
        """Move the particles, within reach of an image of this size. `predicted` is their mean."""
        self.particles.resample(self._rng, 0.99)
        states, parameters, root = self.particles.states, self._parameters, math.sqrt(dt)
        noise = self._rng.standard_normal((len(states), 8 if self._affine else 6), np.float32)
        if any(shift):
            states[:, :2] += shift
            self._motion.shift(*shift)
        reach = size_of(self.estimate)
        scene_prior.steer(states, VX, reach * _UNIT, 0.0, dt, self.evidence)
        self._motion.predict(states, reach * _UNIT, dt, noise * np.float32(self._liveliness))
        _reshape(
            states,
            noise,
            root,
            parameters.size_noise,
            parameters.aspect_noise,
            parameters.turn_noise,
            reach,
            size,
        )
        self._step = reach * parameters.motion_step * math.sqrt(dt / 0.04)
        self._dt = dt
        self.predicted = self.particles.mean()

    def adopt(self, other: "Member", states: Array) -> None:
        """Take another member's predicted states, in place of predicting."""
        self.particles.restart(states)
        self.predicted, self._step, self._dt = other.predicted, other._step, other._dt
        self.estimate, self._liveliness = other.predicted, other._liveliness

    def correct(self, doubles: Sequence[Point]) -> None:
        """Weigh the particles by what the cues have looked at, and judge the result.

        `doubles` are the centres of look-alikes, which explain whatever the cues find there.
        """
        particles = self.particles
        penalties = self._follow_suggestion()
        for x, y in doubles:
            near = np.hypot(particles.states[:, 0] - x, particles.states[:, 1] - y)
            penalties[near < 0.6 * math.dist((x, y), centre_of(self.predicted))] = -np.inf
        particles.reweight(self._score(particles.states) + penalties)
        mean, self.covariance = particles.moments()
        # A template's likelihood is too narrow for a mean to land on it.
        estimate = (
            particles.states[particles.weights.argmax()].copy() if self._affine else mean.copy()
        )
        for cue in self.cues:
            if (refined := cue.refine(estimate)) is not estimate:
                particles.states += (refined - mean) * _PLACE_AND_SHAPE
                estimate = refined

        def score_at(places: Array) -> Array:
            states = np.array([estimate] * len(places))
            states[:, :2] = places
            return self._score(states)

        estimate[:2] = self._motion.settle(centre_of(estimate), score_at)
        estimate[VX : VY + 1] = self._motion.velocity(mean, size_of(estimate) * _UNIT)
        if self._motion_name == "random_walk":
            # Its particles have no velocity of their own, but a member that takes them needs one.
            particles.states[:, VX : VY + 1] = estimate[VX : VY + 1]
        self.estimate = estimate
        if self._parameters.adapt_motion:
            self._adapt_motion()
        self._judge()

    def evidence_at(self, state: Array) -> float:
        """The cues' joint evidence for a state, from 0 to a little over 1.

        The cues must agree, so it is their geometric mean.
        """
        values = [value for cue in self.cues if (value := cue.evidence(state)) is not None]
        product = math.prod(min(max(value, _LEAST_EVIDENCE), MOST_EVIDENCE) for value in values)
        return float(product ** (1 / max(len(values), 1)))

    def best_near(self, state: Array) -> Array:
        """The likeliest state close to one that the cues have looked at, leaving the filter be."""
        states = np.tile(state, (len(_AROUND), 1))
        states[:, :2] += size_of(state) * _AROUND
        return states[self._score(states).argmax()]

    def _score(self, states: Array) -> Array:
        total = self.cues[0].log_likelihoods(states)
        for cue in self.cues[1:]:
            total += cue.log_likelihoods(states)
        return total

    def _follow_suggestion(self) -> Array:
        """Move some particles to where a cue points, and return what the jump costs each.

        This gives the motion model a heavy tail, without wasting particles on it.
        """
        states = self.particles.states
        penalties = np.zeros(len(states))
        centres = [centre for cue in self.cues for centre in cue.suggestions()]
        size, stride = size_of(self.estimate), round(1 / _SUGGESTED)
        for rank, centre in enumerate(centres[: stride // 2]):
            chosen = slice(rank, None, stride * (2 if rank else 1))
            apart = math.dist(centre.tolist(), centre_of(self.predicted))
            distance, places = apart / (self._step * self._liveliness), states[chosen, :2]
            np.add(centre, self._rng.normal(0.0, 0.04 * size, places.shape), places)
            penalties[chosen] = -_JUMP_COST * math.log1p(distance**2 / 2) - 1
        return penalties

    def _adapt_motion(self) -> None:
        """Scale the motion's noise to the size of its recent errors."""
        error = math.dist(centre_of(self.estimate), centre_of(self.predicted)) / self._step
        surprise, rate = min(1.2 * error, 3.0), min(self._dt / _LIVELY_TIME, 0.5)
        squared = (1 - rate) * self._liveliness**2 + rate * surprise**2
        self._liveliness = max(math.sqrt(squared), _LEAST_LIVELY)

    def _judge(self) -> None:
        parameters = self._parameters
        self.evidence = self.evidence_at(self.estimate)
        self.spread = self._uncertainty.update(self.covariance, size_of(self.estimate) ** 2)
        spread = self.spread * max(cue.tightness for cue in self.cues)
        self.level = level_of(spread, parameters.spread_medium, parameters.spread_poor)
        if parameters.judge_evidence:
            weak = level_of(-self.evidence, -GOOD_EVIDENCE, -parameters.lost_below)
            self.level = max(self.level, weak)


@kernel
def _reshape(
    states: Array,
    noise: Array,
    root: float,
    growth: float,
    stretch: float,
    turn: float,
    reach: float,
    size: tuple[int, int],
) -> None:
    """Let the boxes change shape over `root` root seconds, and keep them near the image."""
    largest = np.log(2 * max(size))
    for n in range(len(states)):
        for axis in range(2):
            change = root * (growth * noise[n, 4] + (1 - 2 * axis) * stretch * noise[n, 5])
            states[n, LOG_WIDTH + axis] = min(
                max(states[n, LOG_WIDTH + axis] + change, _SMALLEST), largest
            )
            states[n, axis] = min(max(states[n, axis], -reach), size[axis] + reach)
            states[n, VX + axis] = min(max(states[n, VX + axis], -1e3), 1e3)
        if noise.shape[1] > 6:
            states[n, ANGLE] += root * turn * noise[n, 6]
            states[n, SKEW] = min(
                max(states[n, SKEW] + root * _SKEW_NOISE * noise[n, 7], -1.0), 1.0
            )
