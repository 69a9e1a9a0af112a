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
_DRIFT, _DRIFT_MEMORY = 0.5, 5.0  # pixels of that copy that spoil a background, within seconds
_NOISE = 0.25  # pixels: a camera that has moved rests while it stays within this
_REST = 0.5  # seconds without motion, after which the camera counts as fixed again
_SUDDEN = 0.02  # a change of brightness between frames that the cues cannot follow by learning
_GAIN_MEMORY = 60.0  # seconds


class CameraMotion:
    """`shift` is in image pixels, and `zoom` a factor. A camera is `fixed` until seen to move.

    `gain` is the product of the last minute's sudden changes of exposure.
    """

    def __init__(self, quorum: float = 0.5) -> None:
        """The camera moves when this share of the picture does."""
        self._quorum = quorum
        self.shift, self.zoom = (0.0, 0.0), 1.0
        self.fixed, self.gain = True, 1.0
        self._previous: Array | None = None
        self._drift = np.zeros_like(_GRID)
        self._rest = 0.0

    def shift_at(self, place: Array, size: tuple[int, int]) -> Array:
        return self.shift + (self.zoom - 1) * (place - np.divide(size, 2))

    def unsettle(self) -> None:
        """Take it as known that the camera has just moved."""
        self.fixed, self._rest, self._drift[:] = False, 0.0, 0

    def skip(self) -> None:
        """Pass over a frame in which the camera surely rests."""
        self._previous = None
        self._drift[:] = 0

    def update(self, image: Array, dt: float, ignore: Sequence[Box]) -> None:
        """Follow a grid of points, outside the boxes in `ignore`."""
        step = max(max(image.shape[:2]) / _WIDTH, 1.0)
        lines = np.require(image, requirements=("C", "W")).reshape(len(image), -1)
        grey = cv2.GaussianBlur(_small_grey(lines, image.shape[1], step), (3, 3), 0)
        previous, self._previous = self._previous, grey
        self.shift, self.zoom = (0.0, 0.0), 1.0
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
        dx, dy, zoom, drift = _summarise(
            self._points, moved, found, boxes, self._drift, 1 - self._quorum
        )
        if self.fixed:
            self._drift *= math.exp(-dt / _DRIFT_MEMORY)
            if drift > _DRIFT:
                self.unsettle()
        elif drift > _NOISE:
            self.unsettle()
        else:
            self._rest += dt
            self.fixed = self._rest > _REST
        if not self.fixed:
            self.shift, self.zoom = (step * dx, step * dy), zoom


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
    return median(ratios[:count]) if count >= 5 else 1.0


@kernel
def median(values: Array, share: float = 0.5) -> float:
    """By counting, which for a few values is as quick as a sort, and far quicker to compile."""
    best = np.inf
    for value in values:
        below = 0
        for other in values:
            below += other <= value
        if below > share * len(values):
            best = min(best, value)
    return best
