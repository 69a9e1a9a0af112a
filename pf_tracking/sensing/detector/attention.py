"""When the detector looks, and where.

Everything worth a call is a box with a need: each track, each weak detection, and imagined people
of three sizes all over the image. Need grows with the time unseen. It grows faster for an uncertain
track, for foreground that nobody explains, and along the rows where far people would stand. A call
meets a need as far as it shows the box large enough to be found, and it has a price that grows with
its pixels. The call that meets most beyond its price is made. So a scene whose tracks are sure gets
few calls, and a scene in which the tracker is unsure gets many.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.detection import Detection
from pf_tracking.geometry.boxes import iou, paint
from pf_tracking.sensing.detections import Search, chance_of_finding, edges_of, shows
from pf_tracking.sensing.detector.layouts import Arrangement, layouts_of
from pf_tracking.sensing.detector.panels import Canvas, Panel
from pf_tracking.sensing.detector.plausibility import SURE, Plausibility
from pf_tracking.sensing.observation import Observation
from pf_tracking.track import Box

_ZOOMS = 1.4, 1.9, 2.6, 3.5  # of a crop, against the whole frame
_MOST_ENLARGED = 3.0  # canvas pixels to an image pixel, past which there is nothing more to see
_COLUMNS, _ROWS = 12, 9  # of imagined people
_HEIGHTS = 45.0, 24.0, 13.0  # theirs, in canvas pixels when the whole frame is shown
_SMALLEST = slice(-_COLUMNS * _ROWS, None)  # those whom only a crop shows
_CANDIDATES, _WEIGHED = 16, 80  # the neediest boxes: around which crops are tried, and that count

# The need that a second unseen brings.
_FOR_A_TRACK, _FOR_UNCERTAINTY = 0.7, 7.0
_FOR_ANYWHERE, _FOR_THE_FAR_ROWS, _FOR_FOREGROUND = 0.002, 0.13, 0.8
# The need of the whole frame, which is times the seconds again, so that it is never long left out.
# Where no foreground shows who has walked in, only the detector can.
_FOR_THE_WHOLE, _FOR_THE_UNWATCHED = 7.0, 22.0
# The need of the place that has waited longest, times the fourth power of the seconds since any
# crop. So a scene that is at ease is still searched, piece by piece, for someone small and still.
_FOR_A_SURVEY = 0.012
_FOR_A_HINT, _FOR_A_REQUEST = 0.8, 8.0  # at once: times a weak detection's score, and when asked
_STALE_TRACK, _STALE_PLACE = 0.6, 2.0  # seconds after which need grows no more
_CROP_DUE = 0.5  # seconds without a crop, from which a track that only a crop shows grows needier
_NEW_TRACK = 0.3  # the seconds unseen with which a track starts

_PRICE = 4.5  # the need that a call on a full canvas must meet
_OVERHEAD = 0.45  # the share of that price which even the smallest call has
_RISE = 0.1  # of the price, for each full canvas of the last second; it bounds a crowd's cost

_HINT = 0.15  # the least score that is worth a closer look
_MARGIN = 0.85  # of a panel's scale, since a box that is barely found is also badly placed
_ROW_SPREAD = 0.8  # rows of imagined people, by which one may stand off the place for their size


class RegionOfInterest(NamedTuple):
    """A track that the detector should keep in sight. Its `uncertainty` is from 0 to 1."""

    id: int
    box: Box
    uncertainty: float


class _Plan(NamedTuple):
    """A possible call: its panels, the need that it leaves, and its share of a full canvas."""

    panels: list[Panel]
    unmet: float
    share: float

    def gain(self, need: float, price: float) -> float:
        return need - self.unmet - price * (_OVERHEAD + (1 - _OVERHEAD) * self.share)


class Attention:
    """Chooses what each call of a detector shows, of frames of one `size`."""

    def __init__(self, size: tuple[int, int], canvas: Canvas) -> None:
        self._canvas, self.size = canvas, size
        width, height = size
        scale = min(canvas.size[0] / width, canvas.size[1] / height)
        self.whole = Panel(0, 0, width, height, scale)
        self._scales = np.array([scale * one for one in _ZOOMS if scale * one <= _MOST_ENLARGED])
        layouts = layouts_of(self.whole, canvas)
        self._layouts = [one for one in layouts if len(self._scales) or not one.slots]
        places = np.mgrid[: len(_HEIGHTS), :_ROWS, :_COLUMNS].reshape(3, -1)
        talls = np.take(_HEIGHTS, places[0]) / scale
        x, y = (places[2] + 0.5) * width / _COLUMNS, (places[1] + 0.5) * height / _ROWS
        self._imagined = np.column_stack([x - 0.2 * talls, y - talls / 2, 0.4 * talls, talls])
        self._rates = np.full(len(talls), _FOR_ANYWHERE)
        self._unseen, self._whole_unseen = np.full(len(talls), _STALE_PLACE), _STALE_PLACE
        self._since_crop = 0.0
        self._tracks_unseen: dict[int, float] = {}
        self._asked: set[int] = set()
        self._hints: list[Detection] = []
        self._sizes, self._spent = Plausibility(size), 0.0
        self._refused: _Plan | None = None

    def ask(self, track_id: int) -> None:
        """Look at a track soon."""
        self._asked.add(track_id)
        self._refused = None

    def wait(self, dt: float, tracks: Sequence[RegionOfInterest]) -> None:
        self._spent *= math.exp(-dt)
        self._unseen += dt
        self._since_crop += dt * bool(len(self._scales))
        self._whole_unseen = min(self._whole_unseen + dt, _STALE_PLACE)
        before = self._tracks_unseen
        self._tracks_unseen = {
            one.id: min(before.get(one.id, _NEW_TRACK) + dt, _STALE_TRACK) for one in tracks
        }
        self._asked &= self._tracks_unseen.keys()

    def choose(
        self, seen: Observation, tracks: Sequence[RegionOfInterest], thrift: float = 1.0
    ) -> list[Panel]:
        """The panels of the best call, which is then taken as made. Empty if none is worth it.

        Every call costs `thrift` times its usual price.
        """
        boxes, needs = self._needs(seen, tracks)
        for_whole = _FOR_THE_UNWATCHED if seen.foreground is None else _FOR_THE_WHOLE
        for_whole *= self._whole_unseen**2
        need, price = needs.sum() + for_whole, thrift * _PRICE * (1 + thrift * _RISE * self._spent)
        # Planning takes time too, so it waits until the last plan could be worth its price.
        if self._refused and self._refused.gain(need, price) < 0:
            return []
        plans = (self._plan(one, boxes, needs, for_whole) for one in self._layouts)
        best = max(plans, key=lambda one: one.gain(need, price))
        self._refused = best if best.gain(need, price) < 0 else None
        if self._refused:
            return []
        self._make(best, boxes, tracks)
        return best.panels

    def learn(self, stamp: float, found: Search) -> Search:
        """Take what a call has found in the frame with this stamp, and return it weighed."""
        sizes, before = self._sizes, self._sizes.plane
        found = sizes.weighed(stamp, found)
        self._hints = [one for one in found if _HINT < one.score < SURE]
        if sizes.plane is not None and sizes.plane is not before:
            talls, rows = self._imagined[:, 3], self.size[1] / _ROWS
            spreads = _ROW_SPREAD * rows * sizes.plane[1] + 0.2 * talls
            nearness = np.exp(-0.5 * ((sizes.usual_heights(self._imagined) - talls) / spreads) ** 2)
            self._rates = _FOR_ANYWHERE + _FOR_THE_FAR_ROWS * nearness
        return found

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
        own = np.array(
            [
                self._tracks_unseen[one.id] * (_FOR_A_TRACK + _FOR_UNCERTAINTY * one.uncertainty)
                + _FOR_A_REQUEST * (one.id in self._asked)
                for one in tracks
            ]
        )
        if (overdue := self._since_crop / _CROP_DUE) > 1:
            own *= np.where(self._left_by([self.whole], tracked) > 0.5, overdue, 1)
        hinted = np.array([one.box for one in self._hints], float).reshape(-1, 4)
        new = iou(hinted[:, None], tracked).max(axis=1, initial=0) < 0.3
        hints = new * [_FOR_A_HINT * one.score for one in self._hints]
        boxes = np.concatenate([self._imagined, tracked, hinted])
        survey = _FOR_A_SURVEY * self._since_crop**4 / max(self._unseen.max(), 1.0)
        places = rates * np.minimum(self._unseen, _STALE_PLACE)
        places[_SMALLEST] += survey * self._unseen[_SMALLEST]
        return boxes, np.concatenate([places, own, hints])

    def _plan(self, layout: Arrangement, boxes: Array, needs: Array, for_whole: float) -> _Plan:
        """Fill a layout with panels, each the best for the need that those before it leave."""
        panels = [layout.whole] if layout.whole else []
        left = needs * self._left_by(panels, boxes)
        for x, y, width, height in layout.slots:
            first = np.argsort(-left, kind="stable")[:_WEIGHED]
            best = _best_crop(boxes[first], left[first], self._scales, (width, height), self.size)
            a, b, c, d = map(int, best[:4])
            panels.append(Panel(a, b, c, d, best[4], int(x), int(y)))
            left = needs * self._left_by(panels, boxes)
        share = math.prod(self._canvas.around(panels)) / math.prod(self._canvas.size)
        return _Plan(panels, float(left.sum()) + (0 if layout.whole else for_whole), share)

    def _make(self, plan: _Plan, boxes: Array, tracks: Sequence[RegionOfInterest]) -> None:
        left = self._left_by(plan.panels, boxes)
        kept = left[: len(self._unseen)]
        self._unseen = kept * np.where(kept < 0.9, self._unseen.clip(0, _STALE_PLACE), self._unseen)
        self._since_crop *= plan.panels == [self.whole]
        for one, share in zip(tracks, left[len(self._unseen) :].tolist(), strict=False):
            self._tracks_unseen[one.id] *= share
            if share < 0.5:
                self._asked.discard(one.id)
        if self.whole in plan.panels:
            self._whole_unseen = 0.0
        self._hints, self._spent = [], self._spent + plan.share

    def _left_by(self, panels: Sequence[Panel], boxes: Array) -> Array:
        """The share of each box's need that these panels leave."""
        regions = np.array([(*one[:4], _MARGIN * one.scale) for one in panels]).reshape(-1, 5)
        return 1 - chance_of_finding(boxes, regions, self.size)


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
        everywhere = np.array([[0.0, 0.0, size[0], size[1], _MARGIN * scale]])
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
