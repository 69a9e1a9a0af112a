"""Detections in and tracks out, as vision_msgs, where that package is installed."""

from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Header

from pf_tracking.detection import Detection
from pf_tracking.io.encodings import seconds
from pf_tracking.ros.messages import point, vector
from pf_tracking.ros.node import BaseNode
from pf_tracking.sensing.detections import HISTORY
from pf_tracking.track import Track

vision: Any = import_module("vision_msgs.msg") if find_spec("vision_msgs") else None


def take_detections(
    node: BaseNode, topic: str, apply: Callable[[float, list[Detection]], None]
) -> None:
    """Hand `apply` each message's stamp and boxes."""
    if vision is None:

        def complain() -> None:
            if node.count_publishers(node.resolve_topic(topic)):
                node.diagnostics.warn(
                    "vision", f"cannot read {topic}: vision_msgs is not installed"
                )

        node.every_second.append(complain)
        return

    import_module("scipy.optimize")  # now, and not in the first crowded frame
    last = None

    def receive(array: Any) -> None:
        nonlocal last
        given = seconds(array.header.stamp)
        now = given if node.latest_stamp is None else node.latest_stamp
        stamp, last = now if given == last == 0 else given, given
        if stamp != given:
            node.diagnostics.warn(topic, f"{topic} has no stamps: using the latest image's")
        elif abs(now - stamp) > HISTORY:
            node.diagnostics.warn(
                topic,
                f"{topic} is stamped {stamp - now:+.1f} s from the latest image, "
                f"and cannot be used beyond {HISTORY:g} s",
            )
        node.diagnostics.counts["detections_received"] += len(array.detections)
        apply(stamp, [_detection(one) for one in array.detections])

    qos = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)  # hears any publisher
    node.create_subscription(vision.Detection2DArray, topic, receive, qos)


class VisionOutput:
    """Publishes the confirmed tracks on `tracks_2d` and `tracks_3d`, while they are subscribed."""

    def __init__(self, node: BaseNode) -> None:
        self._flat = vision and node.create_publisher(vision.Detection2DArray, "tracks_2d", 10)
        self._solid = vision and node.create_publisher(vision.Detection3DArray, "tracks_3d", 10)

    def publish(self, header: Header, camera: str, tracks: Sequence[Track]) -> None:
        confirmed = [track for track in tracks if track.confirmed]
        if self._flat and self._flat.get_subscription_count():
            flat = Header(stamp=header.stamp, frame_id=camera)
            boxes = [_flat(flat, track) for track in confirmed if min(track.box[2:]) > 0]
            self._flat.publish(vision.Detection2DArray(header=flat, detections=boxes))
        if self._solid and self._solid.get_subscription_count():
            solids = [
                _solid(header, track, header.frame_id == camera)
                for track in confirmed
                if track.position
            ]
            self._solid.publish(vision.Detection3DArray(header=header, detections=solids))


def _detection(message: Any) -> Detection:
    box, centre = message.bbox, message.bbox.center.position
    corner = centre.x - box.size_x / 2, centre.y - box.size_y / 2
    best = max((one.hypothesis for one in message.results), key=lambda one: one.score, default=None)
    return Detection(
        (*corner, box.size_x, box.size_y), *((best.score, best.class_id) if best else ())
    )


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
