"""One camera's detections, kept until the frame that they belong to has been seen.

A detector that finds nobody says something too. But several may share a camera, each for its own
classes and at its own rate, and their messages do not say whose they are. So a message that lacks
a class speaks against it only once that class is overdue.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.detection import Detection
from pf_tracking.errors import InputError
from pf_tracking.sensing.camera.upright import Upright
from pf_tracking.sensing.observation import Observation

HISTORY = 2.0  # seconds by which a detection may be late
_MOST_WAITING, _MOST_FRAMES = 1000, 300
_OVERDUE = 1.5  # of the usual time between two messages with a class
_LONGEST_PERIOD = 1.0  # seconds
ALIVE = 10.0  # seconds after a detector's last message, for which it is still there
_HALF_FOUND = 34.0  # the height in a network's pixels at which it finds every second person


class Search(list[Detection]):
    """The boxes of a detector that says where it looked, and for what.

    A row of `regions` (n, 5) is a box in the image, and the network's pixels to one of its own.
    """

    def __init__(self, found: Iterable[Detection], regions: Array, classes: Iterable[str]) -> None:
        super().__init__(found)
        self.regions, self.classes = regions, sorted(classes)

    def turned(self, upright: Upright) -> "Search":
        if not upright.changes:
            return self
        regions = [(*upright.box((x, y, w, h)), scale) for x, y, w, h, scale in self.regions]
        found = (Detection(upright.box(one.box), one.score, one.label) for one in self)
        return Search(found, np.reshape(regions, (-1, 5)), self.classes)


Conversion = Callable[[Sequence[Detection]], tuple[Sequence[Detection], int]]
"""From boxes as they were given to those that can be used, and the number that cannot."""


@dataclass(eq=False)
class DetectionSet:
    """What a detector found in one frame."""

    detections: Sequence[Detection]
    frames: Sequence[Observation]
    """The frames from the one that was searched to the present one."""
    gaps: dict[str, float]
    """The classes that the set speaks of, with the seconds since the last set that did."""
    regions: Array | None = None
    """Where the detector looked, as in a `Search`. None stands for all of the frame."""

    def __post_init__(self) -> None:
        self.boxes: Array = np.array([one.box for one in self.detections]).reshape(-1, 4)
        self.scores: Array = np.array([min(max(one.score, 0.0), 1.0) for one in self.detections])

    def chances(self, boxes: Array) -> Array:
        """The chance that the detector would have found someone in each of the boxes (n, 4)."""
        if self.regions is None:
            return np.ones(len(boxes))
        return chance_of_finding(boxes, self.regions, self.frames[0].size)


@dataclass
class _Rhythm:
    """When a class was last reported and last looked for, and how often it is reported."""

    reported: float
    sought: float = -math.inf
    period: float = _LONGEST_PERIOD / 4


class DetectionBuffer:
    """Keeps boxes until their frame has come. `dropped` counts the unusable and the too late."""

    def __init__(self, convert: Conversion = lambda found: (found, 0)) -> None:
        self.dropped = 0
        self._convert, self._outside = convert, -math.inf
        self.latest = -math.inf
        """The stamp of the last boxes from any detector."""
        self._waiting: deque[tuple[float, Sequence[Detection]]] = deque()
        self._frames: deque[Observation] = deque(maxlen=_MOST_FRAMES)
        self._repeats: deque[float] = deque(maxlen=_MOST_FRAMES)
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
        if not isinstance(detections, Search):
            self._outside, detections = stamp, list(detections)
        self._waiting.append((stamp, detections))
        self.latest = stamp

    def note_repeat(self, stamp: float) -> None:
        """Note that the frame with this stamp only repeated the last picture."""
        self._repeats.append(stamp)

    def is_fed(self, now: float) -> bool:
        """Whether an outside detector serves this camera."""
        return abs(now - self._outside) < ALIVE

    def clear(self, waiting: bool = True) -> None:
        """Forget the frames, and with `waiting` the boxes too."""
        self._frames.clear()
        self._repeats.clear()
        self._rhythms.clear()
        if waiting:
            self._waiting.clear()
            self._outside = self.latest = -math.inf

    def detection_sets(self, present: Observation) -> list[DetectionSet]:
        """Take the next frame, and hand out the boxes of it and of those before."""
        frames, now = self._frames, present.stamp
        if frames and frames[-1].size != present.size:
            frames.clear()
        until = now + max((now - frames[-1].stamp) / 2 if frames else 0.0, 1e-5)
        due = [one for one in self._waiting if one[0] <= until]
        if due:
            self._waiting = deque(one for one in self._waiting if one[0] > until)
        frames.append(present)
        detection_sets = []
        for stamp, found in sorted(due, key=lambda one: one[0]):
            index = min(range(len(frames)), key=lambda k: abs(frames[k].stamp - stamp))
            ahead = frames[index].stamp - stamp
            if index and any(abs(one - stamp) < ahead for one in self._repeats):
                index -= 1  # the boxes are of a repeat of the picture before
            in_time = stamp > frames[0].stamp - _LONGEST_PERIOD
            kept, dropped = self._convert(found) if in_time else ((), len(found))
            self.dropped += dropped
            if in_time:
                search = kept if isinstance(kept, Search) else None
                gaps = self._classes(kept, search.classes if search is not None else (), now)
                regions = None if search is None else search.regions
                detection_sets.append(DetectionSet(kept, list(frames)[index:], gaps, regions))
        while now - frames[0].stamp > HISTORY:
            frames.popleft()
        return detection_sets

    def _classes(
        self, found: Sequence[Detection], sought: Sequence[str], now: float
    ) -> dict[str, float]:
        """The classes that a message speaks of. Times are of arrival, since delays differ."""
        labels, gaps = {*sought, *(one.label for one in found)}, {}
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


@kernel
def edges_of(boxes: Array, size: tuple[int, int]) -> Array:
    """Left, top, right and bottom (4, n) of boxes, with a little room, as far as the image goes."""
    edges = np.empty((4, len(boxes)))
    for n in range(len(boxes)):
        room = 0.05 * boxes[n, 3]
        for axis in range(2):
            edges[axis, n] = max(boxes[n, axis] - room, 0.0)
            edges[2 + axis, n] = min(boxes[n, axis] + boxes[n, 2 + axis] + room, size[axis])
    return edges


@kernel
def shows(edges: Array, n: int, region: tuple[float, ...]) -> bool:
    x, y, width, height = region
    across = (edges[0, n] >= x) & (edges[2, n] <= x + width)
    return across & (edges[1, n] >= y) & (edges[3, n] <= y + height)


@kernel
def chance_of_finding(boxes: Array, regions: Array, size: tuple[int, int]) -> Array:
    """The chance of finding people in plain sight in boxes (n, 4), in a `Search`'s best region."""
    chances, edges = np.zeros(len(boxes)), edges_of(boxes, size)
    for k in range(len(regions)):
        region = regions[k, 0], regions[k, 1], regions[k, 2], regions[k, 3]
        for n in range(len(boxes)):
            large = (regions[k, 4] * max(boxes[n, 2], boxes[n, 3]) / _HALF_FOUND) ** 3
            chances[n] = max(chances[n], shows(edges, n, region) * large / (1 + large))
    return chances
