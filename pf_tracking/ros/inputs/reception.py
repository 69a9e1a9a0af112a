"""What a node says of a sensor's topic that is silent, or whose frames are lost on the way."""

import time
from collections import deque
from collections.abc import Sequence
from typing import Any

from rclpy.utilities import get_rmw_implementation_identifier

from pf_tracking.config.settings import LOCKSTEP
from pf_tracking.io.share import share_folder
from pf_tracking.ros.node import BaseNode
from pf_tracking.sensing.sync.stamp_gaps import StampGaps

_SILENCE = 3.0  # seconds without a message before the node says so
_JUDGED = 5  # seconds over which the share of lost frames is taken
_FEWEST_LOST, _LEAST_SHARE = 5, 0.1  # that are worth a warning


def is_silent(heard: float) -> bool:
    """Whether too long has passed since a message was `heard`, on the monotonic clock."""
    return time.monotonic() - heard > _SILENCE


def warn_of_silence(
    node: BaseNode, what: str, topic: str, publishers: Sequence[Any], hint: str = ""
) -> None:
    names = ", ".join(
        f"{one.node_name} ({one.topic_type}, {one.qos_profile.reliability.name.lower()})"
        for one in publishers
    )
    text = f"no {what} on {topic}, which is published by {names or 'nobody'}{hint}"
    node.diagnostics.warn(f"silence on {topic}", text)


class LossCounter:
    """Counts a topic's lost frames in the diagnostics under `key`, and warns when they are many."""

    def __init__(self, node: BaseNode, topic: str, key: str) -> None:
        self._node, self._topic, self._key = node, topic, key
        self._gaps, self._arrivals = StampGaps(), 0
        self._lately: deque[tuple[int, int]] = deque(maxlen=_JUDGED)
        node.every_second.append(self._report)
        node.on_switch.append(self._forget)

    def take(self, stamp: float) -> None:
        """Note the arrival of a frame."""
        self._gaps.add(stamp)
        self._arrivals += 1
        self._node.diagnostics.counts.setdefault(self._key, 0)

    def _forget(self) -> None:
        self._gaps = StampGaps()

    def _report(self) -> None:
        node, lost = self._node, self._gaps.newly_lost()
        self._lately.append((lost, lost + self._arrivals))
        self._arrivals = 0
        # While a player waits for each answer, any gaps are those of its recording.
        if not lost or node.count_publishers(node.resolve_topic(LOCKSTEP)):
            return
        node.diagnostics.counts[self._key] += lost
        lost, sent = map(sum, zip(*self._lately, strict=True))
        if lost >= max(_FEWEST_LOST, _LEAST_SHARE * sent):
            middleware = get_rmw_implementation_identifier()
            node.diagnostics.warn(
                f"loss on {self._topic}",
                f"frames on {self._topic} are lost before they reach this node, by the gaps in "
                f"their stamps. Unless the camera skips them, {remedy(middleware)}",
            )


def remedy(middleware: str) -> str:
    """What keeps large messages from being lost in a middleware."""
    folder = share_folder() / "config"
    if "cyclone" in middleware:
        return (
            "give Cyclone DDS a larger receive buffer: run sudo sysctl -w "
            f"net.core.rmem_max=16777216, and start this node with "
            f"CYCLONEDDS_URI=file://{folder}/cyclonedds.xml"
        )
    if "fast" in middleware:
        return (
            "give Fast DDS more shared memory: start the camera with "
            f"FASTRTPS_DEFAULT_PROFILES_FILE={folder}/fastdds.xml, or from Kilted on with "
            "FASTDDS_DEFAULT_PROFILES_FILE"
        )
    return f"give {middleware} larger buffers, or set image_transport to compressed"
