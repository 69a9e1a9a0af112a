"""Whom a tracker follows, as another node hears it."""

import math
import time
from typing import Any

from pf_tracking import msg
from pf_tracking.ros.node import BaseNode

_MEMORY = 3.0  # seconds. A tracker that lives sends its status every second.


def beside(node: BaseNode, known: str, topic: str) -> str:
    """A tracker's `topic`, in the namespace of a `known` one of its topics, unless remapped."""
    if node.is_remapped(topic):
        return topic
    return f"{node.resolve_topic(known).rpartition('/')[0]}/{topic}"


class FollowedInput:
    """A subscription to the `follow_status` beside the `tracks`."""

    def __init__(self, node: BaseNode) -> None:
        topic = beside(node, "tracks", "follow_status")
        node.create_subscription(msg.FollowStatus, topic, self._receive, 1)
        self._id, self._heard = 0, -math.inf

    @property
    def id(self) -> int:
        """The id of the chosen track, whether it is followed or sought, or else 0."""
        return self._id if time.monotonic() - self._heard < _MEMORY else 0

    def _receive(self, status: Any) -> None:
        self._id, self._heard = status.id, time.monotonic()
