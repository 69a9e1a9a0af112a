"""Recording cameras as a rosbag2."""

from pathlib import Path
from typing import Any

import cv2
import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from pf_tracking.frame import Frame
from pf_tracking.geometry.lens import Lens
from pf_tracking.io.bags import CAMERA_INFO, COMPRESSED


def camera_info_fields(lens: Lens) -> dict[str, Any]:
    """The fields of the CameraInfo that describes a lens, but for its header and ROI."""
    return {
        "width": int(lens.size[0]),
        "height": int(lens.size[1]),
        "distortion_model": lens.model,
        "d": np.array(lens.distortion or (0.0,) * 5),
        "k": lens.matrix.ravel(),
        "r": np.eye(3).ravel(),
        "p": np.column_stack([lens.matrix, np.zeros(3)]).ravel(),
        "binning_x": 0,
        "binning_y": 0,
    }


class BagWriter:
    """A new mcap bag, to be used as a context manager."""

    def __init__(self, path: Path) -> None:
        self._writer = Writer(path, version=8, storage_plugin=StoragePlugin.MCAP)
        self._store = get_typestore(Stores.ROS2_JAZZY)
        self._connections: dict[str, Any] = {}

    def __enter__(self) -> "BagWriter":
        self._writer.open()
        return self

    def __exit__(self, *_: object) -> None:
        self._writer.close()

    def write_frame(self, camera: str, frame: Frame, lens: Lens | None = None) -> None:
        """Write `<camera>/image/compressed` as JPEG, and `<camera>/camera_info`."""
        time = round(frame.stamp * 1e9)
        stamp = self.make("builtin_interfaces/msg/Time", sec=time // 10**9, nanosec=time % 10**9)
        header = self.make("std_msgs/msg/Header", stamp=stamp, frame_id=camera)
        if lens is not None:
            whole = dict.fromkeys(("x_offset", "y_offset", "height", "width", "do_rectify"), 0)
            roi = self.make("sensor_msgs/msg/RegionOfInterest", **whole)
            info = self.make(CAMERA_INFO, header=header, roi=roi, **camera_info_fields(lens))
            self.write(f"/{camera}/camera_info", time, info)
        data = cv2.imencode(".jpg", frame.image, [cv2.IMWRITE_JPEG_QUALITY, 90])[1].ravel()
        image = self.make(COMPRESSED, header=header, format="jpeg", data=data)
        self.write(f"/{camera}/image/compressed", time, image)

    def make(self, kind: str, **fields: Any) -> Any:
        """A message of the named type."""
        return self._store.types[kind](**fields)

    def write(self, topic: str, time: int, message: Any) -> None:
        """Write a message from `make`, recorded at `time` nanoseconds."""
        kind = message.__msgtype__
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic, kind, typestore=self._store
            )
        self._writer.write(self._connections[topic], time, self._store.serialize_cdr(message, kind))
