"""Another tracker's output in a file or a bag, as batches of claims in the order of its frames."""

import logging
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.audit.findings import Claim
from pf_tracking.errors import InputError
from pf_tracking.io.annotations.contents import Timebase
from pf_tracking.io.annotations.reader import read_annotations
from pf_tracking.io.bags.reader import Bag
from pf_tracking.io.bags.tracks import frame_numbers
from pf_tracking.io.messages.claims import FOREIGN, OURS, claims_of, stamp_of

_log = logging.getLogger(__name__)


class Batch(NamedTuple):
    """The claims of one frame, whose `number` is 0 if the source has no such frame.

    From a file come their `places` (n, 3). From a bag comes their `message`, with the
    nanosecond at which it was `recorded`.
    """

    number: int
    claims: Sequence[Claim]
    places: Array | None = None
    message: Any = None
    recorded: int = 0


def file_batches(path: Path) -> list[Batch]:
    """The batches of any file of tracks that `evaluate` reads."""
    read = read_annotations(path)
    if not read.has_boxes:
        raise InputError(f"{path} has no boxes, so it cannot be compared with the images")
    rows = read.rows[np.argsort(read.rows[:, 0], kind="stable")]
    frames = np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1) if len(rows) else []
    return [Batch(int(one[0, 0]), list(map(_claim, one.tolist())), one[:, 7:]) for one in frames]


def _claim(row: Sequence[float]) -> Claim:
    _, number, x, y, width, height, score, *_ = row
    return Claim("" if number == -1 else f"{number:.0f}", (x, y, width, height), score)


class BagClaims:
    """One topic of tracks in a bag. `kind` names its type."""

    def __init__(self, bag: Bag, topic: str) -> None:
        self._bag, self._topic = bag, bag.choose((OURS, *FOREIGN), topic, "tracks")
        self.kind = bag.topics[self._topic]
        if bag.is_ros1:
            raise InputError(f"{bag.path} is of ROS 1, whose detections have no ids to repair")

    def batches(self, fps: float, stamps: Callable[[], Array]) -> Iterator[Batch]:
        """The batches, numbered as the frames of a source with this rate and these stamps."""
        bag, topics = self._bag, [self._topic]
        own = np.array([stamp_of(self.kind, bag.message(one)) for one in bag.records(topics)])
        numbers = frame_numbers(bag.path, own, Timebase(fps, frames=stamps))[0]
        if strays := int((numbers == 0).sum()):
            _log.warning(
                "%s: %d messages are of no frame in the source, so MOT text has no row for them",
                bag.path,
                strays,
            )
        for number, record in zip(numbers, bag.records(topics), strict=True):
            message = bag.message(record)
            yield Batch(int(number), claims_of(self.kind, message), None, message, record.time)
