"""This module gathers several cameras' views, as they arrive, into sets that show one instant."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.geometry.boxes import iou
from pf_tracking.sensing.sync.offsets import Offset
from pf_tracking.sensing.sync.pairing import Pairing
from pf_tracking.sensing.view import View

_UNPAIRED = 2.0  # seconds, beyond the largest offset
_LONGEST_GAP = 0.5  # seconds that a camera's frame can stand for


class ViewSet(NamedTuple):
    """A view set holds the usable views of one instant, which is `dt` after the one before.

    `stamps` has the stamp of each camera's frame, usable or not, or None where there is no frame.
    """

    time: float
    dt: float
    views: list[View]
    stamps: tuple[float | None, ...]


class Synchrony:
    """Synchrony estimates the cameras' time offsets, and groups their views by instant.

    `offsets` holds the seconds by which each camera shows an event later than the first.
    """

    def __init__(
        self, positions: Sequence[Array], ground: bool, estimator: str, limit: float, timeout: float
    ) -> None:
        count = len(positions)
        self.offsets = [0.0] * count
        self.now: float | None = None
        self._baselines = [one - positions[0] for one in positions]
        self._ground, self._limit, self._wait = ground, limit, limit + timeout
        estimated = range(1, count) if estimator != "none" else ()
        self._estimates = {k: Offset(estimator, limit, ground) for k in estimated}
        self._pairing: Pairing[tuple[float, View | None]] = Pairing(count, timeout, self._wait)
        self._used: list[float | None] = [None] * count

    @property
    def deviations(self) -> list[float]:
        """Each offset has a standard error in seconds, which is zero if it is not estimated."""
        estimates = map(self._estimates.get, range(len(self.offsets)))
        return [one.deviation if one else 0.0 for one in estimates]

    def trouble(self, camera: int) -> str:
        """Say whether a camera is "silent" or "unpaired", or return an empty string."""
        if self._pairing.is_silent(camera):
            return "silent"
        used = self._used[camera]
        unused = 0.0 if used is None or self.now is None else self.now - used
        return "unpaired" if unused > self._limit + _UNPAIRED else ""

    def has_passed(self, stamp: float) -> bool:
        """Say whether another camera, leading in the first one's absence, is far past `stamp`."""
        return self.now is not None and stamp < self.now - self._wait

    def push(self, view: View, usable: bool) -> None:
        """Take a camera's next view, which only marks time unless it is `usable`."""
        for k, estimate in self._estimates.items():
            if usable and view.index in (0, k):
                estimate.vote(view, self._baselines[k])
                self.offsets[k] = estimate.value
        self._pairing.push(view.index, view.stamp, (view.stamp, view if usable else None))

    def complete(self, flush: bool) -> Iterator[ViewSet]:
        """Yield each instant that needs no more waiting, or with `flush` every instant."""
        for time, frames in self._pairing.complete(self.offsets, flush):
            dt, self.now = 0.0 if self.now is None else round(time - self.now, 6), time
            views = [frame[1] for frame in frames if frame and frame[1]]
            for view in views:
                used, estimate = self._used[view.index], self._estimates.get(view.index)
                view.lag = view.stamp - self.offsets[view.index] - time
                view.dt = dt if used is None else min(round(time - used, 6), _LONGEST_GAP)
                # Without a ground no camera is of use alone, and one that moves shows no offset.
                trusted = not self._ground or estimate is None or view.observation.moving
                view.timed = trusted or bool(estimate and estimate.known)
            for camera, frame in enumerate(frames):
                if frame or self._used[camera] is None:
                    self._used[camera] = time
            yield ViewSet(time, dt, views, tuple(frame[0] if frame else None for frame in frames))

    def refine(self, views: Sequence[View], boxes: Sequence[Array], velocities: Array) -> None:
        """Refine the offsets by the targets that have a silhouette to themselves in two views.

        `boxes` has the targets' boxes (n, 4) in each view, with NaN where they are hidden.
        `velocities` has their velocities (n, 3).
        """
        if not (self._estimates and len(views) > 1 and views[0].index == 0):
            return
        first = _alone(views[0], boxes[0])
        for view, own in zip(views[1:], boxes[1:], strict=True):
            estimate = self._estimates[view.index]
            for target, n in _alone(view, own).items() if first and view.timed else ():
                if target in first:
                    estimate.measure(views[0], view, (first[target], n), velocities[target])
            self.offsets[view.index] = estimate.value


def _alone(view: View, boxes: Array) -> dict[int, int]:
    """Map the index of each box that fits one whole silhouette to that silhouette's index."""
    found = view.segments.boxes
    if not len(found):
        return {}
    fits = iou(boxes[:, None], found) * view.whole.all(axis=1)
    fits *= np.abs(np.log(found[:, 3] / boxes[:, 3:])) < 0.2
    return {k: int(row.argmax()) for k, row in enumerate(fits) if row.max() > 0.4}
