"""What the detectors have said of each target so far.

Each camera's results are kept apart, and a target's history is that of the camera which finds it
best. So the order of the cameras plays no part.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from pf_tracking.arrays import Array, jitable, kernel
from pf_tracking.trackers.people.matches import Match, Matches
from pf_tracking.trackers.people.tables import Table, blank_table, table_of
from pf_tracking.trackers.people.targets import Targets

_MEMORY = 0.7  # seconds over which a target's scores and fits are averaged


@dataclass(slots=True)
class History:
    """One target's record with the detectors."""

    detected: bool = False
    """Whether a detector has ever found the target."""
    missed: bool = False
    """Whether every detector that looked for the target failed at its last try."""
    score: float = 0.0
    """The score of the last detection."""
    level: float = 0.0
    """The mean of the recent scores, with 0 for a miss."""
    overlap: float = 0.0
    """The overlap of the last detection with the box that was expected."""
    inside: float = 1.0
    """The share of the target's box that was in the image at the last detection."""
    outline_fit: float = 1.0
    """How well the foreground has lately outlined the detections. A statue's fit is 0."""
    size_misfit: float = 0.0
    """The logarithm of the detections' height over the usual one at their place."""


class DetectionHistory:
    """The owner of every target's `History`."""

    def __init__(self, targets: Targets, cameras: int) -> None:
        self._histories = targets.column(blank_table(History, 1))
        self._last = targets.column(cast(Array, blank_table(Match, cameras))[None])
        self._levels = targets.zeros(cameras)

    @property
    def table(self) -> Table[History]:
        return self._histories.values

    def missed_by(self, cameras: Sequence[bool]) -> Array:
        """Whether any of the chosen cameras' detectors missed each target at its last try."""
        return _missed_by(self._last.values, np.array(cameras))

    def update(self, all_matches: Sequence[Matches]) -> None:
        for matches in all_matches:
            _note(
                self.table,
                self._last.values,
                self._levels.values,
                matches.view.index,
                matches.table,
            )

    def start(self, row: int, camera: int, match: Match) -> None:
        """Begin the history of a target that a camera's detection has started."""
        self._last.values[row, camera] = table_of(match)[0]
        self._levels.values[row, camera] = match.score
        first = match.score, match.score, match.overlap, match.inside, match.outline_fit
        self.table[row] = table_of(History(True, False, *first))[0]

    def continue_as(self, row: int, other: int) -> None:
        """Give a target the history of another. It keeps its scores if that one has none."""
        self._last.copy(row, other)
        own, theirs = self.table[row], self.table[other]
        if theirs.detected:
            self._levels.copy(row, other)
            self._histories.copy(row, other)
        else:
            own.missed, own.inside, own.outline_fit, own.size_misfit = theirs.missed, 1, 1, 0

    def forget(self, camera: int) -> None:
        """Drop the results of a camera that has failed."""
        self._last.values[:, camera] = blank_table(Match, 1)
        self._levels.values[:, camera] = 0


@kernel
def _missed_by(last: Array, cameras: Array) -> Array:
    missed = np.zeros(len(last), np.bool_)
    for k in range(len(last)):
        for camera in range(len(cameras)):
            missed[k] |= cameras[camera] and last[k, camera].sought and not last[k, camera].found
    return missed


@kernel
def _note(
    histories: Table[History], last: Array, levels: Array, camera: int, matches: Table[Match]
) -> None:
    """Add one camera's matches. `last` and `levels` are (targets, cameras)."""
    for k in range(len(matches)):
        history, match = histories[k], matches[k]
        if not match.sought:
            continue
        rate = min(match.seconds / _MEMORY, 1.0)
        levels[k, camera] += rate * (match.score - levels[k, camera])
        last[k, camera] = match
        last[k, camera].sought = match.found or match.inside > 0
        if not np.isnan(match.outline_fit):
            history.outline_fit += rate * (match.outline_fit - history.outline_fit)
        if not np.isnan(match.size_misfit):
            history.size_misfit += rate * (match.size_misfit - history.size_misfit)
        _summarise(history, last[k], levels[k])


@jitable
def _summarise(history: History, last: Table[Match], levels: Array) -> None:
    best, sought, history.level = -1.0, False, 0.0
    for camera in range(len(last)):
        match, history.level = last[camera], max(history.level, levels[camera])
        sought = sought or match.sought
        if match.found and match.score > best:
            best = history.score = match.score
            history.detected, history.overlap, history.inside = True, match.overlap, match.inside
    history.missed = sought and best < 0
