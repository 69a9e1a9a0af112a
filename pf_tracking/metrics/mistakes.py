"""Where in a run its mistakes are: the rows behind the counts."""

from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.metrics.evaluation import Evaluation
from pf_tracking.metrics.matching import FRAME, ID

_MOMENTS = 4
_SETTLING, _APART = 1.0, 2.0  # seconds


class Mistakes(NamedTuple):
    """Where a run's tracks went wrong.

    `followers` is the id of each true row's track, or NaN. `missed` and `switched` mark true rows,
    and `false` the rows of tracks.
    """

    followers: Array
    missed: Array
    switched: Array
    false: Array


def mistakes_of(run: Evaluation) -> Mistakes:
    followers, missed = np.append(run.tracks[:, ID], np.nan)[run.matches], run.matches < 0
    false, switched = np.ones(len(run.tracks), bool), np.zeros(len(run.truth), bool)
    false[run.matches[~missed]] = False
    order = np.flatnonzero(~missed)[np.argsort(run.truth[~missed, ID], kind="stable")]
    switched[order[1:]] = (np.diff(run.truth[order, ID]) == 0) & (np.diff(followers[order]) != 0)
    return Mistakes(followers, missed, switched, false)


def worst_frames(run: Evaluation) -> list[int]:
    """The frames with the most mistakes, the worst first, and not close together.

    A tracker needs some frames to start. So a target that has had no track yet is not missed
    until a second after the run's first track.
    """
    if not len(run.tracks):
        return []
    wrong, times = mistakes_of(run), run.truth[:, FRAME]
    ids, index = np.unique(run.truth[:, ID], return_inverse=True)
    due = np.full(len(ids), run.tracks[0, FRAME] + _SETTLING * run.fps)
    np.minimum.at(due, index[~wrong.missed], times[~wrong.missed])
    counted = wrong.switched | (wrong.missed & (times >= due[index]))
    each = np.sort(np.append(times[counted], run.tracks[wrong.false, FRAME]))
    frames, counts = np.unique(each, return_counts=True)
    apart = max(_APART * run.fps, (run.tracks[-1, FRAME] - run.tracks[0, FRAME]) / 20)
    around = each.searchsorted(frames + apart / 2) - each.searchsorted(frames - apart / 2)
    badness = counts + around / (len(each) + 1)  # of equal frames, the one amid most trouble
    chosen: list[int] = []
    while len(chosen) < _MOMENTS and badness.any():
        chosen.append(int(frames[badness.argmax()]))
        badness[np.abs(frames - chosen[-1]) < apart] = 0
    return chosen


def worst_targets(run: Evaluation) -> Array:
    """Every true id: those with the most switches first, and then those missed most often."""
    wrong = mistakes_of(run)
    ids, index = np.unique(run.truth[:, ID], return_inverse=True)
    counts = [
        np.bincount(index[rows], minlength=len(ids)) for rows in (wrong.missed, wrong.switched)
    ]
    return ids[np.lexsort(-np.array(counts))]
