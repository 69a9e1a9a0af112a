"""Image messages to arrays and back: by cv_bridge where it works, and by our decoder elsewhere."""

from functools import cache
from typing import Any

import numpy as np
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Header

from pf_tracking.arrays import Array
from pf_tracking.io.messages import encodings
from pf_tracking.ros.inputs.raw_image import RawImage


@cache
def working_bridge(encoding: str) -> Any:
    """A CvBridge that is seen to decode this encoding, or None.

    Builds differ: some do not load, and some lack encodings.
    """
    try:
        from cv_bridge import CvBridge

        probe = Image(height=4, width=4, encoding=encoding)
        layout = encodings.layout_of(encoding)
        probe.step = 4 * layout.channels * layout.depth
        probe.data.frombytes(bytes(37 * n % 256 for n in range(int(4 * layout.rows) * probe.step)))
        bridge = CvBridge()
        theirs, ours = bridge.imgmsg_to_cv2(probe, "bgr8"), encodings.decode_raw(probe)
        return bridge if theirs.dtype == ours.dtype and np.array_equal(theirs, ours) else None
    except Exception:  # each way of not working raises something else
        return None


def to_bgr(
    message: Image | RawImage | CompressedImage, depth: encodings.Depth | None = None
) -> Array:
    """Decode a message, or raise InputError with what is wrong with it."""
    if not isinstance(message, CompressedImage) and message.encoding != "bgr8":
        layout = encodings.checked_layout(message)
        # cv_bridge may ignore row padding, cuts 16 bits blindly, and fails on odd sizes of YUV.
        padded = message.step != message.width * layout.channels * layout.depth
        plain = not (padded or layout.depth > 1 or message.width % 2 or message.height % 2)
        if plain and (bridge := working_bridge(message.encoding)):
            return bridge.imgmsg_to_cv2(message, "bgr8")
    return encodings.decode(message, depth)


def to_message(image: Array, header: Header) -> Image:
    """A BGR array as a message."""
    rows, columns = image.shape[:2]
    message = Image(header=header, height=rows, width=columns, encoding="bgr8", step=3 * columns)
    message.data.frombytes(image.tobytes())  # assigning would check every byte in Python
    return message
