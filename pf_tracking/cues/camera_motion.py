"""Whether the camera moves, and how far the picture has slid since the last frame."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.track import Box

_WIDTH = 192  # pixels of the copy that is compared
_GRID = np.stack(np.meshgrid(np.linspace(0.07, 0.93, 7), np.linspace(0.08, 0.92, 5)), -1).reshape(
    -1, 2
)
_NOISE = 0.06  # pixels of that copy: less is no motion
_DRIFT = 0.5  # this much in all spoils a background
_REST = 0.5  # seconds without motion, after which the camera counts as fixed again
_SUDDEN = 0.02  # a change of brightness between frames that the cues cannot follow by learning
_GAIN_MEMORY = 60.0  # seconds


class CameraMotion:
    """`shift` is in image pixels. A camera is taken for `fixed` until it is seen to move.

    `gain` is the product of the last minute's sudden changes of exposure.
    """

    def __init__(self) -> None:
        self.shift = (0.0, 0.0)
        self.fixed, self.gain = True, 1.0
        self._previous: Array | None = None
        self._drift = np.zeros_like(_GRID)
        self._rest = 0.0

    def update(self, image: Array, dt: float, ignore: Sequence[Box]) -> None:
        """Follow a grid of points, outside the boxes in `ignore`."""
        step = max(max(image.shape[:2]) / _WIDTH, 1.0)
        lines = np.require(image, requirements=("C", "W")).reshape(len(image), -1)
        grey = cv2.GaussianBlur(_small_grey(lines, image.shape[1], step), (3, 3), 0)
        previous, self._previous = self._previous, grey
        self.shift = (0.0, 0.0)
        if previous is None:
            self._points = (_GRID * grey.shape[::-1]).astype(np.float32)
            return
        # Optical flow takes a change of exposure for motion, so level the two images first.
        ratio = (cv2.mean(grey)[0] + 1) / (cv2.mean(previous)[0] + 1)
        sudden = abs(math.log(ratio)) > _SUDDEN
        levelled = cv2.convertScaleAbs(previous, alpha=ratio) if sudden else previous
        moved, found, _ = cv2.calcOpticalFlowPyrLK(
            levelled, grey, self._points, None, winSize=(11, 11), maxLevel=2, criteria=(3, 6, 0.03)
        )
        brightening = _brightening(previous, grey, self._points, moved) if sudden else 1.0
        self.gain = min(max(brightening * self.gain ** math.exp(-dt / _GAIN_MEMORY), 0.25), 4.0)
        boxes = np.array(ignore, float).reshape(-1, 4) / step
        dx, dy, speed, drift = _summarise(self._points, moved, found, boxes, self._drift)
        if speed < _NOISE:
            self._rest += dt
            if self._rest > _REST and not self.fixed:
                self.fixed, self._drift[:] = True, 0
            return
        self._rest = 0.0
        self.fixed &= drift < _DRIFT
        if not self.fixed:
            self.shift = step * dx, step * dy


@kernel
def _small_grey(lines: Array, width: int, step: float) -> Array:
    """From an image's rows of bytes: the mean green of two neighbours, every `step` pixels."""
    channels = lines.shape[1] // width
    grey = np.empty((max(int(len(lines) / step), 1), max(int(width / step), 1)), np.uint8)
    columns = np.minimum(((np.arange(grey.shape[1]) + 0.5) * step).astype(np.int64), width - 2)
    starts = (columns * channels + channels // 2).astype(np.uint64)
    for y in range(len(grey)):
        line, out = lines[min(int((y + 0.5) * step), len(lines) - 1)], grey[y]
        for x in range(len(starts)):
            out[x] = (line[starts[x]] + line[starts[x] + np.uint64(channels)]) >> 1
    return grey


@kernel
def _summarise(
    points: Array, moved: Array, found: Array, ignore: Array, drift: Array
) -> tuple[float, float, float, float]:
    """The median flow along x and y, its median length, and that of the updated `drift`."""
    values, usable, count = np.empty((4, len(points))), np.zeros(len(points), np.bool_), 0
    for n in range(len(points)):
        usable[n] = found[n, 0] > 0
        for k in range(len(ignore)):
            x, y, width, height = ignore[k]
            across, down = points[n, 0] - x - width / 2, points[n, 1] - y - height / 2
            usable[n] &= abs(across) > 0.7 * width or abs(down) > 0.7 * height
        if usable[n]:
            dx, dy = moved[n, 0] - points[n, 0], moved[n, 1] - points[n, 1]
            values[0, count], values[1, count], values[2, count] = dx, dy, np.hypot(dx, dy)
            values[3, count] = np.hypot(drift[n, 0] + dx, drift[n, 1] + dy)
            count += 1
    if count < 5:
        return 0.0, 0.0, 0.0, 0.0
    speed = _median(values[2, :count])
    for n in range(len(points)):  # for each point, so that shaking cancels and a zoom does not
        for axis in range(2):
            drift[n, axis] += (moved[n, axis] - points[n, axis]) * usable[n] * (speed >= _NOISE)
    return _median(values[0, :count]), _median(values[1, :count]), speed, _median(values[3, :count])


@kernel
def _brightening(previous: Array, present: Array, points: Array, moved: Array) -> float:
    """The median ratio of brightness, around the points, where neither image is clipped."""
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
    return _median(ratios[:count]) if count >= 5 else 1.0


@kernel
def _median(values: Array) -> float:
    """By counting, which for a few values is as quick as a sort, and far quicker to compile."""
    best = np.inf
    for value in values:
        below = 0
        for other in values:
            below += other <= value
        if 2 * below > len(values):
            best = min(best, value)
    return best
