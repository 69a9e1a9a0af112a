"""A command's result as a rosbag2, to be replayed in RViz."""

import logging
import shutil
import tempfile
from collections.abc import Iterator, Sequence, Set
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.io.bags.reader import MARKERS, TRACKS, Bag
from pf_tracking.io.bags.writer import BagWriter
from pf_tracking.io.messages.tracks import track_fields
from pf_tracking.io.outputs import partial_name
from pf_tracking.track import Track

_TRACKS, _MARKERS, _IMAGES = "/tracks", "/markers", "/image_annotated/compressed"
_log = logging.getLogger(__name__)


class Recorder:
    """Writes /tracks, /markers and /image_annotated/compressed.

    Markers need ROS to be installed.
    """

    def __init__(self, bag: BagWriter) -> None:
        self._bag = bag
        self.frame_id, self.cameras, self.size = "map", list[str](), (0, 0)
        try:
            from pf_tracking.ros.outputs.recorded_markers import RecordedMarkers

            self._markers: Any = RecordedMarkers()
        except ImportError:
            self._markers = None
            _log.warning("ROS is not installed, so the bag gets tracks and images but no markers")

    def write(self, stamp: float, tracks: Sequence[Track], picture: Array | None) -> None:
        time = max(1000 * round(stamp * 1e6), 0)
        array = self._bag.make(
            TRACKS,
            header=self._bag.header(time, self.frame_id),
            tracks=[track_fields(track) for track in tracks],
            cameras=self.cameras,
            image_width=self.size[0],
            image_height=self.size[1],
        )
        self._bag.write(_TRACKS, time, array)
        if self._markers is not None:
            self._bag.write_raw(_MARKERS, MARKERS, time, self._markers.serialized(array, tracks))
        if picture is not None:
            self._bag.write_image(_IMAGES, self.cameras[0], Frame(picture, time / 1e9))


@contextmanager
def recording(path: Path) -> Iterator[Recorder]:
    with new_bag(path, {_TRACKS, _MARKERS, _IMAGES}) as bag:
        yield Recorder(bag)


@contextmanager
def new_bag(path: Path, topics: Set[str], store: Any = None) -> Iterator[BagWriter]:
    """A bag of these `topics`, whose types a `store` may define.

    A bag of the same topics that was there is replaced only by a whole one. After Ctrl-C the new
    one is partial.
    """
    try:
        _require_replaceable(path, topics)
        with tempfile.TemporaryDirectory(
            dir=path.absolute().parent, prefix=".pf-tracking-"
        ) as scratch:
            new = Path(scratch, "new", path.absolute().name)
            new.parent.mkdir()
            try:
                with BagWriter(new, store) as bag:
                    yield bag
            except KeyboardInterrupt:
                path = partial_name(path)
                _require_replaceable(path, topics)
                shutil.rmtree(path, ignore_errors=True)
                new.rename(path)
                raise
            if path.exists():
                path.rename(Path(scratch, "old"))
            new.rename(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def _require_replaceable(path: Path, topics: Set[str]) -> None:
    if path.exists() and not _is_result(path, topics):
        raise InputError(f"cannot write the bag {path}: something else is there")


def _is_result(path: Path, topics: Set[str]) -> bool:
    """Whether a folder holds nothing but a bag of these topics."""
    files = list(path.iterdir()) if path.is_dir() else [path]
    if not files:
        return True
    if sorted(one.suffix for one in files) != [".mcap", ".yaml"]:
        return False
    try:
        with closing(Bag(path)) as bag:
            return bag.topics.keys() <= topics
    except InputError:
        return False
