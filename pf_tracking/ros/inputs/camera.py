"""A camera's calibration, put together from parameters, a file, `camera_info` and tf."""

from typing import Any

from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Header

from pf_tracking.config.settings import WorldParameters
from pf_tracking.errors import InputError, about
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.geometry.lens import Lens
from pf_tracking.io.calibration.cameras import CalibrationParameters, configured
from pf_tracking.io.calibration.formats import Calibration, of_camera_info
from pf_tracking.ros.node import BaseNode
from pf_tracking.ros.transforms import Transforms


class InfoInput:
    """The latest CameraInfo on a topic."""

    def __init__(self, node: BaseNode, topic: str) -> None:
        self.topic = node.resolve_topic(topic)
        self._info: CameraInfo | None = None
        self._changed = False
        node.create_subscription(CameraInfo, topic, self._receive, qos_profile_sensor_data)

    def require(self) -> CameraInfo:
        if self._info is None:
            raise InputError(f"nothing has arrived on {self.topic}")
        return self._info

    def take_change(self) -> bool:
        """Whether the calibration has changed since this was last asked."""
        changed, self._changed = self._changed, False
        return changed

    def _receive(self, info: CameraInfo) -> None:
        if self._info is None or _optics(info) != _optics(self._info):
            self._info, self._changed = info, True


class CameraInput:
    """One camera's lens and pose, from whichever source the parameters name.

    Without a pose or `use_tf` this is idle, until it is asked for the `bare_lens`.
    """

    def __init__(self, node: BaseNode, topic: str) -> None:
        self._node, self._topic = node, topic
        self._lens: Lens | None = None
        self._given = configured(node.settings)
        self._parameters = node.settings[CalibrationParameters]
        self._world = node.settings[WorldParameters]
        self._pose = self._given.pose
        self.transforms = Transforms(node) if self._world.use_tf else None
        self._info: InfoInput | None = None
        self._camera: Camera | None = None
        if self.transforms is not None:
            self._pose = None
        elif self._given.lens is not None:
            with about(self._parameters.calibration):
                self._camera = self._given.camera()
        if self.is_posed:
            self.listen()

    @property
    def is_posed(self) -> bool:
        return bool(self._pose or self.transforms)

    def listen(self) -> None:
        """Take `camera_info` from now on, unless a file has given the lens."""
        if self._info is None and self._given.lens is None:
            self._info = InfoInput(self._node, self._topic)

    def bare_lens(self, size: tuple[int, int]) -> Lens:
        """The lens of a camera that has no pose. InputError says what is missing or unfit."""
        self.listen()
        if self._info is not None and self._info.take_change():
            self._lens = None
        self._lens = self._lens or self._read_lens()
        if self._lens is None:
            raise InputError("depth needs the camera's lens, but its camera_info has none")
        self._lens.resized(size)
        return self._lens

    def pose_at(self, header: Header) -> Pose | None:
        """With tf, where the camera was when it took an image."""
        if self.transforms is None:
            return None
        return self.transforms.camera_pose(header.frame_id, self._world.world_frame, header.stamp)

    def camera(self, frame: str, size: tuple[int, int]) -> Camera | None:
        """The camera whose optical frame this is. InputError says what is missing or unfit."""
        if not self.is_posed:
            return None
        if self._info is not None and self._info.take_change():
            self._camera = None
        if self._camera is None:
            lens = self._read_lens()
            if self._pose is None and self.transforms is not None:
                self._pose = self.transforms.camera_pose(frame, self._world.world_frame)
            self._camera = Calibration(lens, self._pose).camera()
        self._camera.resized(size)
        return self._camera

    def _read_lens(self) -> Lens | None:
        if self._info is None:
            return self._given.lens
        message = self._info.require()
        with about(self._info.topic):
            return of_camera_info(message, self._parameters.rectified).lens


def _optics(info: CameraInfo) -> tuple[Any, ...]:
    numbers = info.k.tobytes(), info.p.tobytes(), info.d.tobytes(), info.r.tobytes()
    sizes = info.width, info.height, info.binning_x, info.binning_y, info.roi
    return *numbers, *sizes, info.distortion_model
