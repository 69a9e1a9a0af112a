"""The extended Kalman filter that turns one camera's boxes and depths into metres.

A box gives range three times over: by the row of the feet, by the height and by the width. Each is
weighed by how well it is known. What limits them does not average out from frame to frame: the
person's true size and build, the camera's tilt, and a detector's habit of cutting boxes short. So
those are in the state too, and their uncertainty reaches the position's covariance. Depth, where
there is any, outweighs all three.
"""

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.body_depth import THICKNESS
from pf_tracking.geometry.projection import upright_boxes
from pf_tracking.motion.gauss_markov import transition

Shape = tuple[float, float, float]
"""A usual person's height, their width over it, and their trunk's height over it, or else 0."""

MIDDLE, WIDTH, TOP, BOTTOM, DEPTH = range(5)
"""What is measured: four numbers of a box, and the depth of the trunk."""

# The state is a position and a velocity, and then these lasting errors.
SIZE, _BUILD, _TILT, _SHORT, _ASIDE, _SURFACE = range(6, 12)
_SPREADS = np.array([
    0.075,  # log of a person's height, against person_height
    0.22,  # share of their width, which changes as they turn
    0.007,  # radians of tilt, and of slope in the floor
    0.055,  # heights by which a box ends short of the feet
    0.068,  # heights by which its middle is beside them
    0.04,  # metres from the surface that depth sees to their middle
])  # fmt: skip
_TIMES = np.array([60.0, 1.5, 5.0, 3.0, 2.0, 2.0])  # seconds over which each changes
_SURPRISE = 6.0  # squared standard deviations, past which a measurement is doubted
_LEFT_OVER = 0.06  # heights by which a box's top or bottom may be off the estimate's


def unplaced() -> tuple[Array, Array]:
    """The mean and the covariance of a target whose position is still to be set."""
    return np.zeros(12), np.diag(np.append(np.zeros(6), _SPREADS**2))


@kernel
def predict(mean: Array, covariance: Array, dt: float, sigmas: tuple[float, float, float]) -> None:
    """Move on by `dt` seconds, in each of which the velocity changes by about `sigmas`."""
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
def measures(optics: Array, states: Array, shape: Shape) -> Array:
    """(n, 5): the middle, width, top and bottom of each state's box, and the depth of its trunk."""
    tall, aspect, trunk = shape
    boxes = upright_boxes(optics, states, 0.0, tall if trunk else 1e-3, aspect)
    found = np.empty((len(states), 5))
    for n in range(len(states)):
        left, top, width, height = boxes[n, 0], boxes[n, 1], boxes[n, 2], boxes[n, 3]
        lower = optics[13] * states[n, _TILT]
        found[n, MIDDLE], found[n, WIDTH] = left + width / 2 + height * states[n, _ASIDE], width
        found[n, TOP], found[n, BOTTOM] = (
            top + lower,
            top + height * (1 - states[n, _SHORT]) + lower,
        )
        found[n, DEPTH] = trunk * tall * optics[11] - THICKNESS * (trunk > 0)
        found[n, DEPTH] -= states[n, _SURFACE]
        for axis in range(3):
            found[n, DEPTH] += (states[n, axis] - optics[axis]) * optics[9 + axis]
    return found


@kernel
def correct(
    mean: Array,
    covariance: Array,
    optics: Array,
    shape: Shape,
    measured: Array,
    noise: Array,
) -> tuple[float, float, float]:
    """Take one measurement at a time, by differences. An infinite or NaN `noise` leaves one out.

    Returns the pixels by which the box's middle is still off, the strain, and the misfit. The
    strain is the chi-square of the errors that it takes to explain the box's top and bottom. The
    misfit is the logarithm of the box's height, against that of a usual person at the estimate.
    """
    size, nudge = len(mean), 1e-4
    states, gains = np.empty((size + 1, size)), np.empty(size)
    for m in (DEPTH, BOTTOM, TOP, MIDDLE, WIDTH):
        if not noise[m] < np.inf:
            continue
        for n in range(size + 1):
            for d in range(size):
                states[n, d] = mean[d] + nudge * (n == d)
        values = measures(optics, states, shape)[:, m]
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
    left_over, strain = measured - measures(optics, mean.reshape(1, -1), shape)[0], 0.0
    for k in (SIZE, _TILT, _SHORT):
        strain += (mean[k] / _SPREADS[k - SIZE]) ** 2
    for m in (TOP, BOTTOM):
        if noise[m] < np.inf:
            strain += (left_over[m] / (_LEFT_OVER * (measured[BOTTOM] - measured[TOP]))) ** 2
    misfit = mean[SIZE]
    if max(noise[TOP], noise[BOTTOM]) < np.inf:
        height = measured[BOTTOM] - measured[TOP]
        fitted = max(height - left_over[BOTTOM] + left_over[TOP], 1.0)
        misfit += np.log(height / fitted * max(1 - mean[_SHORT], 0.1))
    return left_over[MIDDLE], min(strain, 1e3), min(max(misfit, -1.0), 1.0)
