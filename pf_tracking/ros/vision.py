"""Detections in and tracks out, as vision_msgs, where that package is installed."""

from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from std_msgs.msg import Header

from pf_tracking.detection import Detection
from pf_tracking.ros.inputs.detections import DetectionInput
from pf_tracking.ros.messages import point, vector
from pf_tracking.ros.node import BaseNode
from pf_tracking.track import Track

vision: Any = import_module("vision_msgs.msg") if find_spec("vision_msgs") else None


def take_detections(
    node: BaseNode, topic: str, apply: Callable[[float, list[Detection]], None]
) -> None:
    """Subscribe to an outside detector, and hand `apply` each message's stamp and boxes."""
    DetectionInput(node, topic, apply)


class VisionOutput:
    """Publishes the confirmed tracks on `tracks_2d` and `tracks_3d`, while they are subscribed."""

    def __init__(self, node: BaseNode) -> None:
        self._flat = vision and node.create_publisher(vision.Detection2DArray, "tracks_2d", 10)
        self._solid = vision and node.create_publisher(vision.Detection3DArray, "tracks_3d", 10)

    def publish(self, header: Header, camera: str, tracks: Sequence[Track], optical: bool) -> None:
        confirmed = [track for track in tracks if track.confirmed]
        if self._flat and self._flat.get_subscription_count():
            flat = Header(stamp=header.stamp, frame_id=camera)
            boxes = [_flat(flat, track) for track in confirmed if min(track.box[2:]) > 0]
            self._flat.publish(vision.Detection2DArray(header=flat, detections=boxes))
        if self._solid and self._solid.get_subscription_count():
            solids = [_solid(header, track, optical) for track in confirmed if track.position]
            self._solid.publish(vision.Detection3DArray(header=header, detections=solids))


def _results(track: Track) -> list[Any]:
    hypothesis = vision.ObjectHypothesis(class_id=track.label, score=float(track.confidence))
    return [vision.ObjectHypothesisWithPose(hypothesis=hypothesis)]


def _flat(header: Header, track: Track) -> Any:
    x, y, width, height = map(float, track.box)
    message = vision.Detection2D(header=header, id=str(track.id), results=_results(track))
    box = message.bbox
    box.center.position.x, box.center.position.y = x + width / 2, y + height / 2
    box.size_x, box.size_y = width, height
    return message


def _solid(header: Header, track: Track, optical: bool) -> Any:
    assert track.position and track.size and track.covariance is not None
    (x, y, z), size = track.position, track.size
    message = vision.Detection3D(header=header, id=str(track.id), results=_results(track))
    centre = point((x, y - size[1] / 2, z) if optical else (x, y, z + size[2] / 2))
    message.bbox.center.position = message.results[0].pose.pose.position = centre
    message.bbox.size = vector(size)
    message.results[0].pose.covariance.reshape(6, 6)[:3, :3] = track.covariance[:3, :3]
    return message
