"""A subscription to a sensor that suits whoever publishes it, and keeps its latency bounded."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from pf_tracking.config.settings import StreamParameters
from pf_tracking.errors import InputError
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.ros.inputs.reception import is_silent, warn_of_silence
from pf_tracking.ros.messages import time_message
from pf_tracking.ros.node import BaseNode
from pf_tracking.sensing.sync.clock import REWIND

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

_DEPTH = 60  # of the middleware's own queue, which is emptied between any two frames


class StreamInput:
    """A subscription to a stream of frames, with a queue of its own.

    Calls `on_message` with each message and its stamp. If that raises InputError, the frame is
    skipped and reported. The oldest frames are dropped, and counted, when too many wait.

    A reliable subscription hears nothing from a best-effort camera, and a best-effort one loses
    large images. So until it is known who publishes, there is one of each.
    """

    what = "messages"

    def __init__(
        self,
        node: BaseNode,
        kind: Any,
        topic: str,
        on_message: Callable[[Any, float], None],
        needed: bool = True,
    ) -> None:
        """Listen to a topic. Nothing is said of its silence unless it is `needed`."""
        self._needed = needed
        self._node, self._kind, self.topic, self._on_message = node, kind, topic, on_message
        self._options = node.settings[StreamParameters]
        self._subscriptions: dict[str, Any] = {}
        self._waiting: deque[tuple[bytes, int]] = deque()
        self._recent: deque[tuple[bytes, str]] = deque(maxlen=_DEPTH)
        self._heard = time.monotonic()
        self._last_stamp: float | None = None
        node.diagnostics.counts.update(frames_received=0, frames_skipped=0, frames_dropped=0)
        node.chores.append(self._work)
        self._switch()
        node.on_switch.append(self._switch)
        node.every_second.append(self._watch)

    def skip(self, error: InputError) -> None:
        self._node.diagnostics.counts["frames_skipped"] += 1
        kind = " ".join(word for word in str(error).split()[:4] if word.isalpha())
        self._node.diagnostics.warn(kind, f"skipped a frame on {self.topic}: {error}")

    def deserialize(self, data: bytes) -> Any:
        return deserialize_message(data, self._kind)

    def hint(self) -> str:
        """What to add to the warning that the topic is silent."""
        return ""

    def note_arrival(self, data: bytes) -> None:
        """Take note of each message as it comes, before any is dropped."""

    def _switch(self) -> None:
        """Subscribe only while the node is active, so that nothing is sent to an inactive one."""
        self._heard = time.monotonic()
        self._waiting.clear()
        if self._node.active:
            self._watch()
        else:
            self._unsubscribe()

    def _retype(self, kind: Any) -> None:
        """Read this type from the next `_watch` on."""
        if kind is not self._kind:
            self._kind = kind
            self._waiting.clear()
            self._unsubscribe()

    def _unsubscribe(self) -> None:
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.popitem()[1])

    def _receive(self, way: str, data: bytes) -> None:
        self._heard, stamp, diagnostics = time.monotonic(), data[4:12], self._node.diagnostics
        self._node.arrivals += 1
        twin = stamp, "reliable" if way == "best_effort" else "best_effort"
        if twin in self._recent:
            self._recent.remove(twin)
            return  # it has come through the other subscription
        self._recent.append((stamp, way))
        self.note_arrival(data)
        arrived = self._node.get_clock().now().nanoseconds or time.time_ns()  # 0 with no /clock
        self._waiting.append((data, arrived))
        diagnostics.counts["frames_received"] += 1
        if len(self._waiting) > self._options.queue_size:
            self._waiting.popleft()
            diagnostics.counts["frames_dropped"] += 1
            diagnostics.warn("slow", f"too slow for {self.topic}: dropping the oldest frames")

    def _work(self) -> bool:
        if self._waiting:
            data, arrived = self._waiting.popleft()
            message = self.deserialize(data)
            message.header.frame_id = message.header.frame_id.lstrip("/")  # tf2 refuses a slash
            try:
                self._node.latest_stamp = stamp = self._stamp(message.header, arrived)
                self._on_message(message, stamp)
            except InputError as error:
                if self._node.fatal(error):
                    raise
                self.skip(error)
            if len(self._subscriptions) > 1:
                self._watch()
        return bool(self._waiting)

    def _stamp(self, header: Any, arrived: int) -> float:
        """A message's stamp in seconds, or its time of arrival if the camera gives none.

        A recording may start at zero. A camera that stays there does not stamp its images.
        """
        stamp = seconds(header.stamp)
        last, self._last_stamp = self._last_stamp, stamp
        if stamp == last == 0:
            self._node.diagnostics.warn(
                "stamps", f"{self.topic} has no stamps: using arrival times"
            )
            header.stamp = time_message(arrived)
            return seconds(header.stamp)
        if last is not None and stamp <= last - REWIND:
            self._node.rewound(last - stamp)
        return stamp

    def _watch(self) -> None:
        publishers, wanted = (
            self._node.get_publishers_info_by_topic(self.topic),
            {self._options.reliability},
        )
        if wanted == {"auto"}:
            lossy = (p.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT for p in publishers)
            wanted = (
                {"best_effort" if any(lossy) else "reliable"}
                if publishers
                else {"best_effort", "reliable"}
            )
        for name in sorted(wanted - set(self._subscriptions)):
            qos = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy[name.upper()])
            # Of the two that auto tries, one may not suit the publisher. That is no fault.
            events = SubscriptionEventCallbacks(
                use_default_callbacks=self._options.reliability != "auto"
            )
            self._subscriptions[name] = self._node.create_subscription(
                self._kind,
                self.topic,
                partial(self._receive, name),
                qos,
                raw=True,
                event_callbacks=events,
            )
        for name in set(self._subscriptions) - wanted:
            self._node.destroy_subscription(self._subscriptions.pop(name))
        self._node.diagnostics.values["reliability"] = " and ".join(sorted(wanted))
        if self._needed and is_silent(self._heard):
            warn_of_silence(self._node, self.what, self.topic, publishers, self.hint())
