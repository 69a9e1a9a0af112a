"""The independent member: our own engine, which follows another tracker's boxes without its ids."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.audit.findings import Claim
from pf_tracking.cues.window import Window
from pf_tracking.detection import Detection
from pf_tracking.filters.association import cheapest_pairs
from pf_tracking.frame import Frame
from pf_tracking.geometry.boxes import iou, nesting
from pf_tracking.sensing.colour_bins import BINS, colour_bins
from pf_tracking.track import Box, Track
from pf_tracking.trackers.multi import MultiTracker

_SCORE = 0.7  # of every box: a tracker has already believed it, whatever its detector's score was
_SAME = 0.3  # the overlap from which a box and a track of ours may be of one person
_SEEN = 0.2  # seconds within which such a track has been seen
_AT_EDGE = 0.15  # box widths from the image's side, within which someone may be leaving
_COLUMNS, _ROWS = 32, 24  # samples over a box and half its width to either side
_ACROSS = (np.arange(_COLUMNS) + 0.5) * 2 / _COLUMNS - 1  # in box widths from its middle
_BODY = np.tile(np.maximum(1 - (_ACROSS / 0.35) ** 2, 0), _ROWS // 2)
_BESIDE = np.tile(np.abs(_ACROSS) > 0.5, _ROWS // 2).astype(float)


class Opinion(NamedTuple):
    """What the image says of one claim. Without an image, only the claim is known.

    `track` is the track of ours that is on the box, and `overlap` how closely. `covered` is how far
    the box and another claim's lie in each other. `colours` (2, BINS) are those of its two halves.
    """

    claim: Claim
    covered: float = 0.0
    track: Track | None = None
    overlap: float = 0.0
    colours: Array | None = None
    at_edge: bool = False


def opinions_of(tracker: MultiTracker, frame: Frame, claims: Sequence[Claim]) -> list[Opinion]:
    """Give a frame and its claims to our tracker, and pair what it returns with them."""
    tracks = tracker.update(frame, [Detection(one.box, _SCORE, one.label) for one in claims])
    boxes = np.reshape([one.box for one in claims], (-1, 1, 4))
    overlaps = iou(boxes, np.reshape([one.box for one in tracks], (-1, 4)))
    gains = overlaps * (overlaps >= _SAME) * [one.time_unseen < _SEEN for one in tracks]
    paired = {i: j for i, j in zip(*cheapest_pairs(-gains), strict=True) if gains[i, j]}
    covered = (nesting(boxes, boxes[:, 0]) * (1 - np.eye(len(boxes)))).max(axis=1, initial=0)
    opinions = []
    for i, claim in enumerate(claims):
        x, _, width, _ = claim.box
        ours, fit = (tracks[paired[i]], overlaps.item(i, paired[i])) if i in paired else (None, 0.0)
        at_edge = min(x, frame.size[0] - x - width) < _AT_EDGE * width
        colours = _colours(frame.image, claim.box)
        opinions.append(Opinion(claim, covered.item(i), ours, fit, colours, at_edge))
    return opinions


def _colours(image: Array, box: Box) -> Array:
    """The histograms of a box's halves. A colour counts as far as it is rare beside the box."""
    x, y, width, height = box
    steps = 2 * width / _COLUMNS, 0.9 * height / _ROWS
    patch = Window(x + width / 2, y + height / 2, *steps, _COLUMNS, _ROWS).cut(image)
    patch = patch if patch.shape[2:] == (3,) else cv2.cvtColor(patch, cv2.COLOR_GRAY2BGR)
    halves = colour_bins(patch.transpose(2, 0, 1).copy(), np.ones(3)).reshape(2, -1)
    body, beside = (
        np.array([np.bincount(half, weights, BINS) for half in halves]) / weights.sum()
        for weights in (_BODY, _BESIDE)
    )
    body *= (0.1 + body / (body + beside + 1e-9)) ** 2
    return np.asarray(body / body.sum(axis=1, keepdims=True), np.float32)
