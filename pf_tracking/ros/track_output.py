"""The three topics that every image tracker publishes."""

import time
from collections.abc import Sequence

from sensor_msgs.msg import Image
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from pf_tracking import msg
from pf_tracking.frame import Frame
from pf_tracking.render.overlay import Overlay
from pf_tracking.ros.bridge import to_message
from pf_tracking.ros.markers import Markers
from pf_tracking.ros.messages import track_message
from pf_tracking.ros.node import BaseNode
from pf_tracking.track import Track


class TrackOutput:
    """Publishes `tracks` always, and `markers` and `image_annotated` while they are subscribed."""

    def __init__(self, node: BaseNode, draw_lost: bool = False) -> None:
        self._tracks = node.create_publisher(msg.TrackArray, "tracks", 100)
        self._markers = node.create_publisher(MarkerArray, "markers", 100)
        self._images = node.create_publisher(Image, "image_annotated", 10)
        self._scene, self._overlay = Markers(), Overlay()
        self._draw_lost, self._diagnostics = draw_lost, node.diagnostics

    def publish(
        self,
        frame: Frame,
        header: Header,
        tracks: Sequence[Track],
        world_frame: str | None,
        started: float,
    ) -> None:
        """`header` is the image's, `world_frame` None if uncalibrated, `started` a perf_counter."""
        placed = Header(stamp=header.stamp, frame_id=world_frame or header.frame_id)
        array = msg.TrackArray(
            header=placed,
            tracks=[track_message(track) for track in tracks],
            cameras=[header.frame_id],
            image_width=frame.size[0],
            image_height=frame.size[1],
        )
        self._tracks.publish(array)
        if self._markers.get_subscription_count():
            placeable = [track for track in tracks if bool(track.position) == bool(world_frame)]
            self._markers.publish(self._scene.update(placed, placeable, frame.size))
        if self._images.get_subscription_count():
            drawn = [track for track in tracks if track.confirmed or self._draw_lost]
            self._images.publish(to_message(self._overlay.draw(frame, drawn), header))
        self._diagnostics.counts["frames_tracked"] += 1
        self._diagnostics.values.update(
            tracks=sum(track.confirmed for track in tracks),
            calibrated=world_frame is not None,
            last_frame_ms=round(1000 * (time.perf_counter() - started), 1),
        )

    def clear(self) -> None:
        """Take every marker off the display."""
        self._markers.publish(self._scene.clear())
