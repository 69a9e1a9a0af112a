"""Publishers whose type is not the one subscribed to. ROS keeps them apart without a word."""

from collections.abc import Iterator
from functools import cache
from importlib import import_module
from typing import Any

from rclpy.node import Node


def type_name(kind: Any) -> str:
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


@cache
def installed(name: str) -> Any:
    """The message class of this name, or None."""
    package, _, kind = name.split("/")
    try:
        return getattr(import_module(f"{package}.msg"), kind, None)
    except ImportError:
        return None


def way_forward(types: set[str]) -> str:
    """What to add to a warning about these types, where it is known who sends one."""
    return (
        ". It has no boxes in the image: for 2D boxes, start depthai-ros with camera.i_nn_type set "
        "to rgb, and take its nn/detections"
    ) * ("vision_msgs/msg/Detection3DArray" in types)


def mismatches(node: Node) -> Iterator[tuple[str, str]]:
    """Each subscribed topic on which another type is published, and what to say of it."""
    for topic, kind in {one.topic_name: one.msg_type for one in node.subscriptions}.items():
        wanted = type_name(kind)
        others = [p for p in node.get_publishers_info_by_topic(topic) if p.topic_type != wanted]
        if others:
            names = ", ".join(sorted({f"{p.topic_type} from {p.node_name}" for p in others}))
            hint = way_forward({p.topic_type for p in others})
            yield topic, f"cannot read {names} on {topic}: expected {wanted}{hint}"
