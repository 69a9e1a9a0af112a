"""Whose crops an observer embeds. It has no engine to ask, only boxes and the fused tracks.

Each person is due again after a period, which is short where their identity is in doubt. The
crops go to those who are most overdue, as a multiple of that period, so everyone gets a turn.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pf_tracking.geometry.boxes import clip, overlap
from pf_tracking.sensing.reid.crops import LEAST_HEIGHT, Crop, part_shown
from pf_tracking.track import Box

_FOLLOWED, _IN_DOUBT, _CALM = 0.2, 0.3, 1.0  # periods, in seconds
_HEAD_START = 2.0  # seconds for which someone who was never checked counts as having waited
_DOUBT_TIME = 1.0  # seconds of doubt, after someone has come or has been hidden
_MEMORY = 2.0  # seconds out of sight, after which someone is a newcomer again
_LOW_CONFIDENCE = 0.5
_MOST_COVERED = 0.2  # of a box's area, by any one other box
_SAME = 0.3  # the overlap at which two boxes are of one person


class Person(NamedTuple):
    """Someone in a camera's image. A detection that is on no track has no `id`."""

    id: int | None
    box: Box
    confidence: float = 0.0
    followed: bool = False
    in_sight: bool = True


@dataclass(eq=False)
class _Watched:
    person: Person
    seen: float
    checked: float
    in_doubt_until: float

    def urgency(self, stamp: float) -> tuple[float, float]:
        """The periods since the last crop, and to settle a tie, the crops a second."""
        unsure = self.person.id is not None and self.person.confidence < _LOW_CONFIDENCE
        period = _IN_DOUBT if unsure or stamp < self.in_doubt_until else _CALM
        period = _FOLLOWED if self.person.followed else period
        return round((stamp - self.checked) / period, 6), 1 / period


class CropChoice:
    """Remembers when each person in one camera's view was last checked."""

    def __init__(self) -> None:
        self._records: list[_Watched] = []

    def choose(
        self,
        stamp: float,
        size: tuple[int, int],
        tracks: Sequence[Person],
        detections: Sequence[Box] | None,
        most: int,
    ) -> list[Crop]:
        """The crops to embed of one upright frame, the most urgent first.

        With `detections`, only their boxes are cut out, since they fit better than the tracks'.
        """
        people, others = (tracks, []) if detections is None else _on_tracks(detections, tracks)
        boxes = [clip(one.box, size) for one in (*people, *others)]
        clear = []
        for index, record in enumerate(self._recall(stamp, people)):
            if not record.person.in_sight or _is_covered(index, boxes):
                record.in_doubt_until = stamp + _DOUBT_TIME
            elif boxes[index][2] and boxes[index][3] >= LEAST_HEIGHT:
                clear.append(record)
        due = (one for one in clear if one.urgency(stamp)[0] >= 1)
        chosen = sorted(due, key=lambda one: one.urgency(stamp), reverse=True)[:most]
        for record in chosen:
            record.checked = stamp
        boxes = [clip(one.person.box, size) for one in chosen]
        return [Crop(box, part_shown(box, size)) for box in boxes]

    def _recall(self, stamp: float, people: Sequence[Person]) -> list[_Watched]:
        """Each person's record, which is found by their id or, with none, by their box."""
        rest = [one for one in self._records if abs(stamp - one.seen) < _MEMORY]
        found = []
        for person in people:
            matches = [(_match(one.person, person), one) for one in rest]
            fit, record = max(matches, key=lambda one: one[0], default=(0.0, None))
            if record is None or fit < _SAME:
                record = _Watched(person, stamp, stamp - _HEAD_START, stamp + _DOUBT_TIME)
            else:
                rest.remove(record)
            record.person, record.seen = person, stamp
            found.append(record)
        self._records = found + rest
        return found


def _match(earlier: Person, person: Person) -> float:
    if earlier.id != person.id:
        return 0.0
    return overlap(earlier.box, person.box) if person.id is None else math.inf


def _on_tracks(
    detections: Sequence[Box], tracks: Sequence[Person]
) -> tuple[list[Person], list[Person]]:
    """Each detection as the person whose track it fits best, and the sure tracks that have none."""
    people, rest = [Person(None, box) for box in detections], dict(enumerate(tracks))
    fits = [
        (overlap(box, one.box), n, k) for n, box in enumerate(detections) for k, one in rest.items()
    ]
    for fit, n, k in sorted(fits, reverse=True):
        if fit >= _SAME and people[n].id is None and k in rest:
            people[n] = rest.pop(k)._replace(box=detections[n], in_sight=True)
    return people, [one for one in rest.values() if one.confidence >= _LOW_CONFIDENCE]


def _is_covered(index: int, boxes: Sequence[Box]) -> bool:
    x, y, width, height = boxes[index]
    moved = [(box[0] - x, box[1] - y, *box[2:]) for box in (*boxes[:index], *boxes[index + 1 :])]
    areas = (math.prod(clip(box, (round(width), round(height)))[2:]) for box in moved)
    return any(area > _MOST_COVERED * width * height for area in areas)
