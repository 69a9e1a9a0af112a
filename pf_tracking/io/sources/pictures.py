"""Second looks at a recording: the images of chosen frames, and the stamps of all."""

import logging
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from pathlib import Path

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.io.bags.reader import is_bag
from pf_tracking.io.sources.frames import open_source

_log = logging.getLogger(__name__)


def images_of(
    source: Path | None, topic: str, wanted: Collection[int]
) -> Iterator[tuple[int, Array]]:
    """The number and the image of each wanted frame. One that cannot be read is warned of."""
    if source is None or not wanted:
        return
    with closing(open_source(source, 25.0, topic)) as frames:
        for entry in frames:
            if entry.number in wanted:
                try:
                    yield entry.number, entry.read().image
                except InputError as error:
                    _log.warning("no picture of frame %d: %s", entry.number, error)
            if entry.number >= max(wanted):
                return
    _log.warning("no picture of frame %d: %s ends before it", max(wanted), source)


def stamps_of(path: Path, topic: str, fps: float | None) -> Array:
    """The stamp of each frame, or NaN. Only a folder of images takes `fps`."""
    is_folder, stamps = path.is_dir() and not is_bag(path), []
    with closing(open_source(path, fps if is_folder else None, topic)) as source:
        for entry in source:
            stamps.append(np.nan)
            with suppress(InputError):
                stamps[-1] = entry.read().stamp
    return np.array(stamps or [np.nan])
