"""The straight line that best fits where a target has lately been."""

import math
from collections import deque

Point = tuple[float, float]


class LineFit:
    """Weighted least squares. A point's weight fades with its age, as a Gaussian of `window` s."""

    def __init__(self, window: float) -> None:
        self._window = window
        self._points: deque[tuple[float, float, float, float]] = deque(maxlen=200)
        self._now = 0.0
        self._centre = (0.0, 0.0, 0.0)
        self.velocity: Point = (0.0, 0.0)

    def advance(self, dt: float) -> None:
        self._now += dt

    def position(self) -> Point | None:
        """Where the line is now. None before the first point."""
        time, x, y = self._centre
        ahead = self._now - time
        return (
            (x + ahead * self.velocity[0], y + ahead * self.velocity[1]) if self._points else None
        )

    def add(self, position: Point, weight: float) -> None:
        """Add the present position, and fit again."""
        self._points.append((self._now, *position, max(weight, 1e-9)))
        # At a low frame rate the window stretches, so that it always holds a few frames.
        gap = self._now - self._points[-2][0] if len(self._points) > 1 else 0.0
        window = max(self._window, 1.5 * gap)
        while self._now - self._points[0][0] > 3 * window:
            self._points.popleft()
        total = mean_t = mean_x = mean_y = tt = tx = ty = 0.0
        for time, x, y, own in self._points:
            t = time - self._now
            w = own * math.exp(-0.5 * (t / window) ** 2)
            total, mean_t, mean_x, mean_y = (
                total + w,
                mean_t + w * t,
                mean_x + w * x,
                mean_y + w * y,
            )
            tt, tx, ty = tt + w * t * t, tx + w * t * x, ty + w * t * y
        mean_t, mean_x, mean_y = mean_t / total, mean_x / total, mean_y / total
        self._centre = self._now + mean_t, mean_x, mean_y
        spread = tt / total - mean_t**2
        if spread > 1e-12:
            self.velocity = (
                (tx / total - mean_t * mean_x) / spread,
                (ty / total - mean_t * mean_y) / spread,
            )

    def shift(self, dx: float, dy: float) -> None:
        """Move the whole past, as when the camera turns."""
        moved = [(time, x + dx, y + dy, weight) for time, x, y, weight in self._points]
        self._points = deque(moved, maxlen=self._points.maxlen)
        self._centre = self._centre[0], self._centre[1] + dx, self._centre[2] + dy
