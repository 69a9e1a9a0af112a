"""The boxes and ids in other trackers' and detectors' messages, for rclpy and for bags alike."""

from collections.abc import Callable, Sequence
from typing import Any

from pf_tracking.audit.findings import Claim, Finding
from pf_tracking.detection import PERSON
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.io.messages.tracks import box_of
from pf_tracking.track import CONFIRMED

OURS = "pf_tracking/msg/TrackArray"
VISION = "vision_msgs/msg/Detection2DArray"
YOLO = "yolo_msgs/msg/DetectionArray"
ULTRALYTICS = "ultralytics_ros/msg/YoloResult"
FOREIGN = VISION, YOLO, ULTRALYTICS

_RESULT = "vision_msgs/msg/ObjectHypothesisWithPose"


def stamp_of(kind: str, message: Any) -> float:
    """A message's stamp. A result from ultralytics_ros has two headers, and may fill only one."""
    stamp = seconds(message.header.stamp)
    return stamp or (seconds(message.detections.header.stamp) if kind == ULTRALYTICS else 0.0)


def claims_of(kind: str, message: Any) -> list[Claim]:
    """The boxes of a message of the named type. Of our own tracks, only the confirmed count."""
    return [_claim(kind, one) for one in _items(kind, message)]


def repair(
    kind: str, message: Any, findings: Sequence[Finding], make: Callable[[str], Any]
) -> None:
    """Write the findings of a message's claims into it, as its ids and its scores.

    `make` gives an empty message of a named type. Our own tracks that were no claims are removed,
    since their ids may now be someone else's.
    """
    items = _items(kind, message)
    for item, found in zip(items, findings, strict=True):
        if kind == OURS:
            item.id, item.confidence = int(found.id), float(found.confidence)
        elif kind == YOLO:
            item.id, item.score = found.id, float(found.confidence)
        else:
            item.id, item.results = found.id, list(item.results) or [make(_RESULT)]
            best = _best(item)
            for other in (one.hypothesis for one in item.results):
                other.score = min(other.score, found.confidence / 2)  # the best stays the best
            best.score = float(found.confidence)
    if kind == OURS:
        message.tracks = items


def _items(kind: str, message: Any) -> list[Any]:
    if kind == OURS:
        return [one for one in message.tracks if one.state in CONFIRMED and one.has_box]
    return list((message.detections if kind == ULTRALYTICS else message).detections)


def _claim(kind: str, item: Any) -> Claim:
    if kind == OURS:
        return Claim(str(item.id), box_of(item.box), item.confidence, item.label)
    centre, bbox = item.bbox.center.position, item.bbox
    width, height = (bbox.size.x, bbox.size.y) if kind == YOLO else (bbox.size_x, bbox.size_y)
    box = centre.x - width / 2, centre.y - height / 2, width, height
    if kind == YOLO:
        return Claim(item.id, box, item.score, item.class_name or str(item.class_id))
    best = _best(item)
    return Claim(item.id, box, *((best.score, best.class_id) if best else (1.0, PERSON)))


def _best(detection: Any) -> Any:
    return max((one.hypothesis for one in detection.results), key=lambda h: h.score, default=None)
