"""How tall people look across the image of a camera at rest, learned from a detector's boxes."""

import numpy as np

from pf_tracking.arrays import Array

_LEAST = 30.0  # boxes
_MEMORY = 2000.0


class Sizes:
    """A plane of height over the feet's pixel, by least squares in which odd boxes count less."""

    def __init__(self) -> None:
        self._sums, self._plane = np.zeros((4, 4)), np.zeros(3)
        self._variance = 0.2**2  # of the logarithm of real heights about the plane

    @property
    def steepness(self) -> float:
        """From 0 for a camera at eye level, to 1 for one high above the people."""
        return min(max(1.5 - 2.5 * self._plane.item(1), 0.0), 1.0) if self._plane.any() else 0.0

    def learn(self, points: Array) -> None:
        """From centres and logarithms of heights (n, 3)."""
        oddness = self.oddness(points)
        if self._plane.any():
            self._variance *= 1 + 0.01 * (1.2 * np.minimum(oddness, 4) - 1).sum() / max(
                len(points) / 20, 1
            )
            self._variance = min(max(self._variance, 0.05**2), 0.5**2)
        heights = np.exp(points[:, 2])
        rows = np.column_stack(
            [points[:, 0], points[:, 1] + heights / 2, np.ones(len(points)), heights]
        )
        self._sums = (1 - min(len(points) / _MEMORY, 0.5)) * self._sums + (
            rows.T / (1 + oddness / 3)
        ) @ rows
        if self._sums[2, 2] > _LEAST:
            self._plane = np.linalg.solve(
                self._sums[:3, :3] + np.diag([1e3, 1e2, 1e-6]), self._sums[:3, 3]
            )

    def oddness(self, points: Array) -> Array:
        """Squared standard deviations from the plane (n,). They are 0 until it is known."""
        if not self._plane.any():
            return np.zeros(len(points))
        (a, b, c), heights = self._plane.tolist(), np.exp(np.minimum(points[:, 2], 14))
        usual = np.maximum(a * points[:, 0] + b * (points[:, 1] + heights / 2) + c, 1.0)
        return np.log(heights / usual) ** 2 / self._variance
