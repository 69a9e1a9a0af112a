"""What is known of people and cameras, as residuals."""

import math
from collections.abc import Sequence

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.calibration.adjustment import Term
from pf_tracking.calibration.lifting import (
    BENDS,
    LOG_HEIGHT,
    LOG_ZOOM,
    OFFSET,
    ROLL,
    SINK,
    TILT,
    TOES,
    YAW,
    X,
    Y,
    apart,
    cameras_of,
    columns_of,
    lift,
    whitened,
)
from pf_tracking.calibration.tracklets import Tracklets

STATURES = 0.05
"""How much grown people's heights vary."""
WALKING = 0.4
"""Metres a second, from which someone has a direction."""
SHARED_PRIORS = {TOES: (0.12, 0.08), SINK: (0.0, 0.02)} | dict.fromkeys(BENDS, (0.0, 0.002))
"""Means and deviations, in metres. A bend of 0.002 is 0.2 m at 10 m."""
_CAMERA_PRIORS = {TILT: (0.3, 1.0), ROLL: (0.0, 0.15), LOG_ZOOM: (0.0, 0.4), OFFSET: (0.0, 10.0)}
_WORTH = 0.3  # of a box, whose neighbours in time share its errors
_MOST = 700  # boxes in a term
_ODD = 0.2  # the share by which a box may differ from its tracklet's height
_PACES, _STRIDE = 0.2, 4  # how much speeds vary, and the boxes over which one is measured
_JITTER, _SWERVE = 0.04, 0.03  # seconds of a stamp, and metres between two cameras' samples


def priors(cameras: Sequence[int]) -> Term:
    known = SHARED_PRIORS | {
        columns_of(camera, which)[0]: prior
        for camera in cameras
        for which, prior in _CAMERA_PRIORS.items()
    }
    columns, (means, deviations) = list(known), np.array(list(known.values())).T
    ones = np.ones(len(columns))
    return Term(columns, lambda state: (state[columns] - means) / deviations, ones, ones * np.nan)


def heights(state: Array, camera: int, boxes: Tracklets, stature: float) -> Term:
    """Each person keeps their height as they walk, and that height is about `stature`."""
    boxes = boxes[boxes.whole]
    boxes = boxes[_some(len(boxes))]
    tall = lift(state, camera, boxes).heights
    runs = np.split(tall, np.flatnonzero(np.diff(boxes.ids)) + 1)
    usual = np.concatenate([np.full(len(run), np.sort(run)[len(run) // 2]) for run in runs])
    boxes = boxes[np.abs(tall - usual) <= _ODD * np.abs(usual)]
    _, firsts, ids, counts = np.unique(
        boxes.ids, return_index=True, return_inverse=True, return_counts=True
    )

    def residuals(state: Array) -> Array:
        lifted = lift(state, camera, boxes)
        deviations = np.hypot(lifted.errors[1, 2], lifted.errors[2, 2])
        trust = deviations**-2
        own = np.bincount(ids, trust * lifted.heights) / np.bincount(ids, trust)
        between = np.log(np.maximum(own, 0.01) / stature) / STATURES
        return np.concatenate([(lifted.heights - own[ids]) / deviations, between])

    # Most tracklets are of someone who has been seen before.
    weights = np.concatenate([np.full(len(boxes), _WORTH), 0.5 * counts / (counts + 5)])
    times = np.concatenate([boxes.times, boxes.times[firsts]])
    return Term(_own_columns(camera), residuals, weights, times)


def paces(state: Array, camera: int, boxes: Tracklets) -> list[Term]:
    """People walk as fast towards a camera as across it, which tells its focal length."""
    boxes = boxes[boxes.whole]
    starts = np.flatnonzero(boxes.ids[_STRIDE:] == boxes.ids[:-_STRIDE])
    starts = starts[_some(len(starts))]

    def speeds(state: Array, first: Tracklets, last: Tracklets) -> Array:
        moves = lift(state, camera, last).places - lift(state, camera, first).places
        return np.abs(moves) / (last.times - first.times)

    found = speeds(state, boxes[starts], boxes[starts + _STRIDE])
    if (found > WALKING).sum() < 10:
        return []
    starts = starts[found > max(WALKING, 0.5 * np.median(found))]
    first, last = boxes[starts], boxes[starts + _STRIDE]

    def residuals(state: Array) -> Array:
        logs = np.log(speeds(state, first, last) + 1e-3)
        return (logs - logs.mean()) / _PACES

    weights = np.full(len(starts), _WORTH / _STRIDE)
    return [Term(_own_columns(camera), residuals, weights, first.times)]


def disagreement(
    state: Array,
    cameras: tuple[int, int],
    boxes: tuple[Tracklets, Tracklets],
    velocities: Array,
    slack: float = 0.0,
) -> Array:
    """(3, n) in deviations: how far apart two cameras put people in place and height.

    The boxes are paired row by row. `slack` is in metres, for cameras that are not yet well placed.
    """
    first, second = (lift(state, camera, one) for camera, one in zip(cameras, boxes, strict=True))
    offsets = cameras_of(state)[cameras, OFFSET]
    later = (boxes[1].times - offsets[1]) - (boxes[0].times - offsets[0])
    gaps = second.places - later * velocities - first.places
    others = np.zeros((4, 3, len(gaps)))
    others[0, 0], others[0, 1] = _JITTER * velocities.real, _JITTER * velocities.imag
    others[1, 0] = others[2, 1] = math.hypot(slack, _SWERVE)
    others[3, 2] = slack / 3
    return whitened(
        np.array([gaps.real, gaps.imag, second.heights - first.heights]),
        np.concatenate([first.errors, second.errors, others]),
    )


def agreement(
    state: Array, cameras: tuple[int, int], boxes: tuple[Tracklets, Tracklets], velocities: Array
) -> Term:
    """Two cameras see one person at one place, and of one height."""
    rows = _some(len(velocities))
    boxes, velocities = (boxes[0][rows], boxes[1][rows]), velocities[rows]
    # Boxes may be far better, or worse, than is usual.
    spread = np.median(np.abs(disagreement(state, cameras, boxes, velocities))) / 0.675
    spread = max(spread, 0.3)
    return Term(
        [*SHARED_PRIORS, *columns_of(cameras[0]), *columns_of(cameras[1])],
        lambda state: disagreement(state, cameras, boxes, velocities).ravel() / spread,
        np.full(3 * len(rows), _WORTH),
        np.tile(boxes[0].times, 3),
    )


def tape(state: Array, first: int, second: int, metres: float) -> list[Term]:
    """A distance, at the scale that people's height gives. It holds unknown focal lengths.

    One that is far off is left out, to be refused later by a fit that it has not spoilt.
    """

    def residuals(state: Array) -> Array:
        return np.log([max(apart(state, first, second), 1e-3) / metres]) / STATURES

    columns = [*columns_of(first, X, Y, LOG_HEIGHT), *columns_of(second, X, Y, LOG_HEIGHT)]
    near = abs(residuals(state)[0]) * STATURES < math.log(2)
    return [Term(columns, residuals, np.ones(1), np.full(1, np.nan))] * int(near)


def _own_columns(camera: int) -> list[int]:
    return [*SHARED_PRIORS, *columns_of(camera, X, Y, YAW, LOG_HEIGHT, TILT, ROLL, LOG_ZOOM)]


def _some(count: int) -> Array:
    """Rows, evenly spread."""
    return np.linspace(0, count - 1, min(count, _MOST)).round().astype(int)
