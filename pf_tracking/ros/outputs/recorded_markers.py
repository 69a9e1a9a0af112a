"""The markers that a node would publish, for a bag that is written without one."""

from collections.abc import Sequence
from typing import Any

from rclpy.serialization import serialize_message
from std_msgs.msg import Header

from pf_tracking.ros.messages import time_message
from pf_tracking.ros.outputs.markers import MarkerFrame, Markers
from pf_tracking.track import Track


class RecordedMarkers:
    def __init__(self) -> None:
        self._scene = Markers()

    def serialized(self, array: Any, tracks: Sequence[Track]) -> bytes:
        """The serialised markers of some tracks, whose TrackArray in the bag is `array`."""
        stamp = time_message(array.header.stamp.sec * 10**9 + array.header.stamp.nanosec)
        header = Header(stamp=stamp, frame_id=array.header.frame_id)
        return bytes(serialize_message(self._scene.update(header, tracks, MarkerFrame.of(array))))
