"""From a filter in space to the `Track` that users see."""

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.filters.moments import carried, covariance_of
from pf_tracking.geometry.boxes import clip
from pf_tracking.geometry.projection import project
from pf_tracking.geometry.rig import LEVEL
from pf_tracking.track import Track, Vector
from pf_tracking.trackers.fusion.solid import Solid
from pf_tracking.trackers.fusion.station import Station

_SHAPE_ERROR = 0.02  # metres: a silhouette's middle is not quite above the feet


def as_track(target: Solid, first: Station, axes: Array, live: list[bool]) -> Track:
    """The columns of `axes` are the filter's axes in the user's world."""
    particles, (width, height), level = target.particles, target.extent, axes is LEVEL
    covariance, box_velocity, box_covariance = _moments(
        particles.states,
        target.caution * particles.weights,
        target.mean,
        target.variances,
        first.optics,
        axes,
    )
    return Track(
        **target.fields(),
        label=target.label,
        box=clip(target.box(first), first.size),
        box_velocity=box_velocity,
        box_covariance=box_covariance,
        visibility=tuple(
            share * (on and not target.lost) for share, on in zip(target.shown, live, strict=True)
        ),
        position=_vector(target.base if level else axes @ target.base),
        velocity=_vector(target.mean[3:6] if level else axes @ target.mean[3:6]),
        covariance=covariance,
        size=(width, width, height) if level else _vector(np.abs(axes) @ (width, width, height)),
    )


def _vector(values: Array) -> Vector:
    x, y, z = values.tolist()
    return x, y, z


@kernel
def _moments(
    states: Array, weights: Array, mean: Array, variances: Array, optics: Array, axes: Array
) -> tuple[Array, tuple[float, float], Array]:
    """The covariance (6, 6) in the user's world, and the velocity and covariance in the image."""
    own = covariance_of(states, weights, mean, 6)
    to_world, to_image = np.zeros((6, 6)), np.zeros((4, 6))
    u, v, scale = project(optics, mean[0], mean[1], mean[2])
    vx = vy = 0.0
    for k in range(3):
        own[k, k] += _SHAPE_ERROR**2
        own[3 + k, 3 + k] += variances[k]
        a, b, there = project(
            optics, mean[0] + 1e-3 * (k == 0), mean[1] + 1e-3 * (k == 1), mean[2] + 1e-3 * (k == 2)
        )
        if scale > 0 and there > 0:
            to_image[0, k] = to_image[2, 3 + k] = 1e3 * (a - u)
            to_image[1, k] = to_image[3, 3 + k] = 1e3 * (b - v)
        vx, vy = vx + to_image[0, k] * mean[3 + k], vy + to_image[1, k] * mean[3 + k]
        for i in range(3):
            to_world[i, k] = to_world[3 + i, 3 + k] = axes[i, k]
    return carried(to_world, own), (vx, vy), carried(to_image, own)
