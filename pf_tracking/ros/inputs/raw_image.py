"""Reading a serialised sensor_msgs/Image in place.

rclpy copies the pixels several times on their way into a message, which costs more than tracking.
"""

import struct
from typing import Any, NamedTuple

from builtin_interfaces.msg import Time
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Image
from std_msgs.msg import Header

_LITTLE_ENDIAN_CDR = b"\x00\x01"


class RawImage(NamedTuple):
    """The fields of a sensor_msgs/Image, whose `data` looks into the bytes that were received."""

    header: Header
    height: int
    width: int
    encoding: str
    is_bigendian: int
    step: int
    data: memoryview


def read_image(data: bytes) -> Any:
    """A serialised Image as a `RawImage`, or for an unusual form of CDR as the message itself."""
    if not data.startswith(_LITTLE_ENDIAN_CDR):
        return deserialize_message(data, Image)
    frame_id, at = _text(data, 12)
    height, width = struct.unpack_from("<II", data, at := _aligned(at))
    encoding, at = _text(data, at + 8)
    step, length = struct.unpack_from("<II", data, start := _aligned(at + 1))
    header = Header(stamp=read_stamp(data), frame_id=frame_id)
    pixels = memoryview(data)[start + 8 : start + 8 + length]
    return RawImage(header, height, width, encoding, data[at], step, pixels)


def read_stamp(data: bytes) -> Time:
    """The stamp of any serialised message that starts with a header."""
    sec, nanosec = struct.unpack_from("<iI" if data[1] & 1 else ">iI", data, 4)
    return Time(sec=sec, nanosec=nanosec)


def _text(data: bytes, at: int) -> tuple[str, int]:
    """A string, and where it ends. Its length counts a final zero."""
    (length,) = struct.unpack_from("<I", data, at)
    return data[at + 4 : at + 3 + length].decode(errors="replace"), at + 4 + length


def _aligned(at: int) -> int:
    return (at + 3) // 4 * 4
