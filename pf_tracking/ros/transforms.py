"""Poses from tf, where tf2_ros is installed."""

import re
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
        self._topic = node.resolve_topic("/tf")
        node.on_rewind.append(self._buffer.clear)  # or it refuses old times; static ones stay

    def pose(self, frame: str, world: str, stamp: Any = None) -> Pose:
        """The pose of `frame` in `world` at a stamp, or the latest."""
        frame, world = frame.lstrip("/"), world.lstrip("/")
        time = Time() if stamp is None else Time.from_msg(stamp)
        try:
            transform = self._buffer.lookup_transform(world, frame, time).transform
        except self._failure as error:
            cause = f"{str(error).rstrip('. ')}{self._hint(frame, world)}"
            raise InputError(f"tf has no pose of {frame!r} in {world!r}: {cause}") from None
        t, q = transform.translation, transform.rotation
        return Pose.from_quaternion((t.x, t.y, t.z), (q.x, q.y, q.z, q.w))

    def _hint(self, frame: str, world: str) -> str:
        """What to change, if tf does not know one of the frames at all."""
        links = re.findall(
            r"Frame (.+) exists with parent (.+)\.", self._buffer.all_frames_as_string()
        )
        children, parents = ({link[end] for link in links} for end in (0, 1))
        if not links:
            return (
                f"; nothing has come on {self._topic}: if tf is in a namespace, remap /tf and "
                "/tf_static, as the launch argument tf does"
            )
        if world not in children | parents:
            roots = " or ".join(sorted(parents - children))
            return f"; set world_frame to a fixed frame that tf has, such as {roots}"
        return "; the images' frame_id must be a frame in tf" * (frame not in children | parents)
