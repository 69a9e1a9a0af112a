"""A subscription to a tracker, ours or another, in whichever of the known types it publishes."""

from collections.abc import Callable
from typing import Any

from pf_tracking import msg
from pf_tracking.io.messages.claims import FOREIGN, OURS
from pf_tracking.ros.inputs.stream import StreamInput
from pf_tracking.ros.inputs.topic_types import installed
from pf_tracking.ros.node import BaseNode


class TracksInput(StreamInput):
    """Calls `on_message` with each message and its stamp. `type` names the type that it reads.

    A node can hold a topic in one type only, so the subscription follows the publishers. `on_type`
    is told of each type that is found on the topic, before any message of it is taken.
    """

    def __init__(
        self,
        node: BaseNode,
        topic: str,
        on_message: Callable[[Any, float], None],
        on_type: Callable[[str], None],
    ) -> None:
        self.type, self._on_type, self._found = OURS, on_type, False
        super().__init__(node, msg.TrackArray, topic, on_message)

    def _watch(self) -> None:
        offered = {one.topic_type for one in self._node.get_publishers_info_by_topic(self.topic)}
        known = [name for name in (OURS, *FOREIGN) if name in offered]
        readable = list(filter(installed, known))
        if readable and not (self._found and self.type in readable):
            self.type, self._found = readable[0], True
            self._on_type(self.type)
            self._retype(installed(self.type))
        for name in known if not readable else ():
            cause = f"{name.partition('/')[0]} is not installed"
            self._node.diagnostics.warn(self.topic, f"cannot read {name} on {self.topic}: {cause}")
        super()._watch()
