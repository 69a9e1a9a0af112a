"""Where a walker will be: back at their usual pace, within a spread that grows.

A filter's velocity lags and is noisy, so it is mixed with the way that the person has just come.
Someone who walks then returns to the pace that they have kept lately, as in Helbing and Molnár,
"Social force model for pedestrian dynamics". Someone who barely moves stays where they are. The
spread is that of a Gauss-Markov velocity, whose noise grows with the speed.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.motion.gauss_markov import transition

_LONGEST = 60.0  # seconds ahead
_STRIDE, _STRIDE_SHARE = 0.5, 0.65  # the seconds over which a way gives a velocity, and its weight
_WALKING, _RUNNING = 0.3, 5.0  # m/s from which someone walks, and past which their place has jumped
_RETURN, _DIRECT = 1.2, 0.97  # the rate of return to the usual pace, and the share that is headway
_DAMPING = 0.15  # the rate at which an error of the velocity fades
_NOISE, _NOISE_WALKING = 0.22, 0.15  # m/s in a second, and more for each m/s of speed


@dataclass(frozen=True, eq=False)
class Forecast:
    """One person's path, at n times ahead, in the frame of their track's position."""

    positions: Array
    """(n, 3): the point between the feet, in metres."""
    covariances: Array
    """(n, 3, 3), in square metres."""


def checked_times(seconds: Sequence[float]) -> Array:
    """Times ahead as an array (n,)."""
    try:
        times = np.array(seconds, float)
    except (TypeError, ValueError):
        times = np.array(np.nan)
    if times.ndim != 1 or not ((times >= 0) & (times <= _LONGEST)).all():
        raise InputError(
            f"a forecast needs a list of seconds ahead, from 0 to {_LONGEST:g}, not {seconds!r:.60}"
        )
    return times


def extrapolate(
    past: Array, velocity: Array, covariance: Array, up: Array, times: Array
) -> Forecast:
    """The forecast of a person who moves level to `up` (3,).

    `past` (n, 4) holds their stamps and positions up to now, and `covariance` (6, 6) is of the
    latest position and the `velocity`.
    """
    level = np.eye(3) - np.outer(up, up)
    strides = _strides(past) @ level
    velocity = level @ velocity
    if len(strides):
        velocity += _STRIDE_SHARE * (strides[-1] - velocity)
    speed, speeds = float(np.linalg.norm(velocity)), np.linalg.norm(strides, axis=1)
    pace = speeds[speeds > _WALKING].mean() if (speeds > _WALKING).any() else speed
    returning, fading = (
        np.reshape([transition(rate, one) for one in times.tolist()], (-1, 5))
        for rate in (_RETURN, _DAMPING)
    )
    heading = velocity * speed**3 / (speed**4 + _WALKING**4)  # shorter for someone who stands
    metres = _DIRECT * (pace * times + (speed - pace) * returning[:, 0])
    carry = np.tile(np.eye(3, 6), (len(times), 1, 1))
    carry[:, :, 3:] = fading[:, 0, None, None] * level
    noise = (_NOISE + _NOISE_WALKING * speed) ** 2 * fading[:, 2, None, None] * level
    spread = carry @ covariance @ carry.transpose(0, 2, 1) + noise
    return Forecast(past[-1, 1:] + np.outer(metres, heading), spread)


def _strides(past: Array) -> Array:
    """The velocity (n, 3) over each stride of a past (m, 4), since the place last jumped."""
    steps = np.diff(past, axis=0)
    jumps = np.flatnonzero(np.linalg.norm(steps[:, 1:], axis=1) > _RUNNING * (steps[:, 0] + 0.1))
    past = past[jumps[-1] + 1 :] if len(jumps) else past
    starts = np.searchsorted(past[:, 0], past[:, 0] - _STRIDE) - 1
    ways = (past - past[starts])[starts >= 0]
    return ways[:, 1:] / ways[:, :1]
