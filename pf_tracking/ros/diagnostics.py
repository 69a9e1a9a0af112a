"""A node's health, on /diagnostics and in its log."""

import logging
import time
from collections import Counter
from collections.abc import Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

_HOLD = 5.0  # seconds for which a warning stands, and is not logged again
_PASSING = "camera", "depth", "pose", "range"


class Diagnostics:
    """A node's counts, values and warnings, for its log and its diagnostics.

    `counts` and `values` are published as they are at the time.
    """

    def __init__(self, node: Node) -> None:
        self.counts: Counter[str] = Counter()
        self.values: dict[str, Any] = {}
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._warnings: dict[str, tuple[float, str]] = {}
        self._logged: dict[str, tuple[float, str]] = {}

    def warn(self, kind: str, message: str, once: bool = False) -> None:
        """Report a problem. Those of a kind replace each other, and are logged seldom or `once`."""
        now = time.monotonic()
        self._warnings[kind] = now, message
        last_time, last_message = self._logged.get(kind, (-_HOLD, ""))
        if once and last_message:
            return
        if now - last_time > (12 * _HOLD if message == last_message else _HOLD) or not last_message:
            self._logged[kind] = now, message
            self._node.get_logger().warning(message)

    def warn_of(self, warnings: Mapping[str, str]) -> None:
        """Report a tracker's warnings. Those of faults that come and go are logged again."""
        for kind, text in warnings.items():
            self.warn(kind, text, once=kind not in _PASSING)

    def relay(self, logger: logging.Logger) -> None:
        """Report as our own what a part that knows nothing of ROS logs."""

        def take(record: logging.LogRecord) -> bool:
            self.warn(record.name, record.getMessage())
            return False

        logger.addFilter(take)

    def publish(self, state: str = "running") -> None:
        """Publish the diagnostics, with `state` as their message while no warning stands."""
        now = time.monotonic()
        standing = [text for since, text in self._warnings.values() if now - since < _HOLD]
        items = {**self.counts, **self.values}.items()
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if standing else DiagnosticStatus.OK,
            name=self._node.get_fully_qualified_name(),
            hardware_id="pf_tracking",
            message="; ".join(standing) or state,
            values=[KeyValue(key=key, value=str(value)) for key, value in items],
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)
