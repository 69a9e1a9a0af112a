"""From a box to a person on the ground, given a guess at the camera.

All of an upright person has one bearing from the camera. Along it, let the rays through the box's
bottom and top fall by `b` and `t` for each metre. A camera at height `H` then has them at

    range = (H + sink) / b + toes,        height = H - range * t.

`toes` is how far the nearest foot reaches towards the camera, and `sink` how far below it boxes
end. All cameras share those two, and the ground, which may bend: `H` is above the person's feet.

A state is one flat array: the `SHARED` numbers, and then `SIZE` numbers for each camera.
"""

import math
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.calibration.tracklets import Tracklets

TOES, SINK, *BENDS, MIDDLE_X, MIDDLE_Y = range(SHARED := 7)
_REACH = 15.0  # metres from the middle, beyond which the ground bends no further
X, Y, YAW, LOG_HEIGHT, TILT, ROLL, LOG_ZOOM, OFFSET = range(SIZE := 8)


class Lifted(NamedTuple):
    """People's boxes as places on the ground, and heights.

    `places` (n,) are x + iy. `errors` (3, 3, n) are what one deviation of a box's column, top and
    bottom does to x, y and the height.
    """

    places: Array
    heights: Array
    errors: Array


def cameras_of(state: Array) -> Array:
    """A view (cameras, SIZE) of a state."""
    return state[SHARED:].reshape(-1, SIZE)


def columns_of(camera: int, *which: int) -> list[int]:
    """Where in a state a camera's numbers are."""
    return [SHARED + SIZE * camera + one for one in which or range(SIZE)]


def apart(state: Array, first: int, second: int) -> float:
    """The distance between two cameras."""
    one, other = cameras_of(state)[[first, second]]
    rise = math.exp(one[LOG_HEIGHT]) - math.exp(other[LOG_HEIGHT])
    return math.hypot(one[X] - other[X], one[Y] - other[Y], rise)


def rotation_of(camera: Array) -> Array:
    """(3, 3), as in `Pose`. A positive roll turns the camera clockwise, seen from behind."""
    (cy, sy), (ct, st), (cr, sr) = (
        (math.cos(camera[k]), math.sin(camera[k])) for k in (YAW, TILT, ROLL)
    )
    turn = np.array([[cy, -sy, 0], [sy, cy, 0], [0, 0, 1]])
    tilt = np.array([[0, -st, ct], [-1, 0, 0], [0, -ct, -st]])
    return turn @ tilt @ np.array([[cr, -sr, 0], [sr, cr, 0], [0, 0, 1]])


def ground_at(state: Array, places: Array) -> Array:
    """The ground's height at some places: a quadratic about the middle of the site."""
    x, y = (
        _REACH * np.tanh(one / _REACH)
        for one in (places.real - state[MIDDLE_X], places.imag - state[MIDDLE_Y])
    )
    xx, xy, yy = state[BENDS]
    return xx * x * x + xy * x * y + yy * y * y


def lift(state: Array, index: int, boxes: Tracklets) -> Lifted:
    camera = cameras_of(state)[index]
    rotation, zoom = rotation_of(camera), math.exp(camera[LOG_ZOOM])
    x, y, _ = (rotation * (1, 1, zoom)) @ boxes.middles.T
    level = np.hypot(x, y)
    cos, sin = x / level, y / level
    planes = [(rotation * (1, 1, 1 / zoom)) @ edge.T for edge in (boxes.tops, boxes.bottoms)]
    top, bottom = ((one[0] * cos + one[1] * sin) / one[2] for one in planes)
    # Noise is fixed in the image, or a guess could lessen its errors by stretching the scene.
    span, steeper = np.abs(bottom - top), np.abs(planes[0][2] / planes[1][2])
    bottom = np.maximum(bottom, 0.03 * span)
    height, foot, bearings = math.exp(camera[LOG_HEIGHT]), complex(*camera[[X, Y]]), cos + 1j * sin
    above = np.maximum(height - ground_at(state, foot + height / bottom * bearings), height / 2)
    ranges = (above + state[SINK]) / bottom + state[TOES]
    aside, up, along = boxes.noise.T * ranges
    aside = aside * boxes.sizes * np.abs(cos * rotation[1, 0] - sin * rotation[0, 0]) / level
    up, along = up * span / steeper, along * span * steeper / bottom
    zero = np.zeros(len(ranges))
    errors = [
        [-sin * aside, cos * aside, zero],
        [zero, zero, up],
        [cos * along, sin * along, -top * along],
    ]
    return Lifted(foot + ranges * bearings, above - ranges * top, np.array(errors))


def whitened(differences: Array, errors: Array) -> Array:
    """Differences (3, n) in deviations, given the effects (k, 3, n) of independent errors."""
    covariance = np.einsum("kin,kjn->ijn", errors, errors)
    result = differences.copy()
    for row in range(3):  # Cholesky's steps, on all n at once
        gains = covariance[row + 1 :, row] / covariance[row, row]
        result[row + 1 :] -= gains * result[row]
        covariance[row + 1 :] -= gains[:, None] * covariance[row]
        result[row] /= np.sqrt(covariance[row, row])
    return result
