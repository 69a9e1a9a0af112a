"""Boxes as left, top, width and height."""

from typing import Any

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.errors import InputError
from pf_tracking.track import Box

EDGE = 2.0
"""Pixels from the image's edge, within which a box is cut off."""


def checked_box(box: Any) -> Box:
    """Four numbers, or their text with commas between, as a box that has an area."""
    try:
        x, y, width, height = map(float, box.split(",") if isinstance(box, str) else box)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"box {box!r} must be four numbers: left, top, width, height") from None
    name = f"box {x:g},{y:g},{width:g},{height:g}"
    if not all(abs(value) < 1e9 for value in (x, y, width, height)):
        raise InputError(f"{name} holds a number that is not finite, or is absurdly large")
    if width <= 0 or height <= 0:
        raise InputError(f"{name} has no area: its width and height must be positive")
    return x, y, width, height


def checked_polygon(polygon: Any) -> Array:
    """Corners (n, 2), from pairs, a flat list, or its text with commas between."""
    try:
        corners = np.array(
            polygon.split(",") if isinstance(polygon, str) else polygon, float
        ).reshape(-1, 2)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"polygon {polygon!r} must be an x and a y for each corner") from None
    if len(corners) < 3 or not np.abs(corners).max() < 1e9:
        raise InputError(f"polygon {polygon!r} must have three corners or more, all finite")
    x, y = corners.T
    if abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) < 2:
        raise InputError(f"polygon {polygon!r} has no area")
    return corners


def bounds(points: Array) -> Box:
    (x, y), (width, height) = points.min(axis=0).tolist(), np.ptp(points, axis=0).tolist()
    return x, y, width, height


def iou(a: Array, b: Array) -> Array:
    """Intersection over union of boxes (..., 4), which broadcast against each other."""
    common = _intersection(a, b)
    union = a[..., 2:].prod(-1) + b[..., 2:].prod(-1) - common
    return common / np.maximum(union, 1e-12)


def nesting(a: Array, b: Array) -> Array:
    """The share of the smaller of two boxes (..., 4) that lies in the other. They broadcast."""
    return _intersection(a, b) / np.maximum(
        np.minimum(a[..., 2:].prod(-1), b[..., 2:].prod(-1)), 1e-12
    )


def _intersection(a: Array, b: Array) -> Array:
    low = np.maximum(a[..., :2], b[..., :2])
    high = np.minimum(a[..., :2] + a[..., 2:], b[..., :2] + b[..., 2:])
    return np.maximum(high - low, 0).prod(-1)


def overlap(a: Box, b: Box) -> float:
    """Intersection over union of one pair of boxes, where arrays would cost more than the sums."""
    across = min(a[0] + a[2], b[0] + b[2]) - max(a[0], b[0])
    down = min(a[1] + a[3], b[1] + b[3]) - max(a[1], b[1])
    common = max(across, 0.0) * max(down, 0.0)
    return common / max(a[2] * a[3] + b[2] * b[3] - common, 1e-12)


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
def is_whole(boxes: Array, size: tuple[int, int]) -> Array:
    """Whether each of some boxes (n, 4) is clear of every edge of an image."""
    whole = np.empty(len(boxes), np.bool_)
    for n in range(len(boxes)):
        x, y, width, height = boxes[n]
        whole[n] = min(x, y, size[0] - x - width, size[1] - y - height) > EDGE
    return whole


@kernel
def paint(image: Array, box: Box, margin: float, value: int) -> None:
    """Set the pixels of a box, grown on every side by `margin` times its width."""
    x, y, width, height = box
    grow = margin * width
    left, right = max(int(x - grow + 0.5), 0), max(int(x + width + grow + 0.5), 0)
    for row in range(max(int(y - grow), 0), min(int(y + height + grow) + 1, len(image))):
        image[row, left:right] = value


@kernel
def person_size(width: float, height: float) -> float:
    """A measure of any box that is its height, if it has a person's shape."""
    return float(np.sqrt(width * height / 0.38))
