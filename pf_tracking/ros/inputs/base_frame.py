"""Where a message's frame is, as seen from a robot's base."""

from contextlib import suppress

from std_msgs.msg import Header

from pf_tracking.config.settings import BaseFrameParameters
from pf_tracking.errors import InputError
from pf_tracking.geometry.axes import OPTICAL_IN_BODY
from pf_tracking.geometry.camera import Pose
from pf_tracking.ros.node import BaseNode
from pf_tracking.ros.transforms import Transforms


class BaseFrame:
    """Looks frames up in the one that the parameter `base_frame` gives, its `name`."""

    def __init__(self, node: BaseNode) -> None:
        self.name = node.settings[BaseFrameParameters].base_frame.lstrip("/")
        self._diagnostics = node.diagnostics
        self._transforms: Transforms | None = None
        with suppress(InputError):
            self._transforms = Transforms(node, "base_frame")
        self._itself = Pose.from_quaternion((0, 0, 0), (0, 0, 0, 1))  # which loads SciPy in time

    def pose_of(self, header: Header, optical: bool) -> Pose:
        """The pose of a header's frame at its stamp. InputError says why there is none.

        An `optical` frame that tf does not link to the base is taken to look ahead from there.
        """
        frame, transforms = header.frame_id.lstrip("/"), self._transforms
        if frame == self.name:
            return OPTICAL_IN_BODY if optical else self._itself
        if optical and not (transforms and transforms.links(frame, self.name)):
            self._diagnostics.warn(
                "mount",
                f"tf does not link {frame!r} to {self.name!r}: "
                "taking the camera to look level and straight ahead from the base",
                once=True,
            )
            return OPTICAL_IN_BODY
        if transforms is None:
            raise InputError(f"going from {frame!r} to {self.name!r} needs the package tf2_ros")
        look_up = transforms.camera_pose if optical else transforms.pose
        return look_up(frame, self.name, header.stamp)
