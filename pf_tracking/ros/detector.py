"""The built-in detector in a node, and its searches as messages."""

from collections.abc import Callable
from typing import Any

import numpy as np
from std_msgs.msg import Header

from pf_tracking import msg
from pf_tracking.config.settings import LOCKSTEP
from pf_tracking.detection import Detection
from pf_tracking.errors import InputError
from pf_tracking.io.messages.tracks import box_of
from pf_tracking.ros.messages import box_message
from pf_tracking.ros.node import BaseNode
from pf_tracking.sensing.detections import Search
from pf_tracking.sensing.detector.scheduler import Detector
from pf_tracking.sensing.detector_parameters import DetectorParameters


def node_detector(node: BaseNode, parameters: DetectorParameters) -> Detector | None:
    """The detector that a node's parameters choose, or None.

    It runs beside the tracker, unless a player is waiting for each frame's answer.
    """
    detector = Detector.chosen(parameters)
    node.diagnostics.values["detector"] = parameters.detector if detector else "none"
    if detector is not None:
        detector.runs_beside = outside_lockstep(node)
    return detector


def outside_lockstep(node: BaseNode) -> Callable[[], bool]:
    """A test of whether no player is waiting for each frame's answer."""
    lockstep = node.resolve_topic(LOCKSTEP)
    return lambda: not node.count_publishers(lockstep)


def search_message(header: Header, search: Search) -> Any:
    return msg.Search(
        header=header,
        classes=search.classes,
        regions=[box_message(one) for one in search.regions],
        scales=search.regions[:, 4].tolist(),
        boxes=[box_message(one.box) for one in search],
        scores=[float(one.score) for one in search],
        labels=[one.label for one in search],
    )


def search_of(message: Any) -> Search:
    try:
        regions = [(*box_of(a), b) for a, b in zip(message.regions, message.scales, strict=True)]
        found = zip(message.boxes, message.scores, message.labels, strict=True)
        boxes = [Detection(box_of(box), score, label) for box, score, label in found]
    except ValueError:
        raise InputError("its lists are not of the same length") from None
    return Search(boxes, np.array(regions, float).reshape(-1, 5), message.classes)
