"""Measuring the people who stand apart from others, to learn their size."""

from collections.abc import Iterator

import cv2
import numpy as np

from pf_tracking.arrays import Array

_SMALLEST = 14  # working pixels


def upright_blobs(foreground: Array, step: float) -> Array:
    """Samples (n, 4) in image pixels: the feet's column and row, the height, and a weight."""
    samples = [
        (x + body.shape[1] / 2, y + len(body), 1.025 * len(body), weight)
        for x, y, body, weight in _bodies(foreground, slimmest=4.0)
    ]
    return np.reshape(samples, (-1, 4)) * (step, step, step, 1)


def body_boxes(foreground: Array, step: float, aspect: float) -> Array:
    """Boxes (n, 4) of one `aspect` about the centroids, which a swinging limb hardly moves."""
    boxes = [
        (
            x + np.nonzero(body)[1].mean() + 0.5 - aspect * len(body) / 2,
            y,
            aspect * len(body),
            len(body),
        )
        for x, y, body, _ in _bodies(foreground, slimmest=8.0)
    ]
    return step * np.reshape(boxes, (-1, 4))


def _bodies(foreground: Array, slimmest: float) -> Iterator[tuple[int, int, Array, float]]:
    """Each blob's left and top, its mask, and how much it looks like one whole person."""
    mask = cv2.compare(foreground, 127, cv2.CMP_GT)
    mask = cv2.morphologyEx(mask, cv2.MORPH_OPEN, np.ones((3, 1), np.uint8))
    mask = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, np.ones((5, 3), np.uint8))
    rows, columns = mask.shape
    for outline in cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        x, y, width, height = cv2.boundingRect(outline)
        whole = min(x, y, columns - x - width, rows - y - height) > 0.025 * rows
        if not (whole and height >= _SMALLEST and 0.83 < height / width < slimmest):
            continue
        body = mask[y : y + height, x : x + width]
        widths = np.count_nonzero(body, axis=1)
        area = widths.sum()
        # More foreground just above or below means that this is only a piece of someone.
        reach = height // 2
        column = mask[max(y - reach, 0) : y + height + reach, max(x - 2, 0) : x + width + 2]
        head, trunk = widths[: height // 8].mean(), widths[height // 5 : height // 2].mean()
        weight = (
            _ramp(area / (width * height), 0.36, 0.53)  # people in file leave gaps
            * _ramp(head / trunk, 1.0, 0.7)
            * _ramp(trunk / height, 0.08, 0.15)
            * _ramp(cv2.countNonZero(column) / area, 1.4, 1.1)
            * _ramp(height, 0, 40) ** 2
        )
        if weight > 0.07:
            yield x, y, body, weight


def _ramp(value: float, zero: float, one: float) -> float:
    """A value's place on a ramp that rises, or falls, from 0 at `zero` to 1 at `one`."""
    return min(max((value - zero) / (one - zero), 0.0), 1.0)
