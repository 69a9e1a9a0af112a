"""A source as the messages that the player sends."""

import logging
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import CameraInfo, CompressedImage, Image, PointCloud2
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from pf_tracking import msg
from pf_tracking.config.settings import PlayerParameters
from pf_tracking.errors import InputError
from pf_tracking.io.bags.reader import (
    CAMERA_INFO,
    CLOUD,
    COMPRESSED,
    IMAGE,
    MARKERS,
    TRACKS,
    ZONE_EVENT,
    Bag,
    Record,
    is_bag,
)
from pf_tracking.io.bags.writer import camera_info_fields
from pf_tracking.io.calibration.cameras import read_calibration
from pf_tracking.io.calibration.unsized_lens import UnsizedLens
from pf_tracking.io.messages import encodings
from pf_tracking.io.messages.claims import FOREIGN
from pf_tracking.io.sources import live
from pf_tracking.io.sources.frames import Entry, Source, open_source
from pf_tracking.ros.bridge import to_message
from pf_tracking.ros.inputs.topic_types import installed
from pf_tracking.ros.messages import time_message
from pf_tracking.ros.node import BaseNode
from pf_tracking.text import require_readable

_DEPTH = 30
_TRANSFORMS = "tf2_msgs/msg/TFMessage"


class ScheduledMessage(NamedTuple):
    """Something to send at `time` nanoseconds. `send` may raise InputError.

    A frame can `identify` itself, by its number and its header.
    """

    time: int
    is_frame: bool
    send: Callable[[], None]
    identify: Callable[[], tuple[int, Header]] | None = None


def _both(number: int, header: Header) -> tuple[int, Header]:
    return number, header


class Playlist(Protocol):
    """The messages that the player sends, in order of time.

    `images` are the publishers of images, points or markers: what it is played for.
    """

    images: list[Any]
    undecided: str
    """What to do so that `image` gets a camera, if it has none."""

    def __iter__(self) -> Iterator[ScheduledMessage]: ...

    def close(self) -> None: ...


def open_playlist(node: BaseNode, parameters: PlayerParameters) -> Playlist:
    if not parameters.source:
        raise InputError(
            "parameter source must name a video, a folder of images, a bag, a camera or an address"
        )
    fps, topic = parameters.fps or None, parameters.topic
    if node.address is not None:
        source = live.open_address(node.address, fps, topic)
        if isinstance(source, live.LiveSource):
            return LiveFootage(node, source, parameters)
        return _Footage(node, source, parameters)
    path = Path(parameters.source).expanduser()
    require_readable(path)
    if is_bag(path):
        return _Recording(node, path, parameters)
    return _Footage(node, open_source(path, fps, topic), parameters)


class _Footage:
    """A video or a folder, on `image`, and on `camera_info` where there is a calibration."""

    undecided = ""

    def __init__(self, node: BaseNode, source: Source, parameters: PlayerParameters) -> None:
        self._source = source
        self._node, self._frame_id = node, parameters.frame_id
        calibration = Path(parameters.calibration).expanduser()
        self._lens = read_calibration(calibration).lens if parameters.calibration else None
        self.images = [node.create_publisher(Image, "image", _DEPTH)]
        self._infos: Any = self._lens and node.create_publisher(CameraInfo, "camera_info", _DEPTH)

    def __iter__(self) -> Iterator[ScheduledMessage]:
        return (scheduled for entry in self._source if (scheduled := self._schedule(entry)))

    def close(self) -> None:
        self._source.close()

    def _schedule(self, entry: Entry, shift: float = 0.0) -> ScheduledMessage | None:
        try:
            frame = entry.read()
        except InputError as error:
            self._node.diagnostics.warn("frame", f"skipped frame {entry.number}: {error}")
            return None
        stamp = encodings.nanoseconds(frame.stamp + shift)
        header = Header(stamp=time_message(stamp), frame_id=self._frame_id)
        send = partial(self._send, to_message(frame.image, header))
        return ScheduledMessage(stamp, True, send, partial(_both, entry.number, header))

    def _send(self, image: Image) -> None:
        if self._lens is not None:
            unsized = isinstance(self._lens, UnsizedLens)
            size = image.width, image.height
            fields = camera_info_fields(self._lens.resized(size) if unsized else self._lens)
            fields["d"] = fields["d"].tolist()
            self._infos.publish(CameraInfo(header=image.header, **fields))
        self.images[0].publish(image)


class LiveFootage(_Footage):
    """A camera or a stream. The player asks for its `newest` frame, and does not go through it."""

    def __init__(
        self, node: BaseNode, source: live.LiveSource, parameters: PlayerParameters
    ) -> None:
        if parameters.truth:
            raise InputError(f"parameter truth goes with a recording, but {source.address} is live")
        if parameters.fps or parameters.loop or parameters.rate not in (0, 1):
            node.get_logger().warning("the player ignores fps, loop and rate for a live source")
        super().__init__(node, source, parameters)
        self._camera = source
        live.LOG.addFilter(self._report)

    def newest(self, patience: float) -> ScheduledMessage | None:
        """The camera's newest frame, if one comes within `patience` seconds.

        It is stamped with the system's time at its arrival, even if that has been set since.
        """
        camera, diagnostics = self._camera, self._node.diagnostics
        entry = camera.take(patience)
        diagnostics.values["frames_dropped"] = camera.dropped
        if not camera.connected:
            diagnostics.warn("source", f"no images from {camera.address}")
        return self._schedule(entry, time.time() - live.now()) if entry else None

    def _report(self, record: logging.LogRecord) -> bool:
        self._node.get_logger().info(record.getMessage())
        return False


class _Recording:
    """A bag's sensor, detection and tf topics under their own names, and one camera as `image`."""

    undecided = ""

    def __init__(self, node: BaseNode, path: Path, parameters: PlayerParameters) -> None:
        if parameters.fps or parameters.calibration:
            node.get_logger().warning("the player ignores fps and calibration for a bag")
        self._node, self._bag = node, Bag(path)
        self._publishers: dict[str, list[Any]] = {}
        self.images: list[Any] = []
        self._decoded: Any = None
        self._depth = encodings.Depth()
        for topic in self._bag.topics:
            self._advertise(topic, topic)
        kinds = {name.lstrip("/"): kind for name, kind in self._bag.topics.items()}
        asked, cameras = kinds.get(parameters.topic.lstrip("/")), self._bag.picture_topics
        if asked == CLOUD or (not cameras and CLOUD in kinds.values()):
            self._paced = self._bag.choose([CLOUD], parameters.topic, "points")
            self._advertise(self._paced, "points")
        elif not cameras and TRACKS in kinds.values():
            self._paced = self._bag.choose([TRACKS], parameters.topic, "tracks")
        elif len(cameras) > 1 and not parameters.topic:
            self._paced, self.undecided = cameras[0], f"set topic to one of {', '.join(cameras)}"
            node.get_logger().info(f"nothing goes to `image`: {self.undecided}")
        else:
            self._paced = self._bag.choose_camera(parameters.topic)
            self._advertise_camera(self._paced)

    def _advertise_camera(self, chosen: str) -> None:
        node = self._node
        image = node.resolve_topic("image_annotated" if self._is_result() else "image")
        if self._bag.topics[chosen] == COMPRESSED:
            self._decoded = node.create_publisher(Image, image, _DEPTH)
            self.images.append(self._decoded)
            image += "/compressed"
        self._advertise(chosen, image)
        if info := self._bag.info_topic(chosen):
            self._advertise(info, "camera_info")

    def __iter__(self) -> Iterator[ScheduledMessage]:
        number = 0
        for record in self._bag.records(self._publishers):
            number += (paced := record.topic == self._paced)
            yield ScheduledMessage(
                record.time,
                paced,
                partial(self._send, record),
                partial(self._identify, number, record),
            )

    def close(self) -> None:
        self._bag.close()

    def _is_result(self) -> bool:
        """Whether the bag holds only a tracker's results, and nothing to track.

        A recording to be tracked again must not also play its old tracks.
        """
        sensed = (
            name
            for name, kind in self._bag.topics.items()
            if kind == CLOUD or name in self._bag.cameras
        )
        return all("image_annotated" in name for name in sensed)

    def _identify(self, number: int, record: Record) -> tuple[int, Header]:
        given = self._bag.message(record).header
        stamp = time_message(given.stamp.sec * 10**9 + given.stamp.nanosec)
        return number, Header(stamp=stamp, frame_id=given.frame_id)

    def _advertise(self, topic: str, name: str) -> None:
        kinds = {IMAGE: Image, COMPRESSED: CompressedImage, CAMERA_INFO: CameraInfo}
        kinds[CLOUD] = PointCloud2
        if self._is_result():
            kinds |= {MARKERS: MarkerArray, TRACKS: msg.TrackArray, ZONE_EVENT: msg.ZoneEvent}
        kind, qos = kinds.get(self._bag.topics[topic]), QoSProfile(depth=_DEPTH)
        if self._bag.topics[topic] == _TRANSFORMS and find_spec("tf2_msgs"):
            kind = import_module("tf2_msgs.msg").TFMessage
            if topic.endswith("tf_static"):
                qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
        if self._bag.topics[topic] in FOREIGN and not self._bag.is_ros1:
            kind = installed(self._bag.topics[topic])
        if kind is None:
            if self._bag.topics[topic] in (_TRANSFORMS, *FOREIGN):
                self._node.get_logger().warning(
                    f"cannot play {topic}: its {self._bag.topics[topic]} is not installed"
                )
            return
        publishers = self._publishers.setdefault(topic, [])
        try:
            resolved = self._node.resolve_topic(name)
        except InputError as error:  # ROS 1 allows more
            self._node.get_logger().warning(f"not playing under its own name: {error}")
            return
        if all(publisher.topic_name != resolved for publisher in publishers):
            publishers.append(self._node.create_publisher(kind, name, qos))
            if kind in (Image, CompressedImage, PointCloud2, MarkerArray, msg.TrackArray):
                self.images.append(publishers[-1])

    def _send(self, record: Record) -> None:
        data = self._bag.cdr(record)
        for publisher in self._publishers[record.topic]:
            publisher.publish(data)
        if record.topic == self._paced and self._decoded and self._decoded.get_subscription_count():
            image = encodings.decode(self._bag.message(record), self._depth)
            self._decoded.publish(to_message(image, self._identify(0, record)[1]))
