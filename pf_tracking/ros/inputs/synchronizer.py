"""Sets of frames with nearly the same stamp, by message_filters where it is installed.

A synchroniser alone would fall silent with any one camera, so frames that find no partners are
passed on without them.
"""

import time
from collections.abc import Callable
from importlib.util import find_spec
from types import SimpleNamespace
from typing import Any

from std_msgs.msg import Header

from pf_tracking.ros.messages import time_message
from pf_tracking.sensing.sync.stamp_queue import StampQueue, take_oldest_set

BACKENDS = ["own", *["message_filters"] * bool(find_spec("message_filters"))]
_PATIENCE = 0.15  # seconds for which a frame waits for its partners


class Synchronizer:
    """Gathers the cameras' frames into sets whose stamps are within `slop` seconds.

    It calls `deliver` with an item, or None, for each camera. Call `tick` often.
    """

    def __init__(
        self,
        count: int,
        slop: float,
        deliver: Callable[[list[Any]], None],
        backend: str = BACKENDS[-1],
    ) -> None:
        self._queues = [StampQueue[SimpleNamespace]() for _ in range(count)]
        self._slop, self._deliver, self._inputs = slop, deliver, []
        self.whole_sets = 0
        if backend == "message_filters":
            import message_filters

            # The frames come from our own subscriptions, which choose their QoS.
            self._inputs = [message_filters.SimpleFilter() for _ in range(count)]
            self._filter = message_filters.ApproximateTimeSynchronizer(self._inputs, 30, slop)
            self._filter.registerCallback(self._matched)

    def flush(self) -> None:
        """Pass on all that waits, as before stamps that start again."""
        while any(self._queues):
            self._send(take_oldest_set(self._queues, self._slop))
        for queue in self._filter.queues if self._inputs else ():
            queue.clear()

    def add(self, camera: int, stamp: float, item: Any) -> None:
        header = Header(stamp=time_message(max(round(stamp * 1e9), 0)))
        entry = SimpleNamespace(header=header, item=item, arrived=time.monotonic(), sent=False)
        self._queues[camera].append((stamp, entry))
        if self._inputs:
            self._inputs[camera].signalMessage(entry)
        else:
            while all(self._queues):  # so no later frame could join the oldest set
                self._send(take_oldest_set(self._queues, self._slop))

    def tick(self) -> bool:
        """Pass on the frames that have waited long enough, and say whether any still waits."""
        now = time.monotonic()
        while any(queue and now - queue[0][1].arrived > _PATIENCE for queue in self._queues):
            self._send(take_oldest_set(self._queues, self._slop))
        return any(self._queues)

    def _matched(self, *entries: SimpleNamespace) -> None:
        """Pass on a set that message_filters found, after the older frames that found none."""
        queues = self._queues
        while not any(entry.sent for entry in entries) and any(
            queue[0][1] is not entry for queue, entry in zip(queues, entries, strict=True)
        ):
            self._send(take_oldest_set(self._queues, self._slop))
        if not any(entry.sent for entry in entries):
            self._send([queue.popleft()[1] for queue in queues])

    def _send(self, entries: list[SimpleNamespace | None]) -> None:
        items = [entry and entry.item for entry in entries]
        for entry in filter(None, entries):
            entry.sent, entry.item = True, None
        self.whole_sets += None not in entries
        self._deliver(items)
