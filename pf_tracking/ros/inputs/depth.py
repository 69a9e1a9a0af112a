"""The depth that goes with a camera's images, if anybody publishes it."""

import math
import time
from collections.abc import Callable
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import CompressedImage, Image

from pf_tracking.arrays import Array
from pf_tracking.config.settings import InputParameters
from pf_tracking.errors import InputError
from pf_tracking.io.bags.reader import COMPRESSED, IMAGE
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.io.sources.depth_images import decode_depth
from pf_tracking.ros.inputs.raw_image import read_image
from pf_tracking.ros.inputs.reception import LossCounter, is_silent, warn_of_silence
from pf_tracking.ros.node import BaseNode
from pf_tracking.sensing.camera_parameters import CameraParameters
from pf_tracking.sensing.sync.depth_pairing import DepthPairing

_ALIVE = 1.0  # seconds after the last depth, for which images still wait for theirs
_UNPAIRED = 2.0  # seconds of images without depth, before the node says why


class DepthInput:
    """Reads `<topic>` or `<topic>/compressedDepth`, and subscribes only while one is published.

    `on_offer` is called then. `arrived` says that depth has come at some time. Silence is
    warned of if the topic has a publisher, or has been remapped: someone then expects depth.
    """

    def __init__(self, node: BaseNode, topic: str, on_offer: Callable[[], None]) -> None:
        self._on_offer = on_offer
        self._as_stored = bool(node.settings[CameraParameters].depth_unit)
        self._node, self._options = node, node.settings[InputParameters]
        self._raw = raw = node.resolve_topic(topic)
        self._topics = [raw, f"{raw}/compressedDepth"]
        if self._options.image_transport == "compressed":
            self._topics.reverse()
        self._choice: tuple[str, str, str] | None = None
        self._subscription: Any = None
        self._pairing = DepthPairing()
        self._heard, self._unpaired_since = -math.inf, math.inf
        self.arrived, self._asked = False, node.is_remapped(topic)
        self._listening, self._losses = math.inf, LossCounter(node, raw, "depth_frames_lost")
        node.every_second.append(self._watch)
        node.on_switch.append(self._watch)

    def expects(self, stamp: float) -> bool:
        """Whether an image does well to wait for its depth."""
        fresh = time.monotonic() - self._heard < _ALIVE or self._unpaired_since == math.inf
        return self._choice is not None and fresh and self._pairing.expects(stamp)

    def take(self, stamp: float) -> Array | None:
        """The depth for the next image. What is amiss is reported."""
        if (message := self._pairing.take(stamp)) is None:
            self._report_unpaired(stamp)
            return None
        self._unpaired_since = stamp
        try:
            depth = decode_depth(message, self._as_stored)
        except InputError as error:
            self._node.diagnostics.warn("bad depth", f"tracking without depth: {error}")
            return None
        self._node.diagnostics.counts["frames_with_depth"] += 1
        return depth

    def _report_unpaired(self, stamp: float) -> None:
        if self._choice is None:
            return
        self._unpaired_since = min(self._unpaired_since, stamp)
        topic, warn = self._choice[0], self._node.diagnostics.warn
        if stamp - self._unpaired_since >= _UNPAIRED and time.monotonic() - self._heard < _ALIVE:
            apart = abs(self._pairing.newest - stamp)
            warn("no depth", f"the stamps on {topic} are {apart:.2f} s from the images'")

    def _receive(self, data: bytes) -> None:
        raw = self._choice is not None and self._choice[1] == IMAGE
        message = read_image(data) if raw else deserialize_message(data, CompressedImage)
        self._heard, self.arrived = time.monotonic(), True
        self._node.arrivals += 1
        stamp = seconds(message.header.stamp)
        self._losses.take(stamp)
        self._pairing.add(stamp, message)

    def _offer(self) -> tuple[str, str, str] | None:
        """The topic, its type and the reliability to ask for."""
        for topic in self._topics:
            everyone = self._node.get_publishers_info_by_topic(topic)
            if fit := [one for one in everyone if one.topic_type in (IMAGE, COMPRESSED)]:
                reliability = self._options.reliability
                if reliability == "auto":
                    offers = {one.qos_profile.reliability for one in fit}
                    lossy = ReliabilityPolicy.BEST_EFFORT in offers
                    reliability = "best_effort" if lossy else "reliable"
                return topic, fit[0].topic_type, reliability
            if everyone:
                self._node.diagnostics.warn(
                    "depth type", f"{topic} carries {everyone[0].topic_type}, not depth images"
                )
        return None

    def _watch(self) -> None:
        choice = self._offer() if self._node.active else None
        if choice != self._choice:
            self._subscribe(choice)
        if not self._node.active:
            self._listening = math.inf
        elif self._asked or choice:
            self._listening = min(self._listening, time.monotonic())
            if is_silent(max(self._heard, self._listening)):
                self._warn_of_silence(choice[0] if choice else self._raw)

    def _warn_of_silence(self, topic: str) -> None:
        publishers = self._node.get_publishers_info_by_topic(topic)
        hint = "; does the driver align depth with the colour image?" * (not publishers)
        warn_of_silence(self._node, "depth images", topic, publishers, hint)

    def _subscribe(self, choice: tuple[str, str, str] | None) -> None:
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
        self._choice, self._subscription, self._unpaired_since = choice, None, math.inf
        if choice is not None:
            self._on_offer()
            topic, kind, reliability = choice
            qos = QoSProfile(depth=10, reliability=ReliabilityPolicy[reliability.upper()])
            self._subscription = self._node.create_subscription(
                Image if kind == IMAGE else CompressedImage, topic, self._receive, qos, raw=True
            )
            self._node.get_logger().info(f"taking depth from {topic}")
