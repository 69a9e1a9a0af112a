"""One camera's height, tilt and roll, from how people's size changes across its image."""

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.calibration import terms
from pf_tracking.calibration.adjustment import Adjustment, Term
from pf_tracking.calibration.lifting import (
    LOG_HEIGHT,
    LOG_ZOOM,
    ROLL,
    TILT,
    cameras_of,
    columns_of,
    lift,
)
from pf_tracking.calibration.tracklets import Tracklets

_TILTS, _ROLLS = np.radians(np.arange(-20, 76, 2)), np.radians([0, -12, 12])
_TRIED = 300  # boxes


def own_terms(
    state: Array, camera: int, boxes: Tracklets, stature: float, zooms: bool
) -> list[Term]:
    """What a camera can tell without the others. It `zooms` if its focal length is not known."""
    found = [terms.heights(state, camera, boxes, stature)]
    return found + terms.paces(state, camera, boxes) if zooms else found


def levelled(state: Array, camera: int, boxes: Tracklets, stature: float, zooms: bool) -> Array:
    """The state with this camera's own numbers filled in."""
    state = _best_of_grid(state, camera, boxes[boxes.whole], stature)
    free = columns_of(camera, LOG_HEIGHT, TILT, ROLL, *[LOG_ZOOM] * zooms)
    for _ in range(2):
        found = [terms.priors([camera]), *own_terms(state, camera, boxes, stature, zooms)]
        state = Adjustment(found, free).solve(state)
    return state


def _best_of_grid(state: Array, camera: int, boxes: Tracklets, stature: float) -> Array:
    """The tilt and roll at which people's heights differ least, and the height that fits them."""
    boxes, state = boxes[np.arange(0, len(boxes), len(boxes) // _TRIED + 1)], state.copy()
    own, tried = cameras_of(state)[camera], []
    own[LOG_HEIGHT] = np.log(3.0)
    for own[ROLL] in _ROLLS:
        for own[TILT] in _TILTS:
            logs = np.log(np.maximum(lift(state, camera, boxes).heights, 1e-3) / stature)
            middle = np.median(logs)
            spread = np.log1p(((logs - middle) / (2 * terms.STATURES)) ** 2).mean()
            plausible = 0.15 < np.exp(own[LOG_HEIGHT] - middle) < 100
            tried.append((not plausible, spread + 0.2 * abs(own[ROLL]), middle, *own[[TILT, ROLL]]))
    _, _, middle, own[TILT], own[ROLL] = min(tried)
    own[LOG_HEIGHT] -= middle
    return state
