"""Depth messages and files as float32, in which 0 is unknown.

Whole numbers are taken for millimetres, and become metres. With `as_stored` they keep their values,
for a tracker whose `depth_unit` says what they mean.
"""

import struct
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError, about
from pf_tracking.frame import MAX_SIDE

_TYPES = {"16uc1": "u2", "mono16": "u2", "32fc1": "f4"}
_HEADER = struct.Struct("<iff")  # of compressedDepth: a format, and A and B of depth = A / (v - B)
_PNG = b"\x89PNG"


def is_depth(message: Any, topic: str) -> bool:
    """Whether an Image or a CompressedImage holds depth. Thermal cameras also use mono16."""
    if not hasattr(message, "encoding"):
        return "compressedDepth" in message.format
    encoding = message.encoding.lower()
    return encoding in _TYPES and (encoding != "mono16" or "depth" in topic)


def decode_depth(message: Any, as_stored: bool = False) -> Array:
    """The depth in an Image, or in a CompressedImage of the compressedDepth transport."""
    samples = _raw(message) if hasattr(message, "encoding") else _compressed(message)
    return _floats(samples, as_stored)


def read_depth(file: Path, as_stored: bool = False) -> Array:
    """The depth in an image file of 16-bit or of float values."""
    with about(f"cannot read {file}"):
        try:
            return _floats(_unpacked(file.read_bytes()), as_stored)
        except OSError as error:
            raise InputError(str(error.strerror)) from None


def _raw(message: Any) -> Array:
    name, width, height, step = message.encoding, message.width, message.height, message.step
    if name.lower() not in _TYPES:
        raise InputError(f"the encoding {name!r} is not one of depth: 16UC1 or 32FC1")
    kind = np.dtype("<>"[bool(message.is_bigendian)] + _TYPES[name.lower()])
    if not (width and height) or step < width * kind.itemsize or len(message.data) != height * step:
        raise InputError(
            f"{len(message.data)} bytes with step {step} are not {width}x{height} pixels of {name}"
        )
    rows = np.frombuffer(message.data, np.uint8).reshape(height, step)
    return np.ascontiguousarray(rows[:, : width * kind.itemsize]).view(kind)


def _compressed(message: Any) -> Array:
    data = bytes(message.data)
    if data.startswith(_PNG):  # the plain compressed transport, which has no header
        return _unpacked(data)
    if not data.startswith(_PNG, _HEADER.size):
        raise InputError(f"the depth in the format {message.format!r} is not a header and a PNG")
    samples = _unpacked(data[_HEADER.size :])
    if not message.format.lower().startswith("32fc1"):
        return samples
    _, scale, offset = _HEADER.unpack_from(data)
    with np.errstate(all="ignore"):
        return np.where(samples > 0, scale / (samples.astype(np.float32) - offset), 0)


def _unpacked(data: bytes) -> Array:
    if data.startswith(_PNG) and len(data) >= 24:
        width, height = struct.unpack_from(">II", data, 16)
        if max(width, height) > MAX_SIDE:
            raise InputError(f"the depth is {width}x{height}, but a side may be {MAX_SIDE} at most")
    try:
        samples = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    except cv2.error:
        samples = None
    if samples is None:
        raise InputError(f"the {len(data)} bytes are not a whole PNG or other known image")
    if samples.ndim != 2 or samples.dtype not in (np.uint16, np.float32):
        raise InputError("depth must be one channel of 16-bit millimetres, or of float metres")
    return samples


def _floats(samples: Array, as_stored: bool) -> Array:
    if samples.dtype.kind == "u":
        return np.multiply(samples, 1 if as_stored else 0.001, dtype=np.float32)
    return np.where((samples > 0) & (samples < np.inf), samples, 0).astype(np.float32, copy=False)
