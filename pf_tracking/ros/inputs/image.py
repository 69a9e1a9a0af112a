"""A subscription to a camera's raw or compressed images."""

from collections.abc import Callable
from typing import Any

from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Header

from pf_tracking.config.settings import InputParameters
from pf_tracking.frame import Frame
from pf_tracking.io.messages.encodings import Depth, seconds
from pf_tracking.ros.bridge import to_bgr
from pf_tracking.ros.inputs.raw_image import read_image, read_stamp
from pf_tracking.ros.inputs.reception import LossCounter
from pf_tracking.ros.inputs.stream import StreamInput
from pf_tracking.ros.node import BaseNode


class ImageInput(StreamInput):
    what = "images"

    def __init__(
        self, node: BaseNode, topic: str, on_frame: Callable[[Frame, Header], None]
    ) -> None:
        raw = node.resolve_topic(topic)
        choices = [(Image, raw, "raw"), (CompressedImage, f"{raw}/compressed", "compressed")]
        (kind, name, _), self._twin = choices[
            :: 1 if node.settings[InputParameters].image_transport == "raw" else -1
        ]
        depth, self._losses = Depth(), LossCounter(node, name, "frames_lost")
        super().__init__(
            node,
            kind,
            name,
            lambda image, stamp: on_frame(Frame(to_bgr(image, depth), stamp), image.header),
        )

    def deserialize(self, data: bytes) -> Any:
        return read_image(data) if self._kind is Image else super().deserialize(data)

    def note_arrival(self, data: bytes) -> None:
        self._losses.take(seconds(read_stamp(data)))

    def hint(self) -> str:
        _, topic, transport = self._twin
        return f"; {topic} exists: set image_transport to {transport}" * bool(
            self._node.count_publishers(topic)
        )
