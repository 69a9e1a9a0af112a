"""Frames from a video, a folder of images or a bag, one at a time."""

import logging
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import cv2

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.io.bags.reader import Bag, Record, is_bag
from pf_tracking.io.calibration.formats import Calibration, of_camera_info
from pf_tracking.io.messages import encodings
from pf_tracking.io.sources.image_folders import USUAL_FPS, ImageFolder
from pf_tracking.text import require_readable

_log = logging.getLogger(__name__)


class Entry(NamedTuple):
    """A frame's number, counted from 1, and the call that reads it or raises InputError."""

    number: int
    read: Callable[[], Frame]


class Source:
    """A sequence of one camera's frames.

    `count` is the number of frames expected, and `fps` their usual rate.
    """

    count: int
    fps: float
    frame_id = ""
    """The tf frame of the images, where they name one."""
    pixel_aspect = 1.0
    """A pixel's width over its height, as the source states it."""
    files: tuple[Path, ...] = ()
    """The file of each frame, where there is one."""

    def __iter__(self) -> Iterator[Entry]:
        """Start from the first frame. Each entry must be read before the next is taken."""
        raise NotImplementedError

    def calibration(self, rectified: bool) -> Calibration | None:
        """The calibration recorded with the images."""
        return None

    def close(self) -> None:
        """Release any open file."""


def open_source(path: Path, fps: float | None = None, topic: str = "") -> Source:
    """Open a recording as a source of frames.

    `fps` overrides the source's own times. `topic` chooses among a bag's cameras.
    """
    require_rate(fps)
    require_readable(path)
    if is_bag(path):
        return BagSource(Bag(path), topic, fps)
    if topic:
        raise InputError(f"{path} is not a bag, so it has no topic {topic}")
    return _Folder(path, fps) if path.is_dir() else Video(path, fps, str(path))


def require_rate(fps: float | None) -> None:
    if fps is not None and not 0.01 <= fps <= 10_000:
        raise InputError(f"the frame rate must be from 0.01 to 10000, not {fps:g}")


def _frame(image: Array, stamp: float) -> Frame:
    return Frame(image, round(stamp, 6))


def timed_entries(
    source: Source, pictures: Iterable[tuple[Array, float]], own_times: bool, name: str
) -> Iterator[Entry]:
    """A video's entries, from its images and the seconds that are stored with them."""
    number, stamp = 0, -1.0
    for image, stored in pictures:
        # The stored time counts where the rate varies. Otherwise it only adds rounding.
        regular = number / source.fps
        if own_times and abs(stored - regular) > 0.002 and stored > stamp:
            stamp = stored
        else:
            stamp = regular if regular > stamp else stamp + 1 / source.fps
        number += 1
        yield Entry(number, partial(_frame, image, stamp))
    if max(number, stamp * source.fps + 1) < source.count - 1.5:
        _log.warning("%s is cut short: %d of %d frames", name, number, source.count)


class Video(Source):
    """The frames of a video file. `name` is what messages call it."""

    def __init__(self, path: Path, fps: float | None, name: str) -> None:
        self._path, self._own_times, self._name = path, fps is None, name
        capture = self._open()
        readable, rate = capture.grab(), capture.get(cv2.CAP_PROP_FPS)
        self.count = max(int(capture.get(cv2.CAP_PROP_FRAME_COUNT)), 0)
        is_text = capture.get(cv2.CAP_PROP_FOURCC) == int.from_bytes(b"ansi", "little")
        self.pixel_aspect = _pixel_aspect(capture)
        capture.release()
        if not readable or is_text:  # FFmpeg would play a text file as terminal art
            raise InputError(f"cannot read {name}: it is damaged, or not a video or a bag")
        if fps is None and not (math.isfinite(rate) and rate > 0):
            raise InputError(f"{name} does not state its frame rate: give it as fps")
        self.fps = fps or rate

    def _open(self) -> cv2.VideoCapture:
        # An absolute path, or FFmpeg would read a name with a colon as a protocol.
        return cv2.VideoCapture(str(self._path.absolute()), cv2.CAP_FFMPEG)

    def __iter__(self) -> Iterator[Entry]:
        return timed_entries(self, self._pictures(), self._own_times, self._name)

    def _pictures(self) -> Iterator[tuple[Array, float]]:
        capture = self._open()
        try:
            while (image := capture.read()[1]) is not None:
                yield image, capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
        finally:
            capture.release()


def _pixel_aspect(capture: cv2.VideoCapture) -> float:
    """A video's sample aspect ratio, after any quarter turn that OpenCV gives its pictures."""
    width, height = capture.get(cv2.CAP_PROP_SAR_NUM), capture.get(cv2.CAP_PROP_SAR_DEN)
    turn = capture.get(cv2.CAP_PROP_ORIENTATION_META) * capture.get(cv2.CAP_PROP_ORIENTATION_AUTO)
    if not (width > 0 and height / 4 <= width <= 4 * height):
        return 1.0
    return height / width if turn % 180 == 90 else width / height


class _Folder(Source):
    def __init__(self, path: Path, fps: float | None) -> None:
        self._folder = ImageFolder(path, fps)
        self.count, self.fps = len(self._folder.files), self._folder.fps
        self.files = tuple(self._folder.files)

    def __iter__(self) -> Iterator[Entry]:
        return (Entry(at + 1, partial(self._folder.read, at)) for at in range(self.count))


class BagSource(Source):
    """One camera of a bag. Frames have their header's stamp, or the recorder's if it gives none.

    `recorded_stamp` is that of the last frame read, before `fps` replaced it.
    """

    def __init__(self, bag: Bag, topic: str, fps: float | None) -> None:
        self._bag, self._forced_fps, self.recorded_stamp = bag, fps, 0.0
        try:
            self._topic = bag.choose_camera(topic)
        except InputError:
            bag.close()
            raise
        self.count = bag.counts[self._topic]
        self._depth, self.stamped, times = encodings.Depth(), False, []
        for record in islice(bag.records([self._topic]), 30):
            times.append(record.time)
            with suppress(InputError):
                header = bag.message(record).header
                self.stamped |= encodings.seconds(header.stamp) != 0
                self.frame_id = header.frame_id
        span = (times[-1] - times[0]) / 1e9 if times else 0
        self.fps = fps or ((len(times) - 1) / span if span > 0 else USUAL_FPS)

    def __iter__(self) -> Iterator[Entry]:
        for index, record in enumerate(self._bag.records([self._topic])):
            yield Entry(index + 1, partial(self._read, index, record))

    def _read(self, index: int, record: Record) -> Frame:
        message = self._bag.message(record)
        stamp = encodings.seconds(message.header.stamp) if self.stamped else record.time / 1e9
        self.recorded_stamp = stamp
        image = encodings.decode(message, self._depth)
        return Frame(image, index / self.fps if self._forced_fps else stamp)

    def calibration(self, rectified: bool) -> Calibration | None:
        for record in self._bag.records([self._bag.info_topic(self._topic) or ""]):
            return of_camera_info(self._bag.message(record), rectified)
        return None

    def close(self) -> None:
        self._bag.close()
