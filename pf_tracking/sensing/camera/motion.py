"""How far a moving camera's picture slides from frame to frame, and when it comes to rest."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.track import Box

_GRID = np.array([(x, y) for y in np.linspace(0.08, 0.92, 5) for x in np.linspace(0.07, 0.93, 7)])
_WINDOW = 16, 16  # OpenCV vectorises eight columns at a time, so 15 would take twice as long
_NOISE = 0.0013  # image widths: a camera rests while enough of its picture stays within this
_STEADY = 0.3  # the share of the picture that is enough, since a crowd can fill the rest
_REST = 0.5  # seconds of that, after which the camera counts as fixed again
_SUDDEN = 0.02  # a change of brightness between frames that the cues cannot follow by learning
_AGREEING = 0.75  # the share of the points that must show one change of exposure
_GAIN_MEMORY = 60.0  # seconds


class CameraMotion:
    """Measures how a camera has turned and zoomed, from the flow between its images.

    `shift` is in the pixels of the images given, and `zoom` a factor about their middle.

    `gain` starts as given, and follows the last minute's sudden changes of exposure.
    """

    def __init__(self, gain: float = 1.0) -> None:
        self.shift, self.zoom, self.gain = (0.0, 0.0), 1.0, gain
        self._drift = np.zeros_like(_GRID)
        self._rest = 0.0

    @property
    def rests(self) -> bool:
        return self._rest > _REST

    def unsettle(self) -> None:
        """Take it as known that the camera has just moved."""
        self._rest, self._drift[:] = 0.0, 0

    def update(self, previous: Array, grey: Array, dt: float, ignore: Sequence[Box]) -> None:
        """Follow a grid of points between two grey images, outside the boxes in `ignore`."""
        points = (_GRID * grey.shape[::-1]).astype(np.float32)
        # Optical flow takes a change of exposure for motion, so level the two images first.
        ratio = (cv2.mean(grey)[0] + 1) / (cv2.mean(previous)[0] + 1)
        sudden = abs(math.log(ratio)) > _SUDDEN
        levelled = cv2.convertScaleAbs(previous, alpha=ratio) if sudden else previous
        moved, found, _ = cv2.calcOpticalFlowPyrLK(
            levelled, grey, points, None, winSize=_WINDOW, maxLevel=3, criteria=(3, 6, 0.03)
        )
        brightening = _brightening(previous, grey, points, moved) if sudden else 1.0
        self.gain = min(max(brightening * self.gain ** math.exp(-dt / _GAIN_MEMORY), 0.25), 4.0)
        boxes = np.array(ignore, float).reshape(-1, 4)
        dx, dy, self.zoom, drift = _summarise(points, moved, found, boxes, self._drift, _STEADY)
        self.shift = dx, dy
        self._rest += dt
        if drift > _NOISE * max(grey.shape):
            self.unsettle()


@kernel
def _summarise(
    points: Array, moved: Array, found: Array, ignore: Array, drift: Array, share: float
) -> tuple[float, float, float, float]:
    """The flow along x and y, the zoom, and the `drift`, updated, that `share` stay under.

    Each point has its own drift, so that shaking cancels and a zoom does not.
    """
    values, usable, count = np.empty((3, len(points))), np.zeros(len(points), np.bool_), 0
    for n in range(len(points)):
        usable[n] = found[n, 0] > 0
        for k in range(len(ignore)):
            x, y, width, height = ignore[k]
            across, down = points[n, 0] - x - width / 2, points[n, 1] - y - height / 2
            usable[n] &= abs(across) > 0.7 * width or abs(down) > 0.7 * height
        if usable[n]:
            dx, dy = moved[n, 0] - points[n, 0], moved[n, 1] - points[n, 1]
            drift[n, 0], drift[n, 1] = drift[n, 0] + dx, drift[n, 1] + dy
            values[0, count], values[1, count] = dx, dy
            values[2, count] = np.hypot(drift[n, 0], drift[n, 1])
            count += 1
    if count < 5:
        return 0.0, 0.0, 1.0, 0.0
    dx, dy = median(values[0, :count]), median(values[1, :count])
    drifted, middle, count = median(values[2, :count], share), points[len(points) // 2], 0
    for n in range(len(points)):
        x, y = points[n, 0] - middle[0], points[n, 1] - middle[1]
        if usable[n]:
            outwards = (moved[n, 0] - points[n, 0] - dx) * x + (moved[n, 1] - points[n, 1] - dy) * y
            values[0, count] = outwards / (x * x + y * y + 1)
            count += 1
    return dx, dy, min(max(1 + median(values[0, :count]), 0.8), 1.25), drifted


@kernel
def _brightening(previous: Array, present: Array, points: Array, moved: Array) -> float:
    """The median ratio of brightness, around the points, where neither image is clipped.

    Exposure changes every point alike. Someone who steps before the lens does not, and gives 1.
    """
    ratios, count, (rows, columns) = np.ones(len(points)), 0, present.shape
    for n in range(len(points)):
        x, y = int(points[n, 0] + 0.5), int(points[n, 1] + 0.5)
        u, v = int(moved[n, 0] + 0.5), int(moved[n, 1] + 0.5)
        if min(x, y, u, v) >= 3 and max(x, u) < columns - 3 and max(y, v) < rows - 3:
            before = after = 0.0
            for i in range(-3, 4):
                for j in range(-3, 4):
                    before += previous[y + i, x + j] / 49
                    after += present[v + i, u + j] / 49
            if min(before, after) > 15 and max(before, after) < 240:
                ratios[count] = after / before
                count += 1
    ratio, agreeing = median(ratios[:count]) if count >= 5 else 1.0, 0
    for n in range(count):
        agreeing += abs(np.log(ratios[n] / ratio)) < 0.02 + 0.07 * abs(np.log(ratio))
    return ratio if agreeing >= _AGREEING * count else 1.0


@kernel
def median(values: Array, share: float = 0.5) -> float:
    """The median of some values, or the quantile at another `share`.

    It counts, which for a few values is as quick as a sort, and far quicker to compile.
    """
    best = np.inf
    for value in values:
        below = 0
        for other in values:
            below += other <= value
        if below > share * len(values):
            best = min(best, value)
    return best
