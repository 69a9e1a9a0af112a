"""From a fitted state to cameras in metres, and how far each may be wrong."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.calibration.lifting import (
    LOG_HEIGHT,
    LOG_ZOOM,
    OFFSET,
    ROLL,
    TILT,
    YAW,
    X,
    Y,
    apart,
    cameras_of,
    columns_of,
    rotation_of,
)
from pf_tracking.calibration.paths import Paths
from pf_tracking.calibration.terms import STATURES
from pf_tracking.errors import InputError
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.geometry.lens import Lens

_SURE = 2.0  # deviations, for 95%
# Errors that no amount of walking shows: a ground that is not quite flat, boxes that fit small
# people otherwise than large ones, a guessed lens's distortion and centre.
_ANGLE, _ANGLE_OF_A_GUESS, _FOCAL = math.radians(0.3), math.radians(1.5), 0.08
_STRANGE = 0.4  # more on _FOCAL, by its squared log against the usual: bad boxes drive it far off
_UNEVEN = 0.011  # the ground's slope
_STEEP = 4.0  # the gain in _ANGLE when looking straight down
_TAPE, _STATURE = 0.02, 0.05  # metres, and the share by which a crowd differs from person_height
_CONFLICT = 0.08  # the share by which one of several distances may differ from the fit
_PLAUSIBLE = 1.4  # the factor by which a distance may change people's height


class Distance(NamedTuple):
    """A measured distance between two cameras, which count from 0."""

    first: int
    second: int
    metres: float


class PlacementUncertainty(NamedTuple):
    """Bounds that hold 95 times in 100, in metres, radians and seconds. `focal` is a share."""

    place: float
    height: float
    tilt: float
    roll: float
    yaw: float
    focal: float
    offset: float


@dataclass(frozen=True, eq=False)
class Placement:
    """Where one camera was found to be.

    `offset` is the seconds by which it shows an event later than the first camera. `paths` are
    those of the people it saw, each (n, 2). A lens that is `guessed` was not given.
    """

    camera: Camera
    tilt: float
    roll: float
    yaw: float
    offset: float
    uncertainty: PlacementUncertainty
    guessed: bool
    paths: list[Array]


@dataclass(frozen=True, eq=False)
class Layout:
    """The placements of all the cameras.

    `stature` is a typical person's height at this scale, and `scale_uncertainty` a share.
    """

    placements: list[Placement]
    stature: float
    scale_uncertainty: float


def laid_out(
    state: Array,
    covariance: Array,
    paths: Sequence[Paths],
    lenses: Sequence[Lens],
    guessed: Sequence[bool],
    stature: float,
    distances: Sequence[Distance],
) -> Layout:
    from scipy.optimize import approx_fprime

    scale = _scale(state, distances)
    if not 1 / _PLAUSIBLE < scale < _PLAUSIBLE:
        raise InputError(
            f"by --distance people would be {scale * stature:.2f} m tall, not {stature:g}: check "
            "the cameras' numbers and that it is in metres, or set person_height"
        )
    for first, second, metres in distances:
        if abs((found := scale * apart(state, first, second)) - metres) > _CONFLICT * metres + 0.2:
            raise InputError(
                f"the distances disagree: together they put cameras {first + 1} and {second + 1} "
                f"{found:.2f} m apart, not {metres:g}; measure again"
            )
    covariance = _with_hidden_errors(covariance, state, paths, guessed)
    if distances:
        scale_uncertainty = _TAPE / max(one.metres for one in distances)
    else:
        crowd = max(np.unique(one.boxes.times, return_counts=True)[1].max() for one in paths)
        scale_uncertainty = math.sqrt(_STATURE**2 + STATURES**2 / crowd)

    def in_metres(state: Array) -> Array:
        cameras = cameras_of(state).copy()
        cameras[:, LOG_HEIGHT] = np.exp(cameras[:, LOG_HEIGHT])
        cameras[:, [X, Y, LOG_HEIGHT]] *= _scale(state, distances)
        return cameras

    def deviations(slopes: Array) -> Array:
        """The standard deviations of quantities that have these slopes against the state."""
        return np.sqrt(np.abs(((slopes @ covariance) * slopes).sum(axis=-1)))

    cameras = in_metres(state)
    slopes = np.array([(in_metres(state + 1e-6 * e) - cameras) / 1e-6 for e in np.eye(len(state))])
    uncertainties = deviations(np.moveaxis(slopes, 0, -1))
    lengths = [X, Y, LOG_HEIGHT]
    uncertainties[:, lengths] = np.hypot(
        uncertainties[:, lengths], scale_uncertainty * cameras[:, lengths]
    )
    by_fit = float(deviations(approx_fprime(state, _scale, 1e-6, distances))) / scale
    placements = [
        _placement(*one, scale)
        for one in zip(cameras, _SURE * uncertainties, paths, lenses, guessed, strict=True)
    ]
    return Layout(placements, scale * stature, _SURE * math.hypot(scale_uncertainty, by_fit))


def _scale(state: Array, distances: Sequence[Distance]) -> float:
    if not distances:
        return 1.0
    found = sum(apart(state, one.first, one.second) for one in distances)
    return sum(one.metres for one in distances) / max(found, 1e-6)


def _with_hidden_errors(
    covariance: Array, state: Array, paths: Sequence[Paths], guessed: Sequence[bool]
) -> Array:
    """Each camera may be turned a little about the people that it sees, and zoomed if guessed."""
    errors, cameras = [], cameras_of(state)
    for index, (own, seen) in enumerate(zip(cameras, paths, strict=True)):
        angle = _ANGLE * (1 + _STEEP * math.sin(own[TILT]) ** 2)
        angle = math.hypot(angle, _ANGLE_OF_A_GUESS * guessed[index])
        places = seen.places[seen.walking]
        lever = complex(own[X] - np.median(places.real), own[Y] - np.median(places.imag))
        height = math.exp(own[LOG_HEIGHT])
        tilted, rolled, turned, raised = np.zeros((4, len(state)))
        tilted[columns_of(index, TILT, LOG_HEIGHT)] = 1, abs(lever) / height
        tilted[columns_of(index, X, Y)] = -height * np.array([lever.real, lever.imag]) / abs(lever)
        rolled[columns_of(index, ROLL)] = 1
        cameras_of(turned)[index, [X, Y, YAW]] = -lever.imag, lever.real, 1
        for error in (tilted, rolled, turned):
            errors.append(angle * _from_the_first(error, cameras))
        raised[columns_of(index, LOG_HEIGHT)] = _UNEVEN * abs(lever) / height
        errors.append(raised)
        if guessed[index]:
            (zoom,) = columns_of(index, LOG_ZOOM)
            focal = math.hypot(_FOCAL, _STRANGE * own[LOG_ZOOM] ** 2)
            errors.append(focal * covariance[zoom] / covariance[zoom, zoom])
    return covariance + np.transpose(errors) @ errors


def _from_the_first(error: Array, cameras: Array) -> Array:
    """The same error in the world whose origin and x axis stay with the first camera."""
    own = cameras_of(error)
    x, y, yaw = own[0, [X, Y, YAW]]
    own[:, X] -= x - yaw * cameras[:, Y]
    own[:, Y] -= y + yaw * cameras[:, X]
    own[:, YAW] -= yaw
    return error


def _placement(
    own: Array, uncertainties: Array, seen: Paths, lens: Lens, guessed: bool, scale: float
) -> Placement:
    """`own` has its height in metres."""
    matrix = lens.matrix.copy()
    matrix[:2, :2] *= math.exp(own[LOG_ZOOM])
    pose = Pose(own[[X, Y, LOG_HEIGHT]], rotation_of(own))
    whole = seen.boxes.whole
    points = scale * np.column_stack([seen.places.real, seen.places.imag])[whole]
    return Placement(
        Camera(replace(lens, matrix=matrix), pose),
        float(own[TILT]),
        float(own[ROLL]),
        math.remainder(own[YAW], math.tau),
        float(own[OFFSET]),
        PlacementUncertainty(
            math.hypot(*uncertainties[[X, Y]]),
            *uncertainties[[LOG_HEIGHT, TILT, ROLL, YAW, LOG_ZOOM, OFFSET]].tolist(),
        ),
        guessed,
        np.split(points, np.flatnonzero(np.diff(seen.boxes.ids[whole])) + 1),
    )
