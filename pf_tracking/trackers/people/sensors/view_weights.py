"""How much each of several cameras counts for each person.

The one that looks down most steeply on a person leads. Another that looks the same way adds little
but its errors of calibration, and so counts only as far as the leader is blocked. So does one that
may be out of step.
"""

from collections.abc import Sequence

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.sensing.view import View


def view_weights(means: Array, shown: Array, views: Sequence[View], least: float) -> Array:
    """Weights (views, targets) from 0 to 1, for targets with these states and shares in sight."""
    timed = np.array([[view.timed] for view in views])
    clear = timed * shown.T[[view.index for view in views]]
    novelty = _novelties(means, np.array([one.viewpoint.position for one in views]), clear, least)
    leading = (clear * (novelty == 1)).max(axis=0)
    in_step = 1 - (1 - novelty) * np.minimum(1.3 * leading, 1)
    return np.where(timed, in_step, np.maximum(1 - 2 * clear.max(axis=0), 0))


@kernel
def _novelties(places: Array, cameras: Array, merits: Array, least: float) -> Array:
    """(views, targets), from `least` to 1: how much each view tells that the leader does not."""
    novelty = np.ones(merits.shape)
    for k in range(len(places)):
        leader, steepest = 0, -1.0
        for n in range(len(cameras)):
            level = np.hypot(cameras[n, 0] - places[k, 0], cameras[n, 1] - places[k, 1])
            rise = abs(cameras[n, 2] - places[k, 2])
            steepness = merits[n, k] * rise / (np.hypot(level, rise) + 1e-6)
            if steepness > steepest:
                leader, steepest = n, steepness
        c, d = cameras[leader, 0] - places[k, 0], cameras[leader, 1] - places[k, 1]
        for n in range(len(cameras)):
            a, b = cameras[n, 0] - places[k, 0], cameras[n, 1] - places[k, 1]
            squared_sine = (a * d - b * c) ** 2 / ((a * a + b * b) * (c * c + d * d) + 1e-9)
            novelty[n, k] = 1.0 if n == leader else min(least + 1.5 * squared_sine, 0.999)
    return novelty
