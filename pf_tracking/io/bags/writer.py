"""Recording cameras and tracks as a rosbag2."""

from pathlib import Path
from typing import Any

import cv2
import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.rosbag2 import StoragePlugin, Writer

from pf_tracking.frame import Frame
from pf_tracking.geometry.lens import Lens
from pf_tracking.io.bags.reader import CAMERA_INFO, COMPRESSED, typestore

_NUMPY = {"byte": "uint8", "char": "uint8"}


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
    """A new mcap bag, to be used as a context manager. `store` defines its types, if not ours."""

    def __init__(self, path: Path, store: Any = None) -> None:
        self._writer = Writer(path, version=8, storage_plugin=StoragePlugin.MCAP)
        self._store = store or typestore()
        self._connections: dict[str, Any] = {}

    def __enter__(self) -> "BagWriter":
        self._writer.open()
        return self

    def __exit__(self, *_: object) -> None:
        self._writer.close()

    def write_frame(self, camera: str, frame: Frame, lens: Lens | None = None) -> None:
        """Write `<camera>/image/compressed` as JPEG, and `<camera>/camera_info`."""
        time = round(frame.stamp * 1e9)
        if lens is not None:
            info = self.make(
                CAMERA_INFO, header=self.header(time, camera), **camera_info_fields(lens)
            )
            self.write(f"/{camera}/camera_info", time, info)
        self.write_image(f"/{camera}/image/compressed", camera, frame)

    def write_image(self, topic: str, camera: str, frame: Frame) -> None:
        time = round(frame.stamp * 1e9)
        data = cv2.imencode(".jpg", frame.image, [cv2.IMWRITE_JPEG_QUALITY, 90])[1].ravel()
        self.write(
            topic,
            time,
            self.make(COMPRESSED, header=self.header(time, camera), format="jpeg", data=data),
        )

    def header(self, time: int, frame_id: str) -> Any:
        stamp = {"sec": time // 10**9, "nanosec": time % 10**9}
        return self.make("std_msgs/msg/Header", stamp=stamp, frame_id=frame_id)

    def make(self, kind: str, **fields: Any) -> Any:
        """A message of the named type. A field may be a dict of its own fields, or left as zero."""
        shapes = self._store.fielddefs[kind][1]
        return self._store.types[kind](
            **{name: self._value(shape, fields.get(name)) for name, shape in shapes}
        )

    def write(self, topic: str, time: int, message: Any) -> None:
        """Write a message from `make`, recorded at `time` nanoseconds."""
        kind = message.__msgtype__
        self.write_raw(topic, kind, time, self._store.serialize_cdr(message, kind))

    def write_raw(self, topic: str, kind: str, time: int, data: bytes) -> None:
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic, kind, typestore=self._store
            )
        self._writer.write(self._connections[topic], time, data)

    def _value(self, shape: Any, given: Any) -> Any:
        node, detail = shape
        if node == Nodetype.NAME:
            return self.make(detail, **(given or {})) if isinstance(given, dict | None) else given
        if node == Nodetype.BASE:
            return given if given is not None else "" if detail[0] == "string" else 0
        inner, length = detail
        given = [0] * length * (node == Nodetype.ARRAY) if given is None else given
        if inner[0] == Nodetype.BASE and inner[1][0] != "string":
            return np.asarray(given, _NUMPY.get(inner[1][0], inner[1][0]))
        return [self._value(inner, one) for one in given]
