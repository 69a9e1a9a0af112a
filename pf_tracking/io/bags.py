"""Reading ROS 1 and ROS 2 bags, without a ROS distribution."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from pf_tracking.errors import InputError

IMAGE, COMPRESSED = "sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"
CAMERA_INFO = "sensor_msgs/msg/CameraInfo"
_SUFFIXES = (".bag", ".db3", ".mcap")


class Record(NamedTuple):
    """One stored message, and the nanosecond at which it was recorded."""

    topic: str
    time: int
    data: bytes


class Bag:
    """`topics` maps each topic to its type, and `counts` to its number of messages."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._reading():
            self._reader = AnyReader([path], default_typestore=get_typestore(Stores.ROS2_JAZZY))
            self._reader.open()
            found = self._reader.topics
        self.topics = {name: str(info.msgtype) for name, info in found.items()}
        self.counts = {name: info.msgcount for name, info in found.items()}

    def close(self) -> None:
        self._reader.close()

    @property
    def cameras(self) -> list[str]:
        """The image topics that hold messages."""
        images = (name for name, kind in self.topics.items() if kind in (IMAGE, COMPRESSED))
        return [name for name in images if self.counts[name]]

    def choose_camera(self, topic: str = "") -> str:
        """The image topic asked for, or the only one."""
        cameras = self.cameras
        if not cameras:
            held = ", ".join(f"{name} ({kind})" for name, kind in self.topics.items())
            raise InputError(f"{self.path} has no images; its topics are: {held or 'none'}")
        for name in cameras:
            if name.lstrip("/") == topic.lstrip("/") or (not topic and len(cameras) == 1):
                return name
        problem = f"has no images on {topic}" if topic else "has several cameras"
        raise InputError(f"{self.path} {problem}; choose a topic from {', '.join(cameras)}")

    def info_topic(self, camera: str) -> str | None:
        """The CameraInfo topic that lies beside an image topic."""
        parent = camera.removesuffix("/compressed").rpartition("/")[0]
        infos = (name for name, kind in self.topics.items() if kind == CAMERA_INFO)
        return next((name for name in infos if name.rpartition("/")[0] == parent), None)

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """The messages on some topics, in the order recorded."""
        connections = [one for one in self._reader.connections if one.topic in topics]
        with self._reading():
            for connection, time, data in self._reader.messages(connections) if connections else ():
                yield Record(connection.topic, time, bytes(data))

    def message(self, record: Record) -> Any:
        with self._reading():
            return self._reader.deserialize(record.data, self.topics[record.topic])

    def cdr(self, record: Record) -> bytes:
        """A message as ROS 2 sends it."""
        if self._reader.is2:
            return record.data
        with self._reading():
            return bytes(self._reader.typestore.ros1_to_cdr(record.data, self.topics[record.topic]))

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # damage surfaces as any error of sqlite, zstd, struct or YAML
            cause = str(error) or type(error).__name__
            raise InputError(f"cannot read the bag {self.path}: {cause}") from None


def is_bag(path: Path) -> bool:
    if path.is_dir():
        return any(
            file.name == "metadata.yaml" or file.suffix in _SUFFIXES for file in path.iterdir()
        )
    return path.suffix in _SUFFIXES
