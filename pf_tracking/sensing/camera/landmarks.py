"""Whether a camera is still where its background was learned.

Motion from one frame to the next cannot tell: someone who passes close to the lens moves most of
the picture. So corners of the background are sought in the image, by a correlation that ignores
brightness. A corner has stayed, has shifted, or is covered, and a covered one has no vote.
"""

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel

_HALF = 5  # working pixels from a patch's middle to its edge
_CELLS = 8  # along each side of the image, with one corner in each
_LEAST_TEXTURE = 1e-4  # of the smaller eigenvalue, as OpenCV scales it
_LEAST = 8  # corners, without which nothing can be told
_MATCH = 0.8  # the correlation of a patch with itself
_ENOUGH, _ALMOST_NONE = 0.4, 0.04  # shares of the corners that have stayed
_SHIFTED, _NEAR = 0.6, 1.5  # working pixels: from which a corner has shifted, and is back


class Landmarks:
    """The corners of a grey picture of the background."""

    def __init__(self, picture: Array) -> None:
        self._picture = cv2.GaussianBlur(cv2.convertScaleAbs(picture), (3, 3), 0)
        self._points = _strongest(cv2.cornerMinEigenVal(self._picture[::2, ::2], 3))

    def have_moved(self, grey: Array) -> bool:
        count = len(self._points)
        stayed = _count_in_place(self._picture, grey, self._points)
        if count < _LEAST or stayed > _ENOUGH * count:
            return False
        shifts = self._shifts(grey)
        shifted = int((shifts > _SHIFTED).sum())
        stayed = max(stayed, len(shifts) - shifted)
        return stayed < _ALMOST_NONE * count or shifted > max(2 * stayed, _LEAST)

    def are_far(self, grey: Array) -> bool:
        """Whether the landmarks have moved by more than a sway, in a grey image."""
        if not self.have_moved(grey):
            return False
        shifts = self._shifts(grey)
        return bool(len(shifts) < _LEAST or np.median(shifts) > _NEAR)

    def are_back(self, grey: Array) -> bool:
        if not len(self._points):
            return False
        shifts = self._shifts(grey)
        near = int((shifts < _NEAR).sum())
        return near > max(_ENOUGH * len(self._points), len(shifts) - near)

    def _shifts(self, grey: Array) -> Array:
        """How far the corners that can be found have gone."""
        gain = (cv2.mean(grey)[0] + 1) / (cv2.mean(self._picture)[0] + 1)
        levelled = cv2.convertScaleAbs(self._picture, alpha=gain)
        found = cv2.calcOpticalFlowPyrLK(
            levelled, grey, self._points, None, winSize=(11, 11), maxLevel=3, criteria=(3, 8, 0.05)
        )[0]
        matched = _correlations(self._picture, grey, self._points, found) > _MATCH
        return np.hypot(*(found - self._points)[matched].T)


@kernel
def _strongest(strengths: Array) -> Array:
    """The best corner (n, 2) of each cell that has one, from strengths at half size."""
    margin = _HALF // 2 + 2
    rows, columns = strengths.shape[0] - 2 * margin, strengths.shape[1] - 2 * margin
    points, count = np.empty((_CELLS**2, 2), np.float32), 0
    for cell in range(_CELLS**2):
        i, j, best = cell // _CELLS, cell % _CELLS, _LEAST_TEXTURE
        for y in range(margin + i * rows // _CELLS, margin + (i + 1) * rows // _CELLS):
            for x in range(margin + j * columns // _CELLS, margin + (j + 1) * columns // _CELLS):
                if strengths[y, x] > best:
                    best, points[count, 0], points[count, 1] = strengths[y, x], 2 * x, 2 * y
        count += best > _LEAST_TEXTURE
    return points[:count]


@kernel
def _count_in_place(picture: Array, grey: Array, points: Array) -> int:
    """The number of corners that match where they were, and no better a pixel aside."""
    count = 0
    for n in range(len(points)):
        x, y = int(points[n, 0]), int(points[n, 1])
        here = _correlation(picture, x, y, grey, x, y)
        best = here > _MATCH
        for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            best = best and here >= _correlation(picture, x, y, grey, x + dx, y + dy)
        count += best
    return count


@kernel
def _correlations(picture: Array, grey: Array, points: Array, found: Array) -> Array:
    results = np.zeros(len(points))
    for n in range(len(points)):
        u, v = found[n, 0] + 0.5, found[n, 1] + 0.5
        if _HALF <= u < grey.shape[1] - _HALF and _HALF <= v < grey.shape[0] - _HALF:
            x, y = int(points[n, 0]), int(points[n, 1])
            results[n] = _correlation(picture, x, y, grey, int(u), int(v))
    return results


@kernel
def _correlation(first: Array, x: int, y: int, second: Array, u: int, v: int) -> float:
    a = b = aa = ab = bb = 0
    for i in range(-_HALF, _HALF + 1):
        one, two = first[y + i, x - _HALF :], second[v + i, u - _HALF :]
        for j in range(2 * _HALF + 1):
            p, q = int(one[j]), int(two[j])
            a, b, aa, ab, bb = a + p, b + q, aa + p * p, ab + p * q, bb + q * q
    count = (2 * _HALF + 1) ** 2
    return (count * ab - a * b) / np.sqrt(1.0 + float(count * aa - a * a) * (count * bb - b * b))
