"""A real ground bends, and trackers take it for a plane.

If the fit did so too, the small part that cameras share would set the plane, and far people would
be misplaced. So the fit has a ground that bends, and the plane is laid through it afterwards.
"""

import math
from collections.abc import Sequence

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.calibration.lifting import (
    BENDS,
    LOG_HEIGHT,
    MIDDLE_X,
    MIDDLE_Y,
    ROLL,
    TILT,
    YAW,
    X,
    Y,
    cameras_of,
    ground_at,
)
from pf_tracking.calibration.paths import Paths


def centred(state: Array, paths: Sequence[Paths]) -> Array:
    """With the ground's middle where people walk."""
    state, places = state.copy(), _walked(paths)
    state[[MIDDLE_X, MIDDLE_Y]] = np.median(places.real), np.median(places.imag)
    return state


def flattened(state: Array, paths: Sequence[Paths]) -> Array:
    """The same cameras over the plane that is nearest to all the ground that was walked on."""
    state, places = state.copy(), _walked(paths)
    places = np.unique(places.round())  # each square metre counts once
    design = np.column_stack([places.real, places.imag, np.ones(len(places))])
    *slopes, level = np.linalg.lstsq(design, ground_at(state, places), rcond=None)[0]
    for own in cameras_of(state):
        rise = complex(*slopes) * np.exp(-1j * own[YAW])  # ahead, and to the left
        height = math.exp(own[LOG_HEIGHT])
        own[LOG_HEIGHT] = math.log(max(height - level - own[[X, Y]] @ slopes, height / 2))
        own[[X, Y]] += np.multiply(slopes, height)
        own[ROLL] -= rise.imag / math.cos(own[TILT])
        own[YAW] -= rise.imag * math.tan(own[TILT])
        own[TILT] += rise.real
    cameras = cameras_of(state)
    feet = (cameras[:, [X, Y]] - cameras[0, [X, Y]]) @ (1, 1j) * np.exp(-1j * cameras[0, YAW])
    cameras[:, X], cameras[:, Y] = feet.real, feet.imag
    cameras[:, YAW] -= cameras[0, YAW]
    cameras[0, [X, Y]] = state[BENDS] = 0
    return state


def _walked(paths: Sequence[Paths]) -> Array:
    return np.concatenate([one.places[one.walking] for one in paths])
