"""People and their next second as points, for a costmap or a collision monitor.

A point marks one cell of a costmap, so each person is a filled disc that is swept along their path.
A mark stays until a ray of the same layer crosses it. The rays to `clearing_ring` cross every cell.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.motion.forecast import Forecast
from pf_tracking.track import Track

TIMES = np.linspace(0.0, 1.0, 9)
"""The seconds ahead at which a person's disc is placed."""

_HEIGHT = 0.3  # metres over the feet, within the band that a collision monitor keeps by default
_SPACING = 0.05  # metres between two points: the usual side of a costmap's cell
# A costmap rounds the end of a ray to a cell. Rays to a near ring would bunch, and miss some cells.
_RING, _RAYS = 30.0, 2000  # its radius in metres, and enough rays to miss no such cell within 8 m
_BODY, _WIDEST = 0.25, 1.0  # the least and the greatest radius of a body, in metres
_MOST_MARGIN = 0.3  # metres, or someone far away and vague would close a corridor


def margin_of(track: Track) -> float:
    """The metres to keep from a track's body, for the error of its position."""
    assert track.covariance is not None
    return min(math.sqrt(max(track.covariance.diagonal()[:3].max(), 0.0)), _MOST_MARGIN)


def obstacle_points(
    people: Sequence[Track], forecasts: Mapping[int, Forecast], optical: bool
) -> Array:
    """Points (n, 3) on some people's paths, in a frame that is `optical` or has z up.

    `forecasts` are for `TIMES`. Someone who has none keeps their velocity.
    """
    level, up = ([0, 2], np.array([0, -1, 0])) if optical else ([0, 1], np.array([0, 0, 1]))
    clouds = [np.zeros((0, 3))]
    for one in people:
        assert one.position and one.velocity and one.size
        path = one.position + np.outer(TIMES, one.velocity)
        path = forecasts[one.id].positions if one.id in forecasts else path
        radius = min(max(one.size[0] / 2, _BODY), _WIDEST) + margin_of(one)
        places = _swept(path[:, level], radius)
        clouds.append(np.tile(one.position + _HEIGHT * up, (len(places), 1)))
        clouds[-1][:, level] = places
    return np.concatenate(clouds)


def clearing_ring() -> Array:
    """Points (n, 3) all round a robot, in its base's frame."""
    angles = np.arange(_RAYS) * math.tau / _RAYS
    return np.column_stack([_RING * np.cos(angles), _RING * np.sin(angles), 0 * angles + _HEIGHT])


def _swept(path: Array, radius: float) -> Array:
    """The points (n, 2) of a grid that lie within a radius of any point of a path (m, 2)."""
    reach = np.arange(-math.ceil(radius / _SPACING), math.ceil(radius / _SPACING) + 1)
    disc = (reach[:, None] + 1j * reach).ravel()  # complex numbers serve as cells
    centres = np.round((path[:, 0] + 1j * path[:, 1]) / _SPACING)
    cells = np.unique(centres[:, None] + disc[np.abs(disc) <= radius / _SPACING])
    return _SPACING * np.column_stack([cells.real, cells.imag])
