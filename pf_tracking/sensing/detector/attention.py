"""When the detector looks, and where.

Everything worth a call is a box with a need: each track, each weak detection, and imagined people
of three sizes all over the image. Need grows with the time unseen. It grows faster for an uncertain
track, for foreground that nobody explains, and along the rows where far people would stand. A call
meets a need as far as it shows the box large enough to be found. The call that meets most is made.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.detection import Detection
from pf_tracking.geometry.boxes import iou, paint
from pf_tracking.sensing.detections import chance_of_finding, edges_of, shows
from pf_tracking.sensing.detector.panels import Panel
from pf_tracking.sensing.observation import Observation
from pf_tracking.track import Box

_ZOOMS = 1.5, 2.2, 3.2, 4.6  # of a crop, against the whole frame
_MOST_ENLARGED = 3.0  # canvas pixels to an image pixel, past which there is nothing more to see
_LEAST_SLOT, _GUTTER = 80, 4  # canvas pixels: of a crop's side, and between two panels
_COLUMNS, _ROWS = 12, 9  # of imagined people
_HEIGHTS = 45.0, 24.0, 13.0  # theirs, in canvas pixels when the whole frame is shown
_CANDIDATES, _WEIGHED = 16, 80  # the neediest boxes: around which crops are tried, and that count

# The need that a second unseen brings.
_FOR_A_TRACK, _FOR_UNCERTAINTY = 1.0, 2.0
_FOR_THE_WHOLE = 8.0  # times the seconds again, so that it is never long left out
_FOR_ANYWHERE, _FOR_THE_FAR_ROWS, _FOR_FOREGROUND = 0.002, 0.08, 1.5
_FOR_A_HINT, _FOR_A_REQUEST = 1.5, 3.0  # at once: times a weak detection's score, and when asked
_LEAST_NEED = 1.0  # that is worth a call
_STALE_TRACK, _STALE_PLACE = 0.6, 2.0  # seconds after which need grows no more
_HINT = 0.15  # the least score that is worth a closer look
_SURE = 0.5
_REMEMBERED = 300  # sure detections, which show the rows on which people of each size stand


class RegionOfInterest(NamedTuple):
    """A track that the detector should keep in sight. Its `uncertainty` is from 0 to 1."""

    id: int
    box: Box
    uncertainty: float


class Attention:
    """Chooses what each call of a detector shows, of frames of one `size`.

    The detector's images have the size `canvas`.

    Unless it is `packed`, a call is one panel.
    """

    def __init__(self, size: tuple[int, int], canvas: tuple[int, int], packed: bool) -> None:
        self.size = width, height = size
        scale = min(canvas[0] / width, canvas[1] / height)
        self.whole = Panel(0, 0, width, height, scale)
        self._scales = np.array([scale * one for one in _ZOOMS if scale * one <= _MOST_ENLARGED])
        self._layouts = _layouts(self.whole, canvas, packed) if len(self._scales) else [(True, [])]
        places = np.mgrid[: len(_HEIGHTS), :_ROWS, :_COLUMNS].reshape(3, -1)
        talls = np.take(_HEIGHTS, places[0]) / scale
        x, y = (places[2] + 0.5) * width / _COLUMNS, (places[1] + 0.5) * height / _ROWS
        self._imagined = np.column_stack([x - 0.2 * talls, y - talls / 2, 0.4 * talls, talls])
        self._rates = np.full(len(talls), _FOR_ANYWHERE)
        self._unseen, self._whole_unseen = np.full(len(talls), _STALE_PLACE), _STALE_PLACE
        self._tracks_unseen: dict[int, float] = {}
        self._asked: set[int] = set()
        self._hints: list[Detection] = []
        self._people: deque[tuple[float, float]] = deque(maxlen=_REMEMBERED)

    def ask(self, track_id: int) -> None:
        """Look at a track soon."""
        self._asked.add(track_id)

    def wait(self, dt: float, tracks: Sequence[RegionOfInterest]) -> None:
        self._unseen = np.minimum(self._unseen + dt, _STALE_PLACE)
        self._whole_unseen = min(self._whole_unseen + dt, _STALE_PLACE)
        before = self._tracks_unseen
        self._tracks_unseen = {
            one.id: min(before.get(one.id, _STALE_TRACK / 2) + dt, _STALE_TRACK) for one in tracks
        }
        self._asked &= self._tracks_unseen.keys()

    def choose(self, seen: Observation, tracks: Sequence[RegionOfInterest]) -> list[Panel]:
        """The panels of the best call, which is then taken as made. Empty if none is worth it."""
        boxes, needs = self._needs(seen, tracks)
        panels, met = max(
            (self._fill(one, boxes, needs) for one in self._layouts), key=lambda x: x[1]
        )
        if met < _LEAST_NEED:
            return []
        left = 1 - chance_of_finding(boxes, np.array(panels, float), self.size)
        self._unseen *= left[: len(self._unseen)]
        for one, share in zip(tracks, left[len(self._unseen) :].tolist(), strict=False):
            self._tracks_unseen[one.id] *= share
            if share < 0.5:
                self._asked.discard(one.id)
        if self.whole in panels:
            self._whole_unseen = 0.0
        self._hints = []
        return panels

    def learn(self, found: Sequence[Detection]) -> None:
        """Take what a call has found."""
        self._hints = [one for one in found if _HINT < one.score < _SURE]
        sure = [one.box for one in found if one.score >= _SURE]
        self._people.extend((y + height / 2, height) for _, y, _, height in sure)
        if sure:
            rows, heights = np.array(self._people).T
            # The row of a person's middle is linear in their height, on a flat ground.
            apart = heights - heights.mean()
            slope = max(apart @ rows / (apart @ apart + 0.2 * heights.mean() ** 2), 0.0)
            spread = (rows - slope * apart).std() + 0.6 * self.size[1] / _ROWS
            y, talls = self._imagined[:, 1], self._imagined[:, 3]
            expected = rows.mean() + slope * (talls - heights.mean())
            nearness = np.exp(-0.5 * ((y + talls / 2 - expected) / spread) ** 2)
            self._rates = _FOR_ANYWHERE + _FOR_THE_FAR_ROWS * nearness

    def _needs(self, seen: Observation, tracks: Sequence[RegionOfInterest]) -> tuple[Array, Array]:
        """Boxes (n, 4) and their needs: the imagined people, the tracks, and then the hints."""
        tracked = np.array([one.box for one in tracks], float).reshape(-1, 4)
        rates = self._rates
        if seen.foreground is not None:
            stray = _outside(seen.foreground, tracked / seen.step)
            shares = (
                cv2.resize(stray, (_COLUMNS, _ROWS), interpolation=cv2.INTER_AREA).ravel() / 255
            )
            rates = rates + np.tile(_FOR_FOREGROUND * np.minimum(shares, 0.15), len(_HEIGHTS))
        own = [
            self._tracks_unseen[one.id] * (_FOR_A_TRACK + _FOR_UNCERTAINTY * one.uncertainty)
            + _FOR_A_REQUEST * (one.id in self._asked)
            for one in tracks
        ]
        hinted = np.array([one.box for one in self._hints], float).reshape(-1, 4)
        new = iou(hinted[:, None], tracked).max(axis=1, initial=0) < 0.3
        hints = new * [_FOR_A_HINT * one.score for one in self._hints]
        boxes = np.concatenate([self._imagined, tracked, hinted])
        return boxes, np.concatenate([rates * self._unseen, own, hints])

    def _fill(
        self, layout: tuple[bool, list[Box]], boxes: Array, needs: Array
    ) -> tuple[list[Panel], float]:
        """A layout's panels, each the best for the need that the others leave, and the sum."""
        (with_whole, slots), left = layout, needs
        panels = [self.whole] if with_whole else []
        for index in range(len(slots) + 1):
            if panels:
                left = needs * (1 - chance_of_finding(boxes, np.array(panels, float), self.size))
            if index < len(slots):
                x, y, width, height = slots[index]
                first = np.argsort(-left, kind="stable")[:_WEIGHED]
                best = _best_crop(
                    boxes[first], left[first], self._scales, (width, height), self.size
                )
                a, b, c, d = map(int, best[:4])
                panels.append(Panel(a, b, c, d, best[4], int(x), int(y)))
        bonus = with_whole * _FOR_THE_WHOLE * self._whole_unseen**2
        return panels, float(needs.sum() - left.sum() + bonus)


def _layouts(whole: Panel, canvas: tuple[int, int], packed: bool) -> list[tuple[bool, list[Box]]]:
    """Ways to fill the canvas: with the whole frame or not, and the slots for crops."""
    width, height = canvas
    if not packed:
        return [(True, []), (False, [(0, 0, width, height)])]
    right, below = (math.ceil(whole.scale * side) + _GUTTER for side in (whole.width, whole.height))
    rest = _strips(0, below, width, height - below, max((height - below) // 130, 1))
    rest += _strips(right, 0, width - right, height, 2)
    return [(True, rest), *((False, _strips(0, 0, width, height, n)) for n in (1, 2, 3))]


def _strips(x: int, y: int, width: int, height: int, count: int) -> list[Box]:
    pitch = (height + _GUTTER) // count
    if min(width, pitch - _GUTTER) < _LEAST_SLOT:
        return []
    return [(x, y + n * pitch, width, pitch - _GUTTER) for n in range(count)]


@kernel
def _outside(foreground: Array, boxes: Array) -> Array:
    stray = np.empty_like(foreground)
    for y in range(len(stray)):
        for x in range(stray.shape[1]):
            stray[y, x] = 255 * (foreground[y, x] > 127)
    for n in range(len(boxes)):
        paint(stray, (boxes[n, 0], boxes[n, 1], boxes[n, 2], boxes[n, 3]), 0.25, 0)
    return stray


@kernel
def _best_crop(
    boxes: Array,
    needs: Array,
    scales: Array,
    slot: tuple[float, float],
    size: tuple[int, int],
) -> tuple[float, float, float, float, float]:
    """The region and scale that meet the most need, among those about the first boxes."""
    best, most = (0.0, 0.0, 1.0, 1.0, 1.0), -1.0
    edges = edges_of(boxes, size)
    for scale in scales:
        width, height = (
            np.floor(min(slot[0] / scale, size[0])),
            np.floor(min(slot[1] / scale, size[1])),
        )
        everywhere = np.array([[0.0, 0.0, size[0], size[1], scale]])
        worths = needs * chance_of_finding(boxes, everywhere, size)
        for n in range(min(_CANDIDATES, len(boxes))):
            for across in (0.15, 0.5, 0.85):
                x = boxes[n, 0] + boxes[n, 2] / 2 - across * width
                y = boxes[n, 1] + boxes[n, 3] / 2 - height / 2
                x = np.floor(min(max(x, 0.0), size[0] - width))
                y = np.floor(min(max(y, 0.0), size[1] - height))
                met = 0.0
                for k in range(len(boxes)):
                    met += worths[k] * shows(edges, k, (x, y, width, height))
                if met > most:
                    best, most = (x, y, width, height, scale), met
    return best
