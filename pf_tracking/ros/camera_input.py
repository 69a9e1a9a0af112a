"""A camera's calibration, put together from parameters, a file, `camera_info` and tf."""

from typing import Any

from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Header

from pf_tracking.errors import InputError, about
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.io.calibration import CalibrationParameters, configured
from pf_tracking.io.calibration_formats import Calibration, of_camera_info
from pf_tracking.ros.node import BaseNode
from pf_tracking.ros.settings import WorldParameters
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
    """Without a pose or `use_tf` the camera is not meant to be calibrated, and this is idle."""

    def __init__(self, node: BaseNode, topic: str) -> None:
        self._given = configured(node.settings)
        self._parameters = node.settings[CalibrationParameters]
        self._world = node.settings[WorldParameters]
        self._pose = self._given.pose
        self._transforms = Transforms(node) if self._world.use_tf else None
        self._info: InfoInput | None = None
        self._camera: Camera | None = None
        if self._transforms is not None:
            self._pose = None
        elif self._given.lens is not None:
            with about(self._parameters.calibration):
                self._camera = self._given.camera()
        if self._given.lens is None and (self._pose or self._transforms):
            self._info = InfoInput(node, topic)

    def pose_at(self, header: Header) -> Pose | None:
        """With tf, where the camera was when it took an image."""
        if self._transforms is None:
            return None
        return self._transforms.pose(header.frame_id, self._world.world_frame, header.stamp)

    def camera(self, frame: str, size: tuple[int, int]) -> Camera | None:
        """The camera whose optical frame this is. InputError says what is missing or unfit."""
        if self._info is not None and self._info.take_change():
            self._camera = None
        if self._camera is None and (self._pose or self._transforms):
            lens = self._given.lens
            if self._info is not None:
                message = self._info.require()
                with about(self._info.topic):
                    lens = of_camera_info(message, self._parameters.rectified).lens
            if self._pose is None and self._transforms is not None:
                self._pose = self._transforms.pose(frame, self._world.world_frame)
            self._camera = Calibration(lens, self._pose).camera()
        if self._camera is not None:
            self._camera.resized(size)
        return self._camera


def _optics(info: CameraInfo) -> tuple[Any, ...]:
    numbers = info.k.tobytes(), info.p.tobytes(), info.d.tobytes(), info.r.tobytes()
    return *numbers, info.width, info.height, info.binning_x, info.binning_y, info.roi
