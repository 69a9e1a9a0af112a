"""Noticing that a camera's depth has stopped, or does not lie on its picture.

Where depth jumps, the picture nearly always has an edge too. If the jumps fit the edges much better
once they are shifted or scaled, the depth was not registered.
"""

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.sensing.observation import Observation

_SILENCE, _PERIOD = 2.0, 1.5  # seconds without depth, and between two comparisons
_JUMP = 0.12  # of the range, between neighbouring pixels
_LEAST_JUMPS, _MOST_JUMPS = 40, 240
_REACH, _NEAR = 16, 3.0  # working pixels: of the shifts that are tried, and of one that is none
_SCALES = np.array([1.0, 0.92, 1.08, 0.8, 1.25])
_BETTER, _TIMES = 1.4, 3  # the fit of a shift against none, and how often running, to be believed
_HINT = "use the driver's aligned depth, or depth_image_proc's register"


class DepthCheck:
    """Checks that a camera's depth keeps coming, and is aligned with its images.

    `trouble` is empty, or says what is wrong.
    """

    def __init__(self) -> None:
        self.trouble = ""
        self._last, self._due, self._votes = np.inf, -np.inf, 0

    def update(self, seen: Observation) -> None:
        """Check an observation's depth, and take it out if its shape is not the image's."""
        depth = seen.depth
        if (
            depth is not None
            and abs(depth.shape[1] * seen.size[1] / (len(depth) * seen.size[0]) - 1) > 0.03
        ):
            wide, high = seen.size
            shapes = f"{depth.shape[1]}x{len(depth)} is not the shape of {wide}x{high}"
            self.trouble, seen.depth = (
                f"the depth is not registered, and is left out: its {shapes}; {_HINT}",
                None,
            )
        elif depth is not None:
            self._last = seen.stamp
            if seen.stamp >= self._due:
                self._due = seen.stamp + _PERIOD
                self._compare(seen, depth)
            self.trouble = f"the depth seems not to be registered to the image: {_HINT}" * (
                self._votes >= _TIMES
            )
        elif seen.stamp - self._last > _SILENCE:
            self.trouble = "the depth has stopped: ranges come from the boxes alone"

    def _compare(self, seen: Observation, depth: Array) -> None:
        small = cv2.resize(depth, seen.grey.shape[::-1], interpolation=cv2.INTER_NEAREST)
        jumps = _jumps(small)
        if len(jumps) >= _LEAST_JUMPS:
            edges = cv2.morphologyEx(seen.grey, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
            near, far = _fits(edges, jumps[:: 1 + len(jumps) // _MOST_JUMPS].copy())
            self._votes = min(max(self._votes + (1 if far > _BETTER * near else -1), 0), 2 * _TIMES)


@kernel
def _jumps(depth: Array) -> Array:
    """Columns and rows (n, 2) of the nearer side of each sideways jump, even across a hole."""
    found, count = np.empty((depth.size // 8, 2)), 0
    for y in range(0, len(depth), 3):
        before, at = 0.0, 0
        for x in range(depth.shape[1]):
            if 0 < depth[y, x] < np.inf:
                if before > 0 and abs(depth[y, x] - before) > _JUMP * before and count < len(found):
                    found[count, 0], found[count, 1] = x if depth[y, x] < before else at, y
                    count += 1
                before, at = depth[y, x], x
    return found[:count]


@kernel
def _fits(edges: Array, jumps: Array) -> tuple[float, float]:
    """The best mean edge under the jumps: when they are barely moved, and when moved more."""
    near = far = 0.0
    rows, columns = edges.shape
    for scale in _SCALES:
        for shift in range(-_REACH, _REACH + 1):
            total = moved = 0.0
            for n in range(len(jumps)):
                x = (jumps[n, 0] - columns / 2) * scale + columns / 2 + shift
                y = (jumps[n, 1] - rows / 2) * scale + rows / 2
                moved += abs(x - jumps[n, 0]) / len(jumps)
                if 0 <= x < columns and 0 <= y < rows:
                    total += min(edges[int(y), int(x)], 40) / len(jumps)
            near, far = (max(near, total), far) if moved <= _NEAR else (near, max(far, total))
    return near, far
