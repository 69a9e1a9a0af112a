"""A source's frames with their depth, from a folder or from a topic of the same bag."""

import logging
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.io.bags.reader import Bag
from pf_tracking.io.calibration.formats import Calibration
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.io.sources.depth_images import decode_depth, is_depth, read_depth
from pf_tracking.io.sources.frames import BagSource, Entry, Source
from pf_tracking.io.sources.image_folders import image_files
from pf_tracking.sensing.sync.depth_pairing import DepthPairing
from pf_tracking.text import require_readable

_log = logging.getLogger(__name__)


def with_depth(source: Source, path: Path, depth: str, as_stored: bool = False) -> Source:
    """A source whose frames carry their depth.

    `source` was opened from `path`, and `depth` is a folder or one of its topics. With `as_stored`,
    whole numbers are not taken for millimetres.
    """
    if isinstance(source, BagSource) and not Path(depth).is_dir():
        return _Topic(source, path, depth, as_stored)
    require_readable(Path(depth))
    if not Path(depth).is_dir():
        raise InputError(f"{depth} is not a folder of depth images")
    return _Files(source, Path(depth), as_stored)


class _WithDepth(Source):
    """A source that adds depth to another's frames.

    A frame whose depth cannot be read goes without, and the first such is reported.
    """

    def __init__(self, source: Source) -> None:
        self._source, self.count, self.fps = source, source.count, source.fps
        self.files, self.pixel_aspect, self._warned = source.files, source.pixel_aspect, False

    def calibration(self, rectified: bool) -> Calibration | None:
        return self._source.calibration(rectified)

    def _joined(self, entry: Entry, depth: Callable[[], Array | None]) -> Frame:
        frame = entry.read()
        try:
            return replace(frame, depth=depth())
        except InputError as error:
            if not self._warned:
                _log.warning("frame %d goes without depth: %s", entry.number, error)
            self._warned = True
            return frame


class _Files(_WithDepth):
    """Depth from a folder that has a file for each frame, in order.

    If the counts differ, files are matched by name.
    """

    def __init__(self, source: Source, folder: Path, as_stored: bool) -> None:
        super().__init__(source)
        self._read = partial(read_depth, as_stored=as_stored)
        files = image_files(folder)
        if not files:
            raise InputError(f"{folder} holds no depth images")
        read_depth(files[0])
        self._files = dict(enumerate(files, 1))
        if source.count and len(files) != source.count:
            named = {file.stem: file for file in files}
            images = enumerate(source.files, 1)
            self._files = {n: named[image.stem] for n, image in images if image.stem in named}
            if not self._files:
                raise InputError(
                    f"{folder} holds {len(files)} depth images for {source.count} frames: "
                    "give one for each, or name them as the images are named"
                )

    def __iter__(self) -> Iterator[Entry]:
        for entry in self._source:
            file = self._files.get(entry.number)
            read = partial(self._joined, entry, partial(self._read, file)) if file else entry.read
            yield Entry(entry.number, read)


class _Topic(_WithDepth):
    """Depth from a topic, paired by the stamps in the bag, even where `fps` replaces them."""

    def __init__(self, source: BagSource, path: Path, topic: str, as_stored: bool) -> None:
        super().__init__(source)
        self._images, self._path, self._as_stored = source, path, as_stored
        with closing(Bag(path)) as bag:
            self._topic = bag.choose_camera(topic)
            first = bag.message(next(bag.records([self._topic])))
            if not is_depth(first, "depth"):
                try:
                    decode_depth(first)
                except InputError as error:
                    raise InputError(f"{self._topic} does not hold depth: {error}") from None

    def __iter__(self) -> Iterator[Entry]:
        pairing, paired = DepthPairing(), False

        def depth() -> Array | None:
            nonlocal paired
            stamp = self._images.recorded_stamp
            while pairing.newest < stamp and (record := next(records, None)):
                with suppress(InputError):
                    one = bag.message(record)
                    own = seconds(one.header.stamp) if self._images.stamped else record.time / 1e9
                    pairing.add(own, one)
            message = pairing.take(stamp)
            paired |= message is not None
            return None if message is None else decode_depth(message, self._as_stored)

        with closing(Bag(self._path)) as bag:
            records = bag.records([self._topic])
            for entry in self._source:
                yield Entry(entry.number, partial(self._joined, entry, depth))
        if not paired:
            _log.warning("no depth on %s has a stamp near an image's", self._topic)
