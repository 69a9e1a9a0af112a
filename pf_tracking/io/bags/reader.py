"""Reading ROS 1 and ROS 2 bags, without a ROS distribution."""

import logging
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from pf_tracking.errors import InputError
from pf_tracking.io.bags.foreign_types import FIELDS
from pf_tracking.io.bags.salvage import ROS1_SUFFIXES, Found, salvaged
from pf_tracking.io.share import share_folder
from pf_tracking.io.sources.depth_images import is_depth
from pf_tracking.text import natural_order, require_bounded_aliases

IMAGE, COMPRESSED = "sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"
CAMERA_INFO = "sensor_msgs/msg/CameraInfo"
TRACKS, MARKERS = "pf_tracking/msg/TrackArray", "visualization_msgs/msg/MarkerArray"
CLOUD, ZONE_EVENT = "sensor_msgs/msg/PointCloud2", "pf_tracking/msg/ZoneEvent"
_SUFFIXES = (*ROS1_SUFFIXES, ".db3", ".mcap", ".zstd")
_log = logging.getLogger(__name__)


def typestore() -> Any:
    """Jazzy's types, ours and other trackers', for bags that do not hold their own definitions."""
    store = get_typestore(Stores.ROS2_JAZZY)
    for file in sorted((share_folder() / "msg").glob("*.msg")):
        store.register(get_types_from_msg(file.read_text(), f"pf_tracking/msg/{file.stem}"))
    for name, fields in FIELDS.items():
        store.register(get_types_from_msg("\n".join(fields), name))
    return store


class Record(NamedTuple):
    """One stored message, and the nanosecond at which it was recorded."""

    topic: str
    time: int
    data: bytes


class Bag:
    """A bag that is open for reading.

    `topics` maps each topic to its type, and `counts` to its number of messages. `store`
    holds the definitions of the types.

    One that was cut off is read as far as it goes, with a warning.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._reader: Any = None
        if _is_metadata(path / "metadata.yaml"):
            require_bounded_aliases(path / "metadata.yaml")
        try:
            with self._reading():
                reader = AnyReader([path], default_typestore=typestore())
                reader.open()
                self.topics = {name: str(info.msgtype) for name, info in reader.topics.items()}
                self.counts = {name: info.msgcount for name, info in reader.topics.items()}
            self._reader, self.is_ros1, self.store = reader, not reader.is2, reader.typestore
        except InputError:
            counts = Counter((topic, kind) for topic, kind, _, _ in self._salvaged())
            if not counts:
                raise
            self.topics, self.counts = (
                dict(counts.keys()),
                {topic: n for (topic, _), n in counts.items()},
            )
            self.is_ros1 = path.suffix in ROS1_SUFFIXES
            self.store = get_typestore(Stores.ROS1_NOETIC) if self.is_ros1 else typestore()
            _log.warning(
                "%s is cut off or lacks its index: reading the %d messages it has",
                path,
                counts.total(),
            )

    def close(self) -> None:
        if self._reader is not None:
            self._reader.close()

    @property
    def cameras(self) -> list[str]:
        """The image topics that hold messages."""
        images = (name for name, kind in self.topics.items() if kind in (IMAGE, COMPRESSED))
        return [name for name in images if self.counts[name]]

    @property
    def picture_topics(self) -> list[str]:
        """The cameras that do not give depth, or all if there are no others."""
        names = self.cameras
        return [name for name in names if len(names) < 2 or not self._holds_depth(name)] or names

    def choose_camera(self, topic: str = "") -> str:
        """The image topic asked for, or the only one that is not depth."""
        names = self.cameras if topic else self.picture_topics
        return self._one_of(names, topic, "images", "cameras")

    def _holds_depth(self, topic: str) -> bool:
        with suppress(InputError):
            for record in self.records([topic]):
                return is_depth(self.message(record), topic)
        return False

    def choose(self, kinds: Collection[str], topic: str, what: str) -> str:
        """The topic of one of these types that was asked for, or the only one. It holds `what`."""
        names = [name for name, own in self.topics.items() if own in kinds and self.counts[name]]
        return self._one_of(names, topic, what, f"topics of {what}")

    def _one_of(self, names: list[str], topic: str, what: str, sources: str) -> str:
        if not names:
            held = ", ".join(f"{name} ({kind})" for name, kind in self.topics.items())
            raise InputError(f"{self.path} has no {what}; its topics are: {held or 'none'}")
        for name in names:
            if name.lstrip("/") == topic.lstrip("/") or (not topic and len(names) == 1):
                return name
        problem = f"has no {what} on {topic}" if topic else f"has several {sources}"
        raise InputError(f"{self.path} {problem}; choose a topic from {', '.join(names)}")

    def info_topic(self, camera: str) -> str | None:
        """The CameraInfo topic that lies beside an image topic."""
        parent = camera.removesuffix("/compressed").rpartition("/")[0]
        infos = (name for name, kind in self.topics.items() if kind == CAMERA_INFO)
        return next((name for name in infos if name.rpartition("/")[0] == parent), None)

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """The messages on some topics, in the order recorded."""
        read = 0
        if self._reader is not None:
            connections = [one for one in self._reader.connections if one.topic in topics]
            try:
                with self._reading():
                    for connection, time, data in (
                        self._reader.messages(connections) if connections else ()
                    ):
                        read += 1
                        yield Record(connection.topic, time, bytes(data))
                return
            except InputError as error:
                _log.warning("%s; reading it as far as it goes", error)
        rest = (
            Record(topic, time, data)
            for topic, _, time, data in self._salvaged()
            if topic in topics
        )
        yield from islice(rest, read, None)

    def message(self, record: Record) -> Any:
        with self._reading():
            read = self.store.deserialize_ros1 if self.is_ros1 else self.store.deserialize_cdr
            return read(record.data, self.topics[record.topic])

    def cdr(self, record: Record) -> bytes:
        """A message as ROS 2 sends it."""
        if not self.is_ros1:
            return record.data
        with self._reading():
            return bytes(self.store.ros1_to_cdr(record.data, self.topics[record.topic]))

    def _salvaged(self) -> Iterator[Found]:
        files = (
            sorted(self.path.iterdir(), key=natural_order) if self.path.is_dir() else [self.path]
        )
        return (found for file in files if file.suffix in _SUFFIXES for found in salvaged(file))

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # damage surfaces as any error of sqlite, zstd, struct or YAML
            cause = str(error) or type(error).__name__
            raise InputError(f"cannot read the bag {self.path}: {cause}") from None


def is_bag(path: Path) -> bool:
    if path.is_dir():
        return any(file.suffix in _SUFFIXES or _is_metadata(file) for file in path.iterdir())
    return path.suffix in _SUFFIXES


def _is_metadata(file: Path) -> bool:
    with suppress(OSError):
        return file.name == "metadata.yaml" and b"rosbag2_bagfile_information" in file.read_bytes()
    return False
