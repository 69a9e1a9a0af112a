"""A piece of the image around a target, at a fixed resolution whatever the target's size."""

from typing import NamedTuple

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel


class Window(NamedTuple):
    """`columns` by `rows` samples about a centre, `dx` and `dy` image pixels apart."""

    x: float
    y: float
    dx: float
    dy: float
    columns: int
    rows: int

    @property
    def left(self) -> float:
        return self.x - self.dx * self.columns / 2

    @property
    def top(self) -> float:
        return self.y - self.dy * self.rows / 2

    def cut(self, image: Array, unit: float = 1.0) -> Array:
        """Sample an image whose pixels are `unit` wide. Its edge is repeated outwards."""
        apart = min(self.dx, self.dy) / unit
        if apart > 2:  # sample twice as finely and average, against aliasing
            fine = Window(self.x, self.y, self.dx / 2, self.dy / 2, 2 * self.columns, 2 * self.rows)
            samples = fine._sample(
                image, unit, cv2.INTER_NEAREST if apart > 3 else cv2.INTER_LINEAR
            )
            return cv2.resize(samples, (self.columns, self.rows), interpolation=cv2.INTER_AREA)
        return self._sample(image, unit, cv2.INTER_LINEAR)

    def _sample(self, image: Array, unit: float, interpolation: int) -> Array:
        x, y = (self.left + self.dx / 2) / unit - 0.5, (self.top + self.dy / 2) / unit - 0.5
        return cv2.warpAffine(
            image,
            np.array([[self.dx / unit, 0, x], [0, self.dy / unit, y]]),
            (self.columns, self.rows),
            flags=interpolation | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )


@kernel
def is_own(seeds: Array, x: float, y: float) -> bool:
    """Whether a point lies in the Voronoi cell of the first seed."""
    own = (x - seeds[0, 0]) ** 2 + (y - seeds[0, 1]) ** 2
    for k in range(1, len(seeds)):  # noqa: SIM110 (numba has no generators in all())
        if (x - seeds[k, 0]) ** 2 + (y - seeds[k, 1]) ** 2 < own:
            return False
    return True


@kernel
def read(values: Array, x: float, y: float) -> float:
    """Interpolate a map at a place counted in its own cells, keeping within its edge."""
    x, y = min(max(x, 0.0), values.shape[1] - 1.001), min(max(y, 0.0), values.shape[0] - 1.001)
    i, j = int(y), int(x)
    # No two cells are subtracted, since bytes would wrap round.
    upper = (j + 1 - x) * values[i, j] + (x - j) * values[i, j + 1]
    lower = (j + 1 - x) * values[i + 1, j] + (x - j) * values[i + 1, j + 1]
    return upper + (y - i) * (lower - upper)
