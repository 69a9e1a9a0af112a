"""A bag of tracks as numbered frames. Its messages have stamps, and the truth has numbers."""

import logging
import sys
from pathlib import Path

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.io.annotations.contents import Annotations, Timebase
from pf_tracking.io.bags.reader import TRACKS, Bag
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.io.messages.tracks import confirmed_of, is_optical, rows_of
from pf_tracking.metrics.frame_times import WALL_CLOCK, FrameTimes

_SAME = 1e-4  # seconds between the stamps of one frame
_log = logging.getLogger(__name__)


def bag_annotations(bag: Bag, topic: str, known: Timebase) -> Annotations:
    """The tracks of a bag, in frames that are numbered by whatever is `known`."""
    found, parts, labels, states = [], [np.zeros((0, 10))], list[str](), list[int]()
    size, ground_frame = None, None
    for index, record in enumerate(bag.records([bag.choose([TRACKS], topic, "tracks")])):
        message = bag.message(record)
        found.append(seconds(message.header.stamp))
        chosen_target = len(message.tracks) == 1 and not message.tracks[0].label
        tracks = confirmed_of(message.tracks, with_lost=chosen_target)
        parts.append(rows_of(index, tracks))
        labels += (sys.intern(one.label) for one in tracks)
        states += (one.state for one in tracks)
        if message.image_width and message.image_height:
            size = message.image_width, message.image_height
        if any(one.has_pose for one in tracks) and not is_optical(message):
            ground_frame = message.header.frame_id
    rows, stamps = np.concatenate(parts), np.array(found)
    if not np.isfinite(rows[:, :7]).all():
        raise InputError(f"{bag.path}: a track's box or confidence is NaN or infinite")
    numbers, known = frame_numbers(bag.path, stamps, known)
    if strays := int((numbers == 0).sum()):
        _log.warning("%s: leaving out %d messages of no frame in the source", bag.path, strays)
    rows[:, 0] = numbers[rows[:, 0].astype(int)]
    times = FrameTimes.of_rows(numbers[numbers > 0], stamps[numbers > 0])
    marks = np.array(labels, object), np.array(states, int)
    ground_frame = ground_frame if len(rows) else ""
    return Annotations(rows, known, times, *marks, size, ground_frame).only(rows[:, 0] > 0)


def frame_numbers(path: Path, stamps: Array, known: Timebase) -> tuple[Array, Timebase]:
    """The frame of each message of the bag at `path`, or 0, and the timebase that says so."""
    numbers = _among(stamps, known.frames()) if known.frames else np.zeros(len(stamps))
    if not numbers.any():
        sure = known.origin is not None or not known.exact
        numbers, known = _by_rate(stamps, known)
        if not sure and (stamps[0] > 0 or numbers[-1] != len(numbers)):
            _log.warning(
                "%s: taking its %d messages for frames %d to %d; %s",
                path,
                len(numbers),
                numbers[0],
                numbers[-1],
                "the source has none of their stamps" if known.frames else "--source would tell",
            )
    return numbers, known


def _among(stamps: Array, frames: Array) -> Array:
    """The number of the frame that has each stamp, or 0. A frame is given once."""
    order = np.argsort(frames, kind="stable")
    at = order[np.minimum(np.searchsorted(frames[order], stamps - _SAME), len(frames) - 1)]
    numbers = (at + 1) * (np.abs(frames[at] - stamps) <= _SAME)
    first = np.zeros(len(numbers), bool)
    first[np.unique(numbers, return_index=True)[1]] = True
    return numbers * first


def _by_rate(stamps: Array, known: Timebase) -> tuple[Array, Timebase]:
    """Frames are numbered by their stamps where those are regular, and else in their order."""
    origin = stamps[0] * (stamps[0] > WALL_CLOCK) if known.origin is None else known.origin
    numbers, fps = np.arange(len(stamps)) + 1, known.fps
    if len(stamps) > 1 and (steps := np.diff(stamps)).min() > 0:
        fps = fps or np.rint(steps / np.median(steps)).sum() / steps.sum()
        by_stamp = np.rint((stamps - origin) * fps) + 1
        numbers = by_stamp if np.diff(by_stamp).min() > 0 else numbers
    return numbers, known._replace(fps=fps, origin=origin)
