"""A subscription to a detector, in whichever of the known types it publishes."""

import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy

from pf_tracking.detection import Detection
from pf_tracking.io.messages.claims import FOREIGN, claims_of, stamp_of
from pf_tracking.ros.inputs.reception import is_silent, warn_of_silence
from pf_tracking.ros.inputs.topic_types import installed, way_forward
from pf_tracking.ros.node import BaseNode
from pf_tracking.sensing.detections import HISTORY

Reading = tuple[float, list[Detection]]
"""A message's stamp and boxes."""

_QOS = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)  # hears any publisher


def reading_of(kind: str, message: Any) -> Reading:
    """What a message of the named type says."""
    return stamp_of(kind, message), [Detection(*one[1:]) for one in claims_of(kind, message)]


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
        if usual := next(filter(installed, FOREIGN), None):
            import_module("scipy.optimize")  # now, and not in the first crowded frame
            self._subscribe(usual)
        node.every_second.append(self._watch)

    def _watch(self) -> None:
        offered = {one.topic_type for one in self._node.get_publishers_info_by_topic(self._topic)}
        if offered or not self._node.is_remapped(self._name):
            self._offered_at = time.monotonic()
        elif is_silent(self._offered_at):
            warn_of_silence(self._node, "detections", self._topic, [])
        readable = [name for name in FOREIGN if name in offered and installed(name)]
        if readable and self._type not in readable:
            self._subscribe(readable[0])
        for name in sorted(offered.difference(readable)):
            if name in FOREIGN:
                cause = f"{name.partition('/')[0]} is not installed"
            elif self._subscription is None:  # otherwise the node says so, as for any topic
                cause = f"expected one of {', '.join(FOREIGN)}{way_forward({name})}"
            else:
                continue
            self._node.diagnostics.warn(
                f"reading {self._topic}", f"cannot read {name} on {self._topic}: {cause}"
            )

    def _subscribe(self, name: str) -> None:
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
        self._type, read = name, partial(reading_of, name)
        self._subscription = self._node.create_subscription(
            installed(name), self._name, lambda message: self._receive(*read(message)), _QOS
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
