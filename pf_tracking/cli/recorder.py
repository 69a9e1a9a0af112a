"""A command's result as a rosbag2, to be replayed in RViz."""

import logging
import shutil
import tempfile
from collections.abc import Iterator, Sequence, Set
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.geometry.camera import Camera
from pf_tracking.io.bags.reader import MARKERS, TRACKS, ZONE_EVENT, Bag
from pf_tracking.io.bags.writer import BagWriter
from pf_tracking.io.messages.encodings import nanoseconds
from pf_tracking.io.messages.tracks import track_fields
from pf_tracking.io.messages.zone_events import event_fields
from pf_tracking.io.outputs import partial_name
from pf_tracking.track import Track
from pf_tracking.zones.counter import ZoneCounter, ZoneEvent

_TRACKS, _MARKERS, _IMAGES = "/tracks", "/markers", "/image_annotated/compressed"
_EVENTS = "/zone_events"
_log = logging.getLogger(__name__)


class TfFrames(NamedTuple):
    """The tf frames of the tracks and of their cameras, and the size of the first one's pictures.

    `camera` is the first, if the tracks are on the ground.
    """

    frame_id: str = "map"
    cameras: Sequence[str] = ()
    size: tuple[int, int] = (0, 0)
    camera: Camera | None = None


class Recorder:
    """Writes /tracks, /markers, /image_annotated/compressed and any /zone_events.

    Markers need ROS to be installed.
    """

    def __init__(self, bag: BagWriter, counter: ZoneCounter) -> None:
        self._bag = bag
        try:
            from pf_tracking.ros.outputs.recorded_markers import RecordedMarkers

            self._markers: Any = RecordedMarkers(counter)
        except ImportError:
            self._markers = None
            _log.warning("ROS is not installed, so the bag gets tracks and images but no markers")

    def write(
        self, stamp: float, tracks: Sequence[Track], frames: TfFrames, picture: Array | None
    ) -> None:
        time = max(nanoseconds(stamp), 0)
        array = self._bag.make(
            TRACKS,
            header=self._bag.header(time, frames.frame_id),
            tracks=[track_fields(track) for track in tracks],
            cameras=frames.cameras,
            image_width=frames.size[0],
            image_height=frames.size[1],
        )
        self._bag.write(_TRACKS, time, array)
        if self._markers is not None:
            markers = self._markers.serialized(array, tracks, frames.camera)
            self._bag.write_raw(_MARKERS, MARKERS, time, markers)
        if picture is not None:
            self._bag.write_image(_IMAGES, frames.cameras[0], Frame(picture, time / 1e9))

    def write_events(self, stamp: float, events: Sequence[ZoneEvent], frames: TfFrames) -> None:
        """Write the events that have become sure by this stamp."""
        for event in events:
            message = self._bag.make(ZONE_EVENT, **event_fields(event, frames.frame_id))
            self._bag.write(_EVENTS, max(nanoseconds(stamp), 0), message)


@contextmanager
def recording(path: Path, counter: ZoneCounter) -> Iterator[Recorder]:
    with new_bag(path, {_TRACKS, _MARKERS, _IMAGES, _EVENTS}) as bag:
        yield Recorder(bag, counter)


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
