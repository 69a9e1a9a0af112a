"""A subscription to a detector, in whichever of the known types it publishes."""

import time
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy

from pf_tracking.detection import Detection
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.ros.inputs.reception import is_silent, warn_of_silence
from pf_tracking.ros.inputs.topic_types import way_forward
from pf_tracking.ros.node import BaseNode
from pf_tracking.sensing.detections import HISTORY

Reading = tuple[float, list[Detection]]
"""A message's stamp and boxes."""

_QOS = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)  # hears any publisher


def of_vision(array: Any) -> Reading:
    found = []
    for one in array.detections:
        box = _box(one.bbox.center.position, one.bbox.size_x, one.bbox.size_y)
        best = max((r.hypothesis for r in one.results), key=lambda h: h.score, default=None)
        found.append(Detection(box, best.score, best.class_id) if best else Detection(box))
    return seconds(array.header.stamp), found


def of_yolo(array: Any) -> Reading:
    return seconds(array.header.stamp), [
        Detection(
            _box(one.bbox.center.position, one.bbox.size.x, one.bbox.size.y),
            one.score,
            one.class_name or str(one.class_id),
        )
        for one in array.detections
    ]


def of_ultralytics(result: Any) -> Reading:
    """The detections in a result from ultralytics_ros.

    The outer header is the image's. The inner one may be left empty.
    """
    inner, found = of_vision(result.detections)
    return seconds(result.header.stamp) or inner, found


_READERS = {
    "vision_msgs/msg/Detection2DArray": of_vision,
    "yolo_msgs/msg/DetectionArray": of_yolo,
    "ultralytics_ros/msg/YoloResult": of_ultralytics,
}


class DetectionInput:
    """A subscription to an outside detector, which hands `apply` each message's stamp and boxes.

    A node can hold a topic in one type only, so the subscription follows the publishers.
    """

    def __init__(
        self, node: BaseNode, topic: str, apply: Callable[[float, list[Detection]], None]
    ) -> None:
        self._node, self._name, self._apply = node, topic, apply
        self._topic = node.resolve_topic(topic)
        self._subscription: Any = None
        self._type = ""
        self._last: float | None = None
        self._offered_at = time.monotonic()
        if usual := next(filter(_installed, _READERS), None):
            import_module("scipy.optimize")  # now, and not in the first crowded frame
            self._subscribe(usual)
        node.every_second.append(self._watch)

    def _watch(self) -> None:
        offered = {one.topic_type for one in self._node.get_publishers_info_by_topic(self._topic)}
        if offered or not self._node.is_remapped(self._name):
            self._offered_at = time.monotonic()
        elif is_silent(self._offered_at):
            warn_of_silence(self._node, "detections", self._topic, [])
        readable = [name for name in _READERS if name in offered and _installed(name)]
        if readable and self._type not in readable:
            self._subscribe(readable[0])
        for name in sorted(offered.difference(readable)):
            if name in _READERS:
                cause = f"{name.partition('/')[0]} is not installed"
            elif self._subscription is None:  # otherwise the node says so, as for any topic
                cause = f"expected one of {', '.join(_READERS)}{way_forward({name})}"
            else:
                continue
            self._node.diagnostics.warn(
                f"reading {self._topic}", f"cannot read {name} on {self._topic}: {cause}"
            )

    def _subscribe(self, name: str) -> None:
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
        self._type, read = name, _READERS[name]
        self._subscription = self._node.create_subscription(
            _installed(name), self._name, lambda message: self._receive(*read(message)), _QOS
        )

    def _receive(self, given: float, detections: list[Detection]) -> None:
        node, topic = self._node, self._name
        now = given if node.latest_stamp is None else node.latest_stamp
        stamp, self._last = now if given == self._last == 0 else given, given
        if stamp != given:
            node.diagnostics.warn(topic, f"{topic} has no stamps: using the latest image's")
        elif abs(now - stamp) > HISTORY:
            node.diagnostics.warn(
                topic,
                f"{topic} is stamped {stamp - now:+.1f} s from the latest image, "
                f"and cannot be used beyond {HISTORY:g} s",
            )
        node.diagnostics.counts["detections_received"] += len(detections)
        self._apply(stamp, detections)


@cache
def _installed(name: str) -> Any:
    """The message class of this name, or None."""
    package, _, kind = name.split("/")
    try:
        return getattr(import_module(f"{package}.msg"), kind, None)
    except ImportError:
        return None


def _box(centre: Any, width: float, height: float) -> tuple[float, float, float, float]:
    return centre.x - width / 2, centre.y - height / 2, width, height
