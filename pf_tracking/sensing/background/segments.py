"""The foreground as separate silhouettes, each with a centroid, a box and its colours."""

from typing import NamedTuple

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.sensing.colour_bins import BINS, bhattacharyya
from pf_tracking.sensing.observation import Observation

_SMALLEST = 8  # working pixels
_MOST = 200
_OPENING, _CLOSING = np.ones((2, 2), np.uint8), np.ones((5, 3), np.uint8)


class Segments(NamedTuple):
    """The separate silhouettes in one frame's foreground.

    In image pixels: `centroids` (n, 2), `boxes` (n, 4), `areas` (n,), `colours` (n, BINS).

    In the working image `labels`, the pixels of segment k are k + 1.
    """

    centroids: Array
    boxes: Array
    areas: Array
    colours: Array
    labels: Array | None = None


def segments_of(seen: Observation) -> Segments:
    """The silhouettes in an observation's foreground, or none if it has no foreground."""
    if seen.foreground is None:
        return Segments(np.zeros((0, 2)), np.zeros((0, 4)), np.zeros(0), np.zeros((0, BINS)))
    mask = cv2.compare(seen.foreground, 127, cv2.CMP_GT)
    mask = cv2.dilate(cv2.erode(mask, _OPENING, anchor=(0, 0)), _OPENING, anchor=(1, 1))
    mask = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, _CLOSING)
    outlines = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    boxed = [
        (box, one) for one in outlines if (box := cv2.boundingRect(one))[2] * box[3] >= _SMALLEST
    ]
    boxed = sorted(boxed, key=lambda pair: -pair[0][2] * pair[0][3])[:_MOST]
    for label, (_, outline) in enumerate(boxed, 1):
        cv2.drawContours(mask, [outline], 0, label, cv2.FILLED)
    boxes = np.array([box for box, _ in boxed], np.int64).reshape(-1, 4)
    centroids, areas, colours = _measure(mask, seen.colours, boxes)
    return Segments(seen.step * centroids, seen.step * boxes, seen.step**2 * areas, colours, mask)


def regions_of(labels: Array, count: int, seen: Observation) -> tuple[Segments, Array]:
    """The regions labelled 1 to `count` that are not tiny, and their places in that order."""
    boxes = _bounds(labels, count)
    centroids, areas, colours = _measure(labels, seen.colours, boxes)
    kept, step = np.flatnonzero(areas >= _SMALLEST), seen.step
    found = step * centroids[kept], step * boxes[kept], step**2 * areas[kept], colours[kept]
    return Segments(*found), kept


@kernel
def _bounds(labels: Array, count: int) -> Array:
    boxes = np.zeros((count, 4), np.int64)
    boxes[:, 0], boxes[:, 1] = labels.shape[1], labels.shape[0]
    for y in range(labels.shape[0]):
        for x in range(labels.shape[1]):
            if labels[y, x]:
                n = labels[y, x] - 1
                boxes[n, 0], boxes[n, 1] = min(boxes[n, 0], x), min(boxes[n, 1], y)
                boxes[n, 2], boxes[n, 3] = max(boxes[n, 2], x + 1), y + 1
    for n in range(count):
        boxes[n, 2], boxes[n, 3] = boxes[n, 2] - boxes[n, 0], boxes[n, 3] - boxes[n, 1]
    return boxes


@kernel
def _measure(labels: Array, bins: Array, boxes: Array) -> tuple[Array, Array, Array]:
    centroids, areas = np.zeros((len(boxes), 2)), np.zeros(len(boxes))
    colours = np.zeros((len(boxes), BINS))
    for n in range(len(boxes)):
        left, top, width, height = boxes[n]
        for y in range(top, top + height):
            for x in range(left, left + width):
                if labels[y, x] == n + 1:
                    areas[n] += 1
                    centroids[n, 0] += x + 0.5
                    centroids[n, 1] += y + 0.5
                    colours[n, bins[y, x]] += 1
        centroids[n] /= max(areas[n], 1.0)
        colours[n] /= max(areas[n], 1.0)
    return centroids, areas, colours


@kernel
def colour_matches(bins: Array, centres: Array, width: float, height: float, model: Array) -> Array:
    """The Bhattacharyya coefficient between a histogram and a box about each centre (n, 2)."""
    matches, counts = np.zeros(len(centres)), np.zeros(BINS)
    for n in range(len(centres)):
        counts[:] = 0
        for i in range(10):
            for j in range(5):
                x, y = centres[n, 0] + width * (j - 2) / 7, centres[n, 1] + height * (i - 4.5) / 11
                if 0 <= x < bins.shape[1] and 0 <= y < bins.shape[0]:
                    counts[bins[int(y), int(x)]] += 1 / 50
        matches[n] = bhattacharyya(counts, model)
    return matches
