"""Counting how things move in a fixed camera's view, from sparse optical flow."""

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.frame import Frame
from pf_tracking.motion.prior.transitions import Transitions

_WIDTH = 400  # pixels of the copy in which points are followed
_PER_CELL = 4  # a cell with fewer points is refilled
_CHANGED = 15  # grey levels
_SLOWEST = 0.3  # cells a second
_SETTLING = 0.25  # seconds over which a point's velocity is averaged
_LONGEST_STEP = 1.0


class FlowStatistics:
    """Follows corners through a video, and counts how they turn.

    Adds to `transitions`. A point is a row: its place and velocity, the same where its present
    transition began, the way that it has come since, and its age.
    """

    def __init__(self, transitions: Transitions) -> None:
        self.transitions = transitions
        self._points = np.zeros((0, 10))
        self._last: tuple[Array, float] | None = None

    def update(self, frame: Frame) -> None:
        width, height = self.transitions.size
        scale = min(_WIDTH / width, 1.0)
        image = (
            cv2.cvtColor(frame.image, cv2.COLOR_BGR2GRAY)
            if frame.image.shape[2:] == (3,)
            else frame.image
        )
        grey = cv2.resize(
            image,
            (round(scale * width), max(round(scale * height), 1)),
            interpolation=cv2.INTER_AREA,
        )
        last, self._last = self._last, (grey, frame.stamp)
        if last is None or not 0 < frame.stamp - last[1] < _LONGEST_STEP:
            self._points = self._points[:0]
            return
        if len(self._points):
            self._follow(last[0], grey, scale, frame.stamp - last[1])
        self._refill(grey, cv2.compare(cv2.absdiff(grey, last[0]), _CHANGED, cv2.CMP_GT), scale)

    def _follow(self, before: Array, grey: Array, scale: float, dt: float) -> None:
        start = (scale * self._points[:, :2]).astype(np.float32)
        end, found, _ = cv2.calcOpticalFlowPyrLK(
            before, grey, start, None, winSize=(9, 9), maxLevel=2
        )
        back = cv2.calcOpticalFlowPyrLK(grey, before, end, None, winSize=(9, 9), maxLevel=2)[0]
        kept = (found.ravel() > 0) & (np.hypot(*(back - start).T) < 1)
        points, steps, cell = self._points[kept], (end - start)[kept] / scale, self.transitions.cell
        points[:, 9] += dt
        points[:, :2] += steps
        points[:, 2:4] += np.minimum(dt / np.minimum(points[:, 9:], _SETTLING), 1) * (
            steps / dt - points[:, 2:4]
        )
        points[:, 8] += np.hypot(*steps.T)
        young, speeds = points[:, 9] <= max(_SETTLING, dt), np.hypot(*points[:, 2:4].T)
        moving = speeds > _SLOWEST * cell
        done = (points[:, 8] >= cell) & ~young & moving
        old = np.hypot(*points[done, 6:8].T) + 1e-9
        surges = (speeds[done] / old - 1) ** 2 * speeds[done] / cell
        columns = points[done]
        self.transitions.add(
            columns[:, 4:6],
            columns[:, 6:8],
            columns[:, :2],
            columns[:, 2:4],
            np.ones(len(columns)),
            np.minimum(surges, 1),
        )
        points[done | young, 4:8], points[done | young, 8] = points[done | young, :4], 0
        self._points = points[moving]

    def _refill(self, grey: Array, changed: Array, scale: float) -> None:
        """Start new points where the picture changes, since a still point tells nothing."""
        corners = (
            cv2.goodFeaturesToTrack(grey, 400, 0.03, 3, mask=changed) if changed.any() else None
        )
        if corners is None:
            return
        cell, (rows, columns) = self.transitions.cell, self.transitions.counts.shape[:2]
        counts, new = np.zeros((rows, columns), int), []
        held = np.clip((self._points[:, :2] / cell).astype(int), 0, (columns - 1, rows - 1))
        np.add.at(counts, (held[:, 1], held[:, 0]), 1)
        for x, y in (corners[:, 0] / scale).tolist():
            place = min(int(y / cell), rows - 1), min(int(x / cell), columns - 1)
            if counts[place] < _PER_CELL:
                counts[place] += 1
                new.append((x, y, *[0.0] * 8))
        self._points = np.vstack([self._points, np.reshape(new, (-1, 10))])
