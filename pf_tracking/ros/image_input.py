"""A subscription to a camera that suits whoever publishes it."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Header

from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.io.encodings import seconds
from pf_tracking.ros.bridge import to_bgr
from pf_tracking.ros.node import BaseNode
from pf_tracking.ros.settings import InputParameters

_SILENCE = 3.0  # seconds without an image before the node says so


class ImageInput:
    """Calls `on_frame` for each good image, and skips and reports the bad ones.

    A reliable subscription hears nothing from a best-effort camera, and a best-effort one loses
    large images. So it is reliable until a publisher appears that is not.
    """

    def __init__(
        self, node: BaseNode, topic: str, on_frame: Callable[[Frame, Header], None]
    ) -> None:
        self._node, self._on_frame = node, on_frame
        self._parameters = node.settings[InputParameters]
        self._base = node.resolve_topic(topic)
        self._compressed = self._parameters.image_transport == "compressed"
        self.topic = f"{self._base}/compressed" if self._compressed else self._base
        self._subscription: Any = None
        self._heard = time.monotonic()
        self._unstamped = False
        node.diagnostics.counts.update(frames_received=0, frames_skipped=0)
        self._watch()
        node.every(0.1, self._watch)

    def skip(self, error: InputError) -> None:
        self._node.diagnostics.counts["frames_skipped"] += 1
        kind = " ".join(word for word in str(error).split()[:4] if word.isalpha())
        self._node.diagnostics.warn(kind, f"skipped a frame on {self.topic}: {error}")

    def _receive(self, message: Image | CompressedImage) -> None:
        self._heard = time.monotonic()
        self._node.diagnostics.counts["frames_received"] += 1
        try:
            frame = Frame(to_bgr(message), self._stamp(message.header))
        except InputError as error:
            self.skip(error)
        else:
            self._on_frame(frame, message.header)

    def _stamp(self, header: Header) -> float:
        """A recording may start at zero. A camera that stays there does not stamp its images."""
        stamp = seconds(header.stamp)
        again, self._unstamped = self._unstamped, stamp == 0
        if not (again and stamp == 0):
            return stamp
        self._node.diagnostics.warn("stamps", f"{self.topic} has no stamps: using arrival times")
        return float(self._node.get_clock().now().nanoseconds / 1e9)

    def _watch(self) -> None:
        publishers = self._node.get_publishers_info_by_topic(self.topic)
        wanted = self._parameters.reliability
        if wanted == "auto":
            lossy = (p.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT for p in publishers)
            wanted = "best_effort" if any(lossy) else "reliable"
        policy = ReliabilityPolicy[wanted.upper()]
        current = self._subscription
        if current is None or (publishers and current.qos_profile.reliability != policy):
            if current is not None:
                self._node.destroy_subscription(current)
            qos = QoSProfile(depth=self._parameters.queue_size, reliability=policy)
            kind = CompressedImage if self._compressed else Image
            self._subscription = self._node.create_subscription(
                kind, self.topic, self._receive, qos
            )
            self._node.diagnostics.values["reliability"] = wanted
        if time.monotonic() - self._heard > _SILENCE:
            self._node.diagnostics.warn(
                f"silence on {self.topic}", self._explain_silence(publishers)
            )

    def _explain_silence(self, publishers: list[Any]) -> str:
        names = ", ".join(
            f"{p.node_name} ({p.topic_type}, {p.qos_profile.reliability.name.lower()})"
            for p in publishers
        )
        text = f"no images on {self.topic}, which is published by {names or 'nobody'}"
        twin = self._base if self._compressed else f"{self._base}/compressed"
        if self._node.count_publishers(twin):
            other = "raw" if self._compressed else "compressed"
            text += f"; {twin} exists: set image_transport to {other}"
        return text
