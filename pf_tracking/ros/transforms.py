"""Poses from tf, and our own frames in it, where tf2_ros is installed."""

import re
import zlib
from typing import Any

from rclpy.time import Time
from std_msgs.msg import Empty

from pf_tracking.errors import InputError
from pf_tracking.geometry.axes import OPTICAL_IN_BODY, is_body_frame, is_named_as_body
from pf_tracking.geometry.camera import Pose
from pf_tracking.ros.node import BaseNode

_OPTICAL = "give the images an optical frame, as Gazebo's optical_frame_id or gz_frame_id does"


def warn_unless_optical(node: BaseNode, frame: str) -> None:
    """For positions that are published in the images' own frame."""
    if is_named_as_body(frame):
        node.diagnostics.warn(
            "axes",
            f"positions in {frame!r} have z forward, but by its name that frame has x forward, "
            f"and tf would then misplace them: set use_tf, or {_OPTICAL}",
            once=True,
        )


class Transforms:
    """Looks poses up in tf. InputError says why one is missing, and what to change.

    `parameter` is the name of the one that gives the frame in which poses are wanted.
    """

    def __init__(self, node: BaseNode, parameter: str = "world_frame") -> None:
        try:
            import tf2_ros
        except ImportError:
            raise InputError("use_tf needs the package tf2_ros, which is not installed") from None
        self._failure = tf2_ros.TransformException
        self._buffer = tf2_ros.Buffer()
        self._listener = tf2_ros.TransformListener(self._buffer, node)
        self._node, self._bodies = node, dict[str, bool]()
        self._topic, self._parameter = node.resolve_topic("/tf"), parameter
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

    def links(self, frame: str, other: str) -> bool:
        """Whether tf has had a way between two frames."""
        return bool(frame and other and self._buffer.can_transform(other, frame, Time()))

    def camera_pose(self, frame: str, world: str, stamp: Any = None) -> Pose:
        """The pose of a camera's optical frame in `world`, even if `frame` is its body frame."""
        pose = self.pose(frame, world, stamp)
        if frame not in self._bodies:  # settled once, so that a robot may then tilt as it likes
            self._bodies[frame] = bool(is_body := is_body_frame(frame, pose))
            if is_body:
                self._node.get_logger().info(f"taking {frame!r} for a frame with x forward")
            elif is_body is None:
                self._node.diagnostics.warn(
                    "axes",
                    f"taking {frame!r} for the optical frame of a camera on its side. If it has "
                    f"x forward, and faces the floor, {_OPTICAL}",
                )
        return pose.then(OPTICAL_IN_BODY) if self._bodies[frame] else pose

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
            fixed = f"a fixed frame that tf has, such as {roots}"
            wanted = fixed if self._parameter == "world_frame" else "a frame that tf has"
            return f"; set {self._parameter} to {wanted}"
        return "; the images' frame_id must be a frame in tf" * (frame not in children | parents)


class FrameClaim:
    """Notices another of our nodes that writes the same tf frame, which tf would mix up in silence.

    Each advertises a hidden topic, named after the tf topic and the frame, and sends nothing on it.
    That costs less than reading tf, and shows the clash before anyone is followed.
    """

    def __init__(self, node: BaseNode, frame: str, parameter: str) -> None:
        self._node, self._frame, self._parameter, self._said = node, frame, parameter, False
        self._topic = f"{node.resolve_topic('/tf')}/_claim_{zlib.crc32(frame.encode()):08x}"
        node.create_publisher(Empty, self._topic, 1)

    def check(self, in_use: bool) -> None:
        """Warn of a clash once, and again for as long as this node has the frame `in_use`."""
        if (self._said and not in_use) or self._node.count_publishers(self._topic) < 2:
            return
        self._said, writers = True, self._node.get_publishers_info_by_topic(self._topic)
        names = sorted(f"{one.node_namespace.rstrip('/')}/{one.node_name}" for one in writers)
        self._node.diagnostics.warn(
            "tf frame",
            f"{' and '.join(names)} write the same tf frame, {self._frame}: "
            f"give each a {self._parameter} of its own",
        )
