"""One camera's boxes as metres: an extended Kalman filter for each target, in the fixed frame.

A box gives range three times over: by the row of the feet, by the height and by the width. Each is
weighed by how well it is known. What limits them does not average out from frame to frame: the
person's true size and build, the camera's tilt, and a detector's habit of cutting boxes short. So
those are in the state too, and their uncertainty reaches the position's covariance. Depth, where
there is any, outweighs all three.
"""

import math

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.body_depth import THICKNESS
from pf_tracking.geometry.boxes import EDGE
from pf_tracking.geometry.projection import project, upright_boxes
from pf_tracking.motion.gauss_markov import transition
from pf_tracking.sensing.view import Viewpoint
from pf_tracking.track import Box, Metres
from pf_tracking.trackers.multi_parameters import PeopleParameters

# The state is a position and a velocity, and then these lasting errors.
_SIZE, _BUILD, _TILT, _SHORT, _ASIDE, _SURFACE = range(6, 12)
_SPREADS = np.array([
    0.075,  # log of a person's height, against person_height
    0.22,  # share of their width, which changes as they turn
    0.007,  # radians of tilt, and of slope in the floor
    0.055,  # heights by which a box ends short of the feet
    0.068,  # heights by which its middle is beside them
    0.04,  # metres from the surface that depth sees to their middle
])  # fmt: skip
_TIMES = np.array([60.0, 1.5, 5.0, 3.0, 2.0, 2.0])  # seconds over which each changes
_ERRORS = np.array([0.006, 0.05, 0.008, 0.012])  # heights √s: middle, width, top and bottom
_DEPTH_ERROR, _DEPTH_GROWTH = 0.012, 0.0008  # metres √s, and more for each square metre
_FIRST_SPEED, _CLIMB = 1.0, 0.15  # m/s, and the change of height in a second with no ground
_SURPRISE = 6.0  # squared standard deviations, past which a measurement is doubted
_FURTHEST = 150.0  # metres


class Ranging:
    """One target's filter. `mean` and `covariance` are in the level world of the viewpoints."""

    def __init__(self, parameters: PeopleParameters, is_person: bool) -> None:
        self._shape = parameters.person_height, parameters.person_aspect
        self._noise, self._is_person = parameters.velocity_noise, is_person
        self.mean, self.covariance = np.zeros(12), np.diag(np.append(np.zeros(6), _SPREADS**2))
        self._extent = 0.0, 0.0
        self.placed = False

    def predict(self, dt: float, ground: bool) -> None:
        """Move on in time. With no `ground` the frame is the camera's, so the world moves too."""
        if self.placed:
            level, climb = (self._noise, 0.0) if ground else (2 * self._noise, _CLIMB)
            _predict(self.mean, self.covariance, dt, (level, level, climb))

    def update(
        self, box: Box, depth: float, viewpoint: Viewpoint, seconds: float, sight: float
    ) -> None:
        """Take a box that stands for so many seconds, of which the share `sight` shows.

        `depth` is along the optical axis, or NaN.
        """
        if not (self.placed or self._place(box, depth, viewpoint)):
            return
        x, y, width, height = box
        (columns, rows), optics = viewpoint.size, viewpoint.optics
        scale = 1 / math.sqrt(max(seconds, 1e-3))
        errors = _ERRORS * (height * scale / max(sight, 0.1))
        if min(x, columns - x - width) < EDGE:
            errors[:2] *= 3
        if y < EDGE or not self._is_person:
            errors[2] = math.inf
        if y + height > rows - EDGE:
            errors[3] = math.inf
        if not self._is_person:
            errors[1] = math.inf
        noise = np.append(errors, scale * (_DEPTH_ERROR + _DEPTH_GROWTH * depth**2)) ** 2
        measured = np.array([x + width / 2, width, y, y + height, depth])
        _correct(
            self.mean, self.covariance, optics, (*self._shape, self._is_person), measured, noise
        )
        per_metre = max(project(optics, *self.mean[:3].tolist())[2], 1e-3)
        self._extent = width / per_metre, height / per_metre

    def expected_depth(self, viewpoint: Viewpoint) -> tuple[float, float]:
        """What a depth image should show, and its standard deviation."""
        if not self.placed:
            return math.nan, math.nan
        axis = viewpoint.optics[9:12]
        depth = _measures(viewpoint.optics, self.mean[None], (*self._shape, self._is_person))[0, 4]
        return float(depth), math.sqrt(max(axis @ self.covariance[:3, :3] @ axis, 0.0))

    def metres(self, viewpoint: Viewpoint) -> Metres | None:
        """The estimate, once placed. With no ground it is in the camera's optical frame."""
        if not self.placed:
            return None
        (width, height), mean, covariance = (
            self._extent,
            self.mean[:6],
            self.covariance[:6, :6].copy(),
        )
        if self._is_person:
            height = self._shape[0] * math.exp(self.mean[_SIZE])
            width = self._shape[1] * height
        size = width, width, height
        if not viewpoint.ground:
            turn = np.kron(np.eye(2), viewpoint.optical_axes.T)
            mean, covariance = turn @ mean, turn @ covariance @ turn.T
            size = width, height, width
        x, y, z, vx, vy, vz = mean.tolist()
        return Metres((x, y, z), (vx, vy, vz), covariance, size)

    def seen_moving(self, before: Viewpoint, after: Viewpoint) -> tuple[float, float, float] | None:
        """How far a change of the camera's pose shifts the box, and the logarithm of its zoom."""
        x, y, z = self.mean[:3].tolist()
        z += self._extent[1] / 2
        (a, b, old), (c, d, new) = project(before.optics, x, y, z), project(after.optics, x, y, z)
        fits = self.placed and old / 2 < new < 2 * old and math.hypot(c - a, d - b) < 1e4
        return (c - a, d - b, math.log(new / old)) if fits else None

    def _place(self, box: Box, depth: float, viewpoint: Viewpoint) -> bool:
        """Start from the surest of the ranges that a box gives, with a wide covariance."""
        (x, y, width, height), camera = box, viewpoint.calibrated
        ray = camera.directions(np.array([[x + width / 2, y + height]]))[0]
        focal, origin = camera.lens.matrix[1, 1], viewpoint.position
        on_ground = origin[2] / -ray[2] if viewpoint.ground and ray[2] < -1e-3 else math.inf
        by_size = self._shape[0] * focal / height if self._is_person else math.inf
        cut = y + height > viewpoint.size[1] - EDGE
        if math.isnan(depth) and not viewpoint.ground:
            return False
        if math.isnan(depth):
            steep = ray[2] < -0.15 and not cut
            depth = on_ground if steep or not (self._is_person or cut) else by_size
        if not depth < _FURTHEST:
            return False
        free = np.array([1, 1, not viewpoint.ground])
        self.mean[:3] = free * (origin + depth * ray)
        self.covariance[:3, :3] = np.diag(free * (0.3 * depth) ** 2)
        self.covariance[3:6, 3:6] = np.diag((free * _FIRST_SPEED * np.array([1, 1, 0.2])) ** 2)
        self.placed = True
        return True


@kernel
def _predict(mean: Array, covariance: Array, dt: float, sigmas: tuple[float, float, float]) -> None:
    travel, decay, q11, q12, q22 = transition(0.15, dt)
    for _ in range(2):  # the motion from the left, and through the transpose from the right
        for n in range(len(mean)):
            for axis in range(3):
                covariance[axis, n] += travel * covariance[3 + axis, n]
                covariance[3 + axis, n] *= decay
            for k in range(len(_TIMES)):
                covariance[6 + k, n] *= np.exp(-dt / _TIMES[k])
        for i in range(len(mean)):
            for j in range(i):
                covariance[i, j], covariance[j, i] = covariance[j, i], covariance[i, j]
    for axis in range(3):
        mean[axis] += travel * mean[3 + axis]
        mean[3 + axis] *= decay
        power = sigmas[axis] ** 2
        covariance[axis, axis] += q11 * power
        covariance[3 + axis, 3 + axis] += q22 * power
        covariance[axis, 3 + axis] += q12 * power
        covariance[3 + axis, axis] += q12 * power
    for k in range(len(_TIMES)):
        kept = np.exp(-dt / _TIMES[k])
        mean[6 + k] *= kept
        covariance[6 + k, 6 + k] += _SPREADS[k] ** 2 * (1 - kept * kept)


@kernel
def _measures(optics: Array, states: Array, shape: tuple[float, float, bool]) -> Array:
    """(n, 5): the middle, width, top and bottom of each state's box, and the depth of its trunk."""
    tall, aspect, is_person = shape
    boxes = upright_boxes(optics, states, 0.0, tall if is_person else 1e-3, aspect)
    measures = np.empty((len(states), 5))
    for n in range(len(states)):
        left, top, width, height = boxes[n, 0], boxes[n, 1], boxes[n, 2], boxes[n, 3]
        lower = optics[13] * states[n, _TILT]
        measures[n, 0], measures[n, 1] = left + width / 2 + height * states[n, _ASIDE], width
        measures[n, 2], measures[n, 3] = top + lower, top + height * (1 - states[n, _SHORT]) + lower
        measures[n, 4] = is_person * (0.62 * tall * optics[11] - THICKNESS) - states[n, _SURFACE]
        for axis in range(3):
            measures[n, 4] += (states[n, axis] - optics[axis]) * optics[9 + axis]
    return measures


@kernel
def _correct(
    mean: Array,
    covariance: Array,
    optics: Array,
    shape: tuple[float, float, bool],
    measured: Array,
    noise: Array,
) -> None:
    """One measurement at a time, by differences. An infinite or NaN `noise` leaves one out."""
    size, nudge = len(mean), 1e-4
    states, gains = np.empty((size + 1, size)), np.empty(size)
    for m in (4, 3, 2, 0, 1):
        if not noise[m] < np.inf:
            continue
        for n in range(size + 1):
            for d in range(size):
                states[n, d] = mean[d] + nudge * (n == d)
        values = _measures(optics, states, shape)[:, m]
        variance = 0.0
        for i in range(size):
            gains[i] = 0
            for j in range(size):
                gains[i] += covariance[i, j] * (values[j] - values[size]) / nudge
            variance += gains[i] * (values[i] - values[size]) / nudge
        innovation = measured[m] - values[size]
        if not abs(innovation) < 1e5:  # it is thought to be behind the camera
            continue
        variance += noise[m] * max(innovation**2 / (variance + noise[m]) / _SURPRISE, 1.0)
        for i in range(size):
            mean[i] += gains[i] * innovation / variance
            for j in range(size):
                covariance[i, j] -= gains[i] * gains[j] / variance
