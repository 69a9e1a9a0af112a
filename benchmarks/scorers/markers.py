"""Motion capture with its labels taken away, and how many markers a tracker then loses."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.ndimage import minimum_filter1d
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from pf_tracking.arrays import Array
from pf_tracking.track import Vector

_CLEAN, _PERIOD, _HIDDEN = 20, 60, 10  # frames at the start, frames, and markers in each period
_NOISE, _OFF, _OFF_FOR = 0.001, 0.1, 10  # metres, metres and frames


def degraded(paths: Array, gap: int, clutter: int, seed: int) -> list[Array]:
    """Each frame's points in no order, from the true `paths` (frames, markers, 3).

    After a clean start, some markers vanish for `gap` frames in each period, and each frame gets
    `clutter` false points.
    """
    rng, (length, count, _) = np.random.default_rng(seed), paths.shape
    hidden = np.zeros((length, count), bool)
    for period in range(_CLEAN, length - _PERIOD, _PERIOD):
        starts = period + rng.integers(_PERIOD - gap, size=_HIDDEN)
        for start, marker in zip(starts, rng.permutation(count), strict=False):
            hidden[start : start + gap, marker] = True
    frames = []
    for number, (true, gone) in enumerate(zip(paths, hidden, strict=True)):
        false = true.min(axis=0) + np.ptp(true, axis=0) * rng.random((clutter, 3))
        points = np.concatenate([true[~gone], false[: clutter * (number >= _CLEAN)]])
        frames.append(rng.permutation(rng.normal(points, _NOISE)))
    return frames


def failed_share(paths: Array, found: Sequence[Mapping[int, Vector]]) -> float:
    """The share of markers whose first track ever ends, or is far off for long.

    `found` holds each frame's places by id.
    """
    ids, kept = list(found[0]), 0
    nearest = linear_sum_assignment(cdist(paths[0], list(found[0].values())))
    for marker, at in zip(*nearest, strict=True):
        if all(ids[at] in frame for frame in found):
            errors = np.linalg.norm([one[ids[at]] for one in found] - paths[:, marker], axis=1)
            kept += minimum_filter1d(errors, _OFF_FOR, mode="constant").max() <= _OFF
    return 1 - kept / paths.shape[1]
