"""Noticing that two of a rig's confirmed tracks are on one person.

One camera lets the nearer track explain the person, and the other dies unseen. In a rig each is the
nearer in some camera, so both can live on and trade places. But two people cannot stay in one spot.
"""

import math

import numpy as np

from pf_tracking.arrays import Array, jitable, kernel
from pf_tracking.trackers.people.lifecycle import Life
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.support import Support
from pf_tracking.trackers.people.tables import Table
from pf_tracking.trackers.people.targets import Merge, Target, Targets

_ONE_SPOT = 0.45  # metres
_SHADOW = 0.9  # metres by which a track may trail the newcomer who has taken its person
_SHARED = 0.6  # seconds for which a newcomer and a lagging track can both be clearly seen
_LONGEST, _MEMORY = 0.7, 2.0  # seconds for which two tracks may share a spot, and over which


class Duplicates:
    """The owner of each track's time since it was clearly seen, and its time in another's spot."""

    def __init__(self, targets: Targets) -> None:
        self._times = targets.zeros(2)

    def review(self, places: Array, known: Records, dt: float) -> tuple[list[Merge], list[Target]]:
        """The tracks that should go on as the one beside them, and those that should be lost.

        Of two in one spot, the one that has longer gone without clear sight gives way. If the other
        was born meanwhile, it is the same person found again. That also holds a step further apart,
        since a track that has missed a sharp turn can hide behind its own person for seconds.
        A pinned track is not given that step, because a stranger may stand there.
        """
        times, targets = self._times.values, known.targets
        row, other = _find(times, places, known.lives, known.support, dt)
        if row < 0:
            return [], []
        if _has_replaced(known.lives[other], times[row, 0]):
            times[row] = times[other, 0], 0
            return [Merge(targets[row], targets[other])], []
        return [], [targets[row]]


@jitable
def _has_replaced(life: Life, unseen: float) -> bool:
    """Whether this track began as another went out of clear sight, `unseen` seconds ago."""
    return unseen > 0 and life.age < unseen + _SHARED and not life.pinned


@kernel
def _find(
    times: Array, places: Array, lives: Table[Life], supports: Table[Support], dt: float
) -> tuple[int, int]:
    """Update the times (targets, 2), and return the rows of one duplicate and its rival, or -1."""
    found = -1, -1
    for k in range(len(lives)):
        clear = supports[k].clear or supports[k].detected
        times[k, 0] = 0.0 if clear else times[k, 0] + dt
        times[k, 1] *= 0.0 if clear or not lives[k].confirmed else math.exp(-dt / _MEMORY)
    for k in range(len(lives)):
        for other in range(len(lives) if lives[k].confirmed and lives[k].is_person else 0):
            if lives[other].confirmed and lives[other].is_person and times[k, 0] > times[other, 0]:
                apart = np.hypot(places[k, 0] - places[other, 0], places[k, 1] - places[other, 1])
                trails = _has_replaced(lives[other], times[k, 0]) and not lives[k].pinned
                near = _SHADOW if trails else _ONE_SPOT
                times[k, 1] += dt * max(1 - (apart / near) ** 2, 0.0)
                if times[k, 1] > _LONGEST and apart < near:
                    found = k, other
    return found
