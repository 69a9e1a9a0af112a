"""Poses from tf, where tf2_ros is installed."""

from typing import Any

from rclpy.time import Time

from pf_tracking.errors import InputError
from pf_tracking.geometry.camera import Pose
from pf_tracking.ros.node import BaseNode


class Transforms:
    def __init__(self, node: BaseNode) -> None:
        try:
            import tf2_ros
        except ImportError:
            raise InputError("use_tf needs the package tf2_ros, which is not installed") from None
        self._failure = tf2_ros.TransformException
        self._buffer = tf2_ros.Buffer()
        self._listener = tf2_ros.TransformListener(self._buffer, node)
        node.on_rewind.append(self._buffer.clear)  # or it refuses old times; static ones stay

    def pose(self, frame: str, world: str, stamp: Any = None) -> Pose:
        """The pose of `frame` in `world` at a stamp, or the latest."""
        time = Time() if stamp is None else Time.from_msg(stamp)
        try:
            transform = self._buffer.lookup_transform(world, frame, time).transform
        except self._failure as error:
            raise InputError(f"tf has no pose of {frame!r} in {world!r}: {error}") from None
        t, q = transform.translation, transform.rotation
        return Pose.from_quaternion((t.x, t.y, t.z), (q.x, q.y, q.z, q.w))
