"""The topic `follow_status`, which tells a search from having nobody, and both from a crash."""

import time
from typing import Any

from geometry_msgs.msg import PointStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Header

from pf_tracking import msg
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.ros.messages import point
from pf_tracking.ros.node import BaseNode
from pf_tracking.track import Vector

_STALLED = 1.0  # seconds without tracks, after which nobody counts as followed


class StatusOutput:
    """Keeps the status, and publishes it at each change and once a second."""

    def __init__(self, node: BaseNode) -> None:
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._publisher = node.create_publisher(msg.FollowStatus, "follow_status", latched)
        self._values = node.diagnostics.values
        self._status: Any = msg.FollowStatus()
        self._tracked_at = time.monotonic()
        self._lost_since = 0.0  # a stamp
        node.every_second.append(self._beat)
        node.last_words.append(self._publisher)
        self.choose(0, "nobody has been chosen")

    def advance(self, header: Header) -> None:
        """Take the header of the latest tracks."""
        self._status.header, self._tracked_at = header, time.monotonic()

    def choose(self, track_id: int, reason: str = "") -> None:
        """Start on a track, or with 0 on nobody, for a `reason`."""
        self._status = msg.FollowStatus(header=self._status.header, id=track_id, reason=reason)
        self._lost_since = seconds(self._status.header.stamp)
        if not track_id:
            self._send(msg.FollowStatus.NOBODY, "nobody")

    def follow(self, place: Vector) -> None:
        status = self._status
        status.last_place = PointStamped(header=status.header, point=point(place))
        status.has_last_place, status.time_lost, status.reason = True, 0.0, ""
        self._lost_since = seconds(status.header.stamp)
        if not self._report_stall():
            self._send(msg.FollowStatus.FOLLOWING, status.id)

    def search(self, reason: str, waited: float = 0.0) -> None:
        """Say that the person is sought. The latest tracks came `waited` seconds ago."""
        status = self._status
        status.time_lost = max(seconds(status.header.stamp) - self._lost_since, 0.0) + waited
        status.reason = reason
        self._send(msg.FollowStatus.SEARCHING, f"{status.id}, lost or in doubt: {reason}")

    def _beat(self) -> None:
        if not (self._status.id and self._report_stall()):
            self._publisher.publish(self._status)

    def _report_stall(self) -> bool:
        """Say that the person is sought if the tracks are old, and return whether they are."""
        if (waited := time.monotonic() - self._tracked_at) > _STALLED:
            self.search("no images come", waited)
        return waited > _STALLED

    def _send(self, state: int, shown: int | str) -> None:
        self._status.state, self._values["following"] = state, shown
        self._publisher.publish(self._status)
