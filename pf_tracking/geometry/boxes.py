"""Boxes as left, top, width and height."""

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.track import Box


def iou(a: Array, b: Array) -> Array:
    """Intersection over union of boxes (..., 4), which broadcast against each other."""
    low = np.maximum(a[..., :2], b[..., :2])
    high = np.minimum(a[..., :2] + a[..., 2:], b[..., :2] + b[..., 2:])
    common = np.maximum(high - low, 0).prod(-1)
    union = a[..., 2:].prod(-1) + b[..., 2:].prod(-1) - common
    return common / np.maximum(union, 1e-12)


def clip(box: Box, size: tuple[int, int]) -> Box:
    """The part of a box inside an image. It has no area where there is none."""
    x, y, width, height = box
    if x >= 0 and y >= 0 and x + width <= size[0] and y + height <= size[1]:
        return box
    left, top = min(max(x, 0.0), size[0]), min(max(y, 0.0), size[1])
    right, bottom = min(max(x + width, 0.0), size[0]), min(max(y + height, 0.0), size[1])
    return float(left), float(top), float(right - left), float(bottom - top)


def share_inside(box: Box, size: tuple[int, int]) -> float:
    """The share of a box's area that lies inside an image."""
    _, _, width, height = clip(box, size)
    return width * height / max(box[2] * box[3], 1e-12)


@kernel
def paint(image: Array, box: Box, margin: float, value: int) -> None:
    """Set the pixels of a box, grown on every side by `margin` times its width."""
    x, y, width, height = box
    grow = margin * width
    left, right = max(int(x - grow + 0.5), 0), max(int(x + width + grow + 0.5), 0)
    for row in range(max(int(y - grow), 0), min(int(y + height + grow) + 1, len(image))):
        image[row, left:right] = value
