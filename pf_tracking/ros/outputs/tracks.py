"""The three topics that every image tracker publishes."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from sensor_msgs.msg import Image
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from pf_tracking import msg
from pf_tracking.arrays import Array
from pf_tracking.frame import Frame
from pf_tracking.geometry.camera import Camera
from pf_tracking.io.messages.tracks import is_optical
from pf_tracking.render.overlay import Overlay
from pf_tracking.ros.bridge import to_message
from pf_tracking.ros.messages import track_message
from pf_tracking.ros.node import BaseNode
from pf_tracking.ros.outputs.markers import MarkerFrame, Markers
from pf_tracking.ros.outputs.zone_markers import zone_markers
from pf_tracking.ros.outputs.zones import ZoneOutput
from pf_tracking.ros.vision import VisionOutput
from pf_tracking.track import Track


class TrackOutput:
    """Publishes `tracks` always, and `markers` and `image_annotated` while they are subscribed.

    The `overlay` draws a camera's frames. Any `zones` count the tracks before those are drawn.
    """

    def __init__(
        self,
        node: BaseNode,
        overlay: Overlay | None = None,
        zones: ZoneOutput | None = None,
        images: bool = True,
    ) -> None:
        self._tracks = node.create_publisher(msg.TrackArray, "tracks", 100)
        self._markers = node.create_publisher(MarkerArray, "markers", 100)
        self._images: Any = images and node.create_publisher(Image, "image_annotated", 10)
        self._vision = VisionOutput(node)
        self._scene, self._overlay = Markers(), overlay or Overlay()
        self._zones, self._diagnostics = zones, node.diagnostics

    @property
    def draws(self) -> bool:
        return bool(self._images and self._images.get_subscription_count())

    def publish(
        self,
        frame: Frame,
        header: Header,
        tracks: Sequence[Track],
        world_frame: str | None,
        started: float,
        more_markers: Callable[[], list[Marker]] = list,
        camera: Camera | None = None,
        everyone: Sequence[Track] = (),
    ) -> None:
        """Publish the tracks of one camera's frame.

        `header` is the image's, and `world_frame` is None if the camera is uncalibrated. `camera`
        is at the frame's pose, if the tracks are on the ground. `everyone` also holds the tracks
        that are ignored, which the blur must still hide.
        """
        placed = Header(stamp=header.stamp, frame_id=world_frame or header.frame_id)
        self.send(
            placed,
            tracks,
            [header.frame_id],
            frame.size,
            bool(world_frame),
            started,
            partial(self._overlay.draw, frame, everyone or tracks, camera),
            more_markers,
            camera,
        )

    def send(
        self,
        header: Header,
        tracks: Sequence[Track],
        cameras: Sequence[str],
        size: tuple[int, int],
        calibrated: bool,
        started: float,
        draw: Callable[[], Array] | None = None,
        more_markers: Callable[[], list[Marker]] = list,
        camera: Camera | None = None,
    ) -> None:
        """Publish the tracks of one instant, from any number of cameras.

        `cameras` are their tf frames, `size` is that of the first one's images, and `started` is a
        time from `perf_counter`. `camera` is the first, if the tracks are on the ground.
        """
        header = Header(stamp=header.stamp, frame_id=header.frame_id.lstrip("/"))
        if broken := [track.id for track in tracks if not track.is_finite()]:
            self._diagnostics.warn(
                "finite", f"left out track {broken[0]}, whose numbers are not finite"
            )
            tracks = [track for track in tracks if track.id not in broken]
        array = msg.TrackArray(
            header=header,
            tracks=[track_message(track) for track in tracks],
            cameras=list(cameras),
            image_width=int(size[0]),
            image_height=int(size[1]),
        )
        self._tracks.publish(array)
        self._vision.publish(header, cameras[0] if cameras else "", tracks, is_optical(array))
        if self._zones:
            self._zones.update(header, tracks, size, camera is not None)
        if self._markers.get_subscription_count():
            placeable = [track for track in tracks if bool(track.position) == calibrated]
            view, more = MarkerFrame.of(array), more_markers()
            if self._zones:
                more += zone_markers(header, self._zones.counter, view, camera)
            self._markers.publish(self._scene.update(header, placeable, view, more))
        if draw and self.draws:
            self._images.publish(
                to_message(draw(), Header(stamp=header.stamp, frame_id=cameras[0]))
            )
        self._diagnostics.counts["frames_tracked"] += 1
        self._diagnostics.values.update(
            tracks=sum(track.confirmed for track in tracks),
            calibrated=calibrated,
            last_frame_ms=round(1000 * (time.perf_counter() - started), 1),
        )

    def clear(self) -> None:
        """Take every marker off the display, and end every visit to a zone."""
        if self._zones:
            self._zones.close()
        self._markers.publish(self._scene.clear())
