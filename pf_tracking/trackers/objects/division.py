"""Dividing silhouettes among the objects that are expected on them.

The centroid of a merged silhouette is nobody's. Its error is the same from frame to frame, so no
noise averages it away: objects that share it are drawn together, and leave on one body. Here each
pixel goes to the object that most probably shows in it, by place, depth order and colour.
"""

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.sensing.background.segments import regions_of
from pf_tracking.sensing.view import View

NOBODY = -1
_EDGE = 0.25  # half boxes, over which an object's outline fades
_OPAQUE = 0.8  # the chance that an object hides what is behind its middle
_NEW_COLOUR = 0.1  # the share of an object's pixels that its histogram does not foresee
_STRANGER = 0.05  # the chance that a pixel shows something that has no track
_LEAST_LEFT = 0.22  # of an object's box: fewer strange pixels beside it are its own limbs


def divided(view: View, boxes: Array, ranges: Array, colours: Array) -> tuple[View, Array]:
    """For objects in boxes (n, 4) at `ranges` (n,), with histograms (n, BINS) that may be empty.

    Returns the view with the parts for its segments, and whose each is: an object's, or `NOBODY`'s.
    """
    whole, seen = view.segments, view.observation
    if whole.labels is None or not len(whole.boxes):
        return view, np.full(len(whole.boxes), NOBODY)
    order = np.argsort(ranges)
    outlines = np.rint(whole.boxes / seen.step).astype(np.int64)
    objects = boxes[order] / seen.step, colours[order]
    labels, owners = _divide(whole.labels, seen.colours, outlines, whole.colours, *objects)
    parts, kept = regions_of(labels, len(owners), seen)
    return view.of_segments(parts), np.append(order, NOBODY)[owners[kept]]


@kernel
def _divide(
    labels: Array, bins: Array, outlines: Array, mixtures: Array, boxes: Array, colours: Array
) -> tuple[Array, Array]:
    """The parts, labelled from 1, and their owners. The objects come nearest first."""
    parts, owners = np.zeros(labels.shape, np.int32), []
    for n in range(len(outlines)):
        left, top, width, height = outlines[n]
        pixels = [
            (y, x, bins[y, x])
            for y in range(top, top + height)
            for x in range(left, left + width)
            if labels[y, x] == n + 1
        ]
        numbers = np.zeros(len(boxes) + 1, np.int32)  # the last is nobody's
        for k, owner in enumerate(_owners(pixels, outlines[n], mixtures[n], boxes, colours)):
            if not numbers[owner]:
                owners.append(owner)
                numbers[owner] = len(owners)
            parts[pixels[k][0], pixels[k][1]] = numbers[owner]
    return parts, np.array(owners)


@kernel
def _owners(
    pixels: list[tuple[int, int, int]],
    outline: Array,
    mixture: Array,
    boxes: Array,
    colours: Array,
) -> Array:
    """Of one silhouette's pixels, each a row, a column and a bin. `mixture` is their histogram."""
    left, top, width, height = outline
    owners, best, clear = np.full(len(pixels), NOBODY), np.zeros(len(pixels)), np.ones(len(pixels))
    for k, (a, b, c, d) in enumerate(boxes):
        if not (left - c < a < left + width and top - d < b < top + height):
            continue
        known = colours[k].any()
        for n, (y, x, colour) in enumerate(pixels):
            across, down = 2 * (x + 0.5 - a) / c - 1, 2 * (y + 0.5 - b) / d - 1
            cover = 1 / (1 + np.exp(min((np.hypot(across, down**2) - 1) / _EDGE, 50.0)))
            likeness = colours[k, colour] / mixture[colour] if known else 1.0
            chance = clear[n] * cover * (_NEW_COLOUR + (1 - _NEW_COLOUR) * likeness)
            if chance > best[n]:
                best[n], owners[n] = chance, k
            clear[n] *= 1 - _OPAQUE * cover
    strange, smallest = 0, np.inf
    for n, k in enumerate(owners):
        if best[n] < _STRANGER * clear[n]:
            strange += 1
        else:
            smallest = min(smallest, boxes[k, 2] * boxes[k, 3])
    if strange == len(pixels) or strange > _LEAST_LEFT * smallest:
        for n in range(len(pixels)):
            owners[n] = NOBODY if best[n] < _STRANGER * clear[n] else owners[n]
    return owners
