"""Publishers whose type is not the one subscribed to. ROS keeps them apart without a word."""

from collections.abc import Iterator
from typing import Any

from rclpy.node import Node


def type_name(kind: Any) -> str:
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


def mismatches(node: Node) -> Iterator[tuple[str, str]]:
    """Each subscribed topic on which another type is published, and what to say of it."""
    for topic, kind in {one.topic_name: one.msg_type for one in node.subscriptions}.items():
        wanted = type_name(kind)
        others = {
            f"{one.topic_type} from {one.node_name}"
            for one in node.get_publishers_info_by_topic(topic)
            if one.topic_type != wanted
        }
        if others:
            yield topic, f"cannot read {', '.join(sorted(others))} on {topic}: expected {wanted}"
