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
_SUDDEN_TINT = 0.005  # the same for one channel against green, which motion hardly disturbs
_AGREEING = 0.75  # the share of the points that must show one change of exposure
_FLAT, _CORRELATED = 0.02, 0.4  # a patch's contrast without texture, and two that show the same
_GAIN_MEMORY = 60.0  # seconds


class CameraMotion:
    """Measures how a camera has turned and zoomed, from the flow between its images.

    `shift` is in the pixels of the images given, and `zoom` a factor about their middle.

    `gain` (3,) starts as given, and follows the last minute's sudden changes of exposure and of
    white balance.
    """

    def __init__(self, gain: Array | float = 1.0) -> None:
        self.shift, self.zoom, self.gain = (0.0, 0.0), 1.0, gain * np.ones(3)
        self._drift = np.zeros_like(_GRID)
        self._rest = 0.0

    @property
    def rests(self) -> bool:
        return self._rest > _REST

    def unsettle(self) -> None:
        """Take it as known that the camera has just moved."""
        self._rest, self._drift[:] = 0.0, 0

    def update(
        self,
        previous: Array,
        grey: Array,
        dt: float,
        ignore: Sequence[Box],
        planes: tuple[Array, Array] | None = None,
    ) -> None:
        """Follow a grid of points between two grey images, outside the boxes in `ignore`.

        `planes` are the same two images in colour, (3, rows, columns).
        """
        points = _points_in(grey)
        # Optical flow takes a change of exposure for motion, so level the two images first.
        ratio = (cv2.mean(grey)[0] + 1) / (cv2.mean(previous)[0] + 1)
        sudden = abs(math.log(ratio)) > _SUDDEN
        levelled = cv2.convertScaleAbs(previous, alpha=ratio) if sudden else previous
        moved, found, _ = cv2.calcOpticalFlowPyrLK(
            levelled, grey, points, None, winSize=_WINDOW, maxLevel=3, criteria=(3, 6, 0.03)
        )
        change = np.full(3, _brightening(previous, grey, points, moved) if sudden else 1.0)
        if planes is not None:
            change *= _tinting(*planes, points, moved)
        if (change != 1).any() and not _keeps_texture(previous, grey, points, moved):
            change[:] = 1
        self.gain = np.clip(change * self.gain ** math.exp(-dt / _GAIN_MEMORY), 0.25, 4.0)
        boxes = np.array(ignore, float).reshape(-1, 4)
        dx, dy, self.zoom, drift = _summarise(points, moved, found, boxes, self._drift, _STEADY)
        self.shift = dx, dy
        self._rest += dt
        if drift > _NOISE * max(grey.shape):
            self.unsettle()


def shows_the_same(background: Array, grey: Array) -> bool:
    """Whether a resting camera's grey image has the texture of its background, at any exposure."""
    points = _points_in(grey)
    return _keeps_texture(cv2.convertScaleAbs(background), grey, points, points)


def _points_in(grey: Array) -> Array:
    return (_GRID * grey.shape[::-1]).astype(np.float32)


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
    """The change of exposure between two grey images."""
    return _agreed(_ratios(previous, present, points, moved))


@kernel
def _tinting(previous: Array, present: Array, points: Array, moved: Array) -> Array:
    """(3,): the change of each channel's gain against that of green, between two images."""
    tints, green = np.ones(3), _ratios(previous[1], present[1], points, moved)
    for channel in range(0, 3, 2):
        tint = _agreed(_ratios(previous[channel], present[channel], points, moved) / green)
        tints[channel] = tint if abs(np.log(tint)) > _SUDDEN_TINT else 1.0
    return tints


@kernel
def _ratios(previous: Array, present: Array, points: Array, moved: Array) -> Array:
    """The ratio of brightness around each point, or NaN where either image is clipped."""
    ratios = np.full(len(points), np.nan)
    for n in range(len(points)):
        before, after, _, _, _ = _moments(previous, present, points[n], moved[n])
        if min(before, after) > 15 and max(before, after) < 240:
            ratios[n] = after / before
    return ratios


@kernel
def _keeps_texture(previous: Array, present: Array, points: Array, moved: Array) -> bool:
    """Whether two images show the same things, as they do through a change of gain.

    A shirt that fills the lens also changes every point alike, but it wipes out their texture.
    """
    votes = 0
    for n in range(len(points)):
        before, after, first, second, both = _moments(previous, present, points[n], moved[n])
        if first > (1 + _FLAT * before) ** 2 or second > (1 + _FLAT * after) ** 2:
            votes += 1 if both > _CORRELATED * np.sqrt((first + 1) * (second + 1)) else -1
    return votes >= 0


@kernel
def _moments(
    previous: Array, present: Array, point: Array, moved: Array
) -> tuple[float, float, float, float, float]:
    """The means, variances and covariance of a point's two patches, or 0 at an image's edge."""
    x, y, u, v = int(point[0] + 0.5), int(point[1] + 0.5), int(moved[0] + 0.5), int(moved[1] + 0.5)
    (rows, columns), (a, b, aa, bb, ab) = present.shape, (0.0, 0.0, 0.0, 0.0, 0.0)
    if min(x, y, u, v) >= 3 and max(x, u) < columns - 3 and max(y, v) < rows - 3:
        for i in range(-3, 4):
            for j in range(-3, 4):
                one, other = float(previous[y + i, x + j]), float(present[v + i, u + j])
                a, b = a + one / 49, b + other / 49
                aa, bb, ab = aa + one * one / 49, bb + other * other / 49, ab + one * other / 49
    return a, b, aa - a * a, bb - b * b, ab - a * b


@kernel
def _agreed(ratios: Array) -> float:
    """The median of the known ratios, if most agree with it, and else 1.

    A camera's gain changes every point alike. Someone who steps before the lens does not.
    """
    known, count = np.empty(len(ratios)), 0
    for one in ratios:
        known[count] = one
        count += one > 0
    ratio, agreeing = median(known[:count]) if count >= 5 else 1.0, 0
    for n in range(count):
        agreeing += abs(np.log(known[n] / ratio)) < 0.02 + 0.07 * abs(np.log(ratio))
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
