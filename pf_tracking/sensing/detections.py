"""One camera's detections, kept until the frame that they belong to has been seen.

A detector that finds nobody says something too. But several may share a camera, each for its own
classes and at its own rate, and their messages do not say whose they are. So a message that lacks
a class speaks against it only once that class is overdue.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.detection import Detection, usable
from pf_tracking.errors import InputError
from pf_tracking.sensing.observation import Observation

HISTORY = 2.0  # seconds by which a detection may be late
_MOST_WAITING, _MOST_FRAMES = 1000, 300
_OVERDUE = 1.5  # of the usual time between two messages with a class
_LONGEST_PERIOD = 1.0  # seconds


@dataclass(eq=False)
class Scan:
    """What a detector found in one frame."""

    detections: Sequence[Detection]
    frames: Sequence[Observation]
    """From that frame to the present one."""
    gaps: dict[str, float]
    """The classes that it speaks of, with the seconds since the last scan that did."""

    def __post_init__(self) -> None:
        self.boxes: Array = np.array([one.box for one in self.detections]).reshape(-1, 4)
        self.scores: Array = np.array([min(max(one.score, 0.0), 1.0) for one in self.detections])


@dataclass
class _Rhythm:
    """When a class was last reported and last looked for, and how often it is reported."""

    reported: float
    sought: float = -math.inf
    period: float = _LONGEST_PERIOD / 4


class DetectionBuffer:
    """`dropped` counts the boxes that were unusable, or too late."""

    def __init__(self) -> None:
        self.dropped = 0
        self._waiting: deque[tuple[float, Sequence[Detection]]] = deque()
        self._frames: deque[Observation] = deque(maxlen=_MOST_FRAMES)
        self._rhythms: dict[str, _Rhythm] = {}

    def add(self, stamp: float, detections: Sequence[Detection]) -> None:
        """Take the boxes of a frame that has passed, or is still to come."""
        if not math.isfinite(stamp):
            raise InputError(f"the stamp must be a finite number of seconds, not {stamp!r}")
        if self._frames and self._frames[-1].stamp - stamp > HISTORY:
            self.dropped += len(detections)
            return
        if len(self._waiting) == _MOST_WAITING:
            self.dropped += len(self._waiting.popleft()[1])
        self._waiting.append((stamp, list(detections)))

    def clear(self, waiting: bool = True) -> None:
        """Forget the frames, and with `waiting` the boxes too."""
        self._frames.clear()
        self._rhythms.clear()
        if waiting:
            self._waiting.clear()

    def scans(self, present: Observation) -> list[Scan]:
        """Take the next frame, and hand out the boxes of it and of those before."""
        frames, now = self._frames, present.stamp
        if frames and frames[-1].size != present.size:
            frames.clear()
        until = now + max((now - frames[-1].stamp) / 2 if frames else 0.0, 1e-5)
        due = [one for one in self._waiting if one[0] <= until]
        if due:
            self._waiting = deque(one for one in self._waiting if one[0] > until)
        frames.append(present)
        scans = []
        for stamp, found in sorted(due, key=lambda one: one[0]):
            index = min(range(len(frames)), key=lambda k: abs(frames[k].stamp - stamp))
            in_time = stamp > frames[0].stamp - _LONGEST_PERIOD
            kept = usable(found, present.size) if in_time else []
            self.dropped += len(found) - len(kept)
            if in_time:
                scans.append(Scan(kept, list(frames)[index:], self._classes(kept, now)))
        while now - frames[0].stamp > HISTORY:
            frames.popleft()
        return scans

    def _classes(self, found: Sequence[Detection], now: float) -> dict[str, float]:
        """Those that a message speaks of. Times are of arrival, since detectors' delays differ."""
        labels, gaps = {one.label for one in found}, {}
        for label in sorted(labels - self._rhythms.keys()):
            self._rhythms[label] = _Rhythm(now)
        for label, rhythm in self._rhythms.items():
            waited = now - rhythm.reported
            if label in labels and waited > 0:
                rhythm.period += (min(waited, 2 * rhythm.period) - rhythm.period) / 2
                rhythm.period, rhythm.reported = min(rhythm.period, _LONGEST_PERIOD), now
            if label in labels or waited > _OVERDUE * rhythm.period:
                gaps[label], rhythm.sought = now - rhythm.sought, now
        return gaps
