"""The markers that a node would publish, for a bag that is written without one."""

from collections.abc import Sequence
from typing import Any

from rclpy.serialization import serialize_message
from std_msgs.msg import Header

from pf_tracking.geometry.camera import Camera
from pf_tracking.ros.messages import time_message
from pf_tracking.ros.outputs.markers import MarkerFrame, Markers
from pf_tracking.ros.outputs.zone_markers import zone_markers
from pf_tracking.track import Track
from pf_tracking.zones.counter import ZoneCounter


class RecordedMarkers:
    def __init__(self, counter: ZoneCounter) -> None:
        self._scene, self._counter = Markers(), counter

    def serialized(self, array: Any, tracks: Sequence[Track], camera: Camera | None) -> bytes:
        """The serialised markers of some tracks, whose TrackArray in the bag is `array`."""
        stamp = time_message(array.header.stamp.sec * 10**9 + array.header.stamp.nanosec)
        header = Header(stamp=stamp, frame_id=array.header.frame_id)
        view = MarkerFrame.of(array)
        zones = zone_markers(header, self._counter, view, camera)
        return bytes(serialize_message(self._scene.update(header, tracks, view, zones)))
