"""Image messages to BGR arrays. Messages may come from rclpy or from a bag."""

from typing import Any, NamedTuple

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.frame import MAX_SIDE


class PixelLayout(NamedTuple):
    """How an encoding lays an image's pixels out in bytes.

    `rows` is the rows of data for each row of the image.
    """

    channels: int
    depth: int
    to_bgr: int | None
    rows: float = 1.0


_PLAIN = {
    "bgr": (3, None),
    "rgb": (3, cv2.COLOR_RGB2BGR),
    "bgra": (4, cv2.COLOR_BGRA2BGR),
    "rgba": (4, cv2.COLOR_RGBA2BGR),
    "mono": (1, cv2.COLOR_GRAY2BGR),
    # OpenCV names a Bayer pattern from its second row and column.
    "bayer_rggb": (1, cv2.COLOR_BayerBG2BGR),
    "bayer_bggr": (1, cv2.COLOR_BayerRG2BGR),
    "bayer_gbrg": (1, cv2.COLOR_BayerGR2BGR),
    "bayer_grbg": (1, cv2.COLOR_BayerGB2BGR),
}
_LAYOUTS = {
    **{
        f"{name}{8 * d}": PixelLayout(n, d, code)
        for name, (n, code) in _PLAIN.items()
        for d in (1, 2)
    },
    **dict.fromkeys(("yuv422", "uyvy"), PixelLayout(2, 1, cv2.COLOR_YUV2BGR_UYVY)),
    **dict.fromkeys(("yuv422_yuy2", "yuyv"), PixelLayout(2, 1, cv2.COLOR_YUV2BGR_YUY2)),
    "nv12": PixelLayout(1, 1, cv2.COLOR_YUV2BGR_NV12, 1.5),
    "nv21": PixelLayout(1, 1, cv2.COLOR_YUV2BGR_NV21, 1.5),
    "8uc1": PixelLayout(1, 1, cv2.COLOR_GRAY2BGR),
    "16uc1": PixelLayout(1, 2, cv2.COLOR_GRAY2BGR),
    "8uc3": PixelLayout(3, 1, None),
    "8uc4": PixelLayout(4, 1, cv2.COLOR_BGRA2BGR),
}


class Depth:
    """Cuts one stream's 16-bit samples to 8, keeping the highest bits that it has yet used.

    Many cameras put 10, 12 or 14 bits at the low end. A thermal camera uses a narrow band far
    from zero, which is stretched. The band then stays, or the background would seem to change,
    until most of an image lies outside it.
    """

    def __init__(self) -> None:
        self._bits = 8
        self._band: tuple[float, float] | None = None
        self._decided = False

    def narrowed(self, samples: Array, grey: bool = False) -> Array:
        if grey and (band := self._band_for(samples[::4, ::4])):
            scaled = (samples.astype(np.float32) - band[0]) * (255 / (band[1] - band[0]))
            return scaled.clip(0, 255).astype(np.uint8)
        self._bits = max(self._bits, (int(samples.max()).bit_length() + 1) // 2 * 2)
        return (samples >> (self._bits - 8)).astype(np.uint8)

    def _band_for(self, samples: Array) -> tuple[float, float] | None:
        if self._band and np.mean((samples < self._band[0]) | (samples > self._band[1])) > 0.5:
            self._decided = False
        if not self._decided:
            low, high = map(float, np.percentile(samples, (1, 99)))
            if low < high:  # a blank image says nothing
                # In kelvin this is 20 degrees or more, with most of the room on the warm side.
                spare = max(high - low, 0.07 * high - (high - low))
                narrow = low > 0.75 * high and low > 255
                self._band = (low - spare / 4, high + 3 * spare / 4) if narrow else None
                self._decided = True
        return self._band


def layout_of(encoding: str) -> PixelLayout:
    if encoding.lower() not in _LAYOUTS:
        raise InputError(f"the encoding {encoding!r} is not one of a colour or grey image")
    return _LAYOUTS[encoding.lower()]


def checked_layout(message: Any) -> PixelLayout:
    """The layout of a sensor_msgs/Image, whose numbers must agree with it."""
    name, width, height, step = message.encoding, message.width, message.height, message.step
    layout = layout_of(name)
    if not (width and height):
        raise InputError(f"the image is empty: {width}x{height}")
    needed = width * layout.channels * layout.depth
    if step < needed:
        raise InputError(f"step is {step}, but {width} pixels of {name} take {needed} bytes")
    length = int(height * layout.rows) * step
    if len(message.data) != length:
        raise InputError(
            f"the image has {len(message.data)} bytes, but {name} with height {height} "
            f"and step {step} takes {length}"
        )
    return layout


def decode_raw(message: Any, depth: Depth | None = None) -> Array:
    """A sensor_msgs/Image as BGR."""
    layout = checked_layout(message)
    rows = np.frombuffer(message.data, np.uint8).reshape(-1, message.step)
    samples = rows[:, : message.width * layout.channels * layout.depth]
    if layout.depth == 2:
        wide = np.ascontiguousarray(samples).view(">u2" if message.is_bigendian else "<u2")
        samples = (depth or Depth()).narrowed(wide, layout.to_bgr == cv2.COLOR_GRAY2BGR)
    image = np.ascontiguousarray(samples).reshape(len(rows), message.width, layout.channels)
    try:
        return image if layout.to_bgr is None else cv2.cvtColor(image, layout.to_bgr)
    except cv2.error:
        size = f"{message.width}x{message.height}"
        raise InputError(f"an image in {message.encoding} cannot be {size}") from None


def decode_compressed(data: Any, depth: Depth | None = None, encoding: str = "") -> Array:
    """The bytes of an image file as BGR. They say what format they are in.

    They do not say that a grey image is a Bayer mosaic: the camera's `encoding` does.
    """
    if max(size := _stated_size(bytes(data[:70_000]))) > MAX_SIDE:
        raise InputError(
            f"the image is {size[0]}x{size[1]}, but a side may be {MAX_SIDE} pixels at most"
        )
    try:
        image = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR | cv2.IMREAD_ANYDEPTH)
    except cv2.error:
        image = None
    if image is None:
        raise InputError(f"the {len(data)} bytes are not a whole JPEG, PNG or other known image")
    if image.dtype not in (np.uint8, np.uint16):
        raise InputError(f"the image holds {image.dtype}, not 8 or 16 bits of colour or grey")
    pattern = _LAYOUTS.get(encoding) if encoding.startswith("bayer") else None
    wide = image.dtype == np.uint16
    grey = bool((wide or pattern) and (image[::3, ::3] == image[::3, ::3, :1]).all())
    if wide:
        image = (depth or Depth()).narrowed(image, grey and not pattern)
    if pattern and pattern.to_bgr and grey and min(image.shape[:2]) > 2:
        return cv2.cvtColor(np.ascontiguousarray(image[..., 0]), pattern.to_bgr)
    return image


def _stated_size(head: bytes) -> tuple[int, int]:
    """What a PNG or JPEG says of its size, so that a huge one is refused before it is unpacked."""
    if head.startswith(b"\x89PNG"):
        return int.from_bytes(head[16:20], "big"), int.from_bytes(head[20:24], "big")
    at = 2 if head.startswith(b"\xff\xd8") else len(head)
    while at + 9 < len(head) and head[at] == 0xFF:
        if head[at + 1] in (0xC0, 0xC1, 0xC2):
            return int.from_bytes(head[at + 7 : at + 9], "big"), int.from_bytes(
                head[at + 5 : at + 7], "big"
            )
        at += 2 + int.from_bytes(head[at + 2 : at + 4], "big")
    return 0, 0


def decode(message: Any, depth: Depth | None = None) -> Array:
    """An Image or a CompressedImage as BGR."""
    if hasattr(message, "encoding"):
        return decode_raw(message, depth)
    return decode_compressed(message.data, depth, message.format.partition(";")[0].strip().lower())


def nanoseconds(stamp: float) -> int:
    """A stamp in whole microseconds, which is all that a float holds of a time since 1970."""
    return 1000 * round(stamp * 1e6)


def seconds(stamp: Any) -> float:
    """A builtin_interfaces/Time as a number."""
    return int(stamp.sec) + int(stamp.nanosec) / 1e9
