"""Noticing that a scene is beyond what the foreground alone can track."""

import math

import cv2

from pf_tracking.sensing.observation import Observation

_MEMORY = 4.0  # seconds over which the signs are averaged
_PERIOD = 0.25  # seconds between two measures of the foreground's share
_CLEAN, _FAIR, _POOR = 0.48, 0.38, 0.3  # outlines: no clutter, full clutter, and worth a warning
_CROWDED, _OCCUPIED = 0.25, 0.015  # shares of the image that are foreground
_PATIENCE = 2.0  # seconds for which a sign must last
_ADVICE = "this scene needs a detector: run `pf-tracking models install`"


class SceneWarning:
    """One camera's warning. `text` gives the cause and the remedy, or is empty."""

    def __init__(self) -> None:
        self.text = ""
        self.outline = _FAIR
        """How cleanly the foreground has lately outlined the people in sight."""
        self.clutter = 1.0
        """How poor the outlines are, from 0 for clean ones to 1."""
        self.foreground = 0.0
        """The share of the image that is foreground."""
        self.rested = 0.0
        """The seconds for which the background has been learned."""
        self._doubted = self._wait = 0.0

    def see(self, seen: Observation, sizes_known: bool, dt: float) -> None:
        self.rested, self._wait = 0.0 if seen.moving else self.rested + dt, self._wait - dt
        if seen.foreground is not None and self._wait <= 0:
            self.foreground, self._wait = cv2.mean(seen.foreground)[0] / 255, _PERIOD
        cause = ""
        if seen.moving:
            cause = "the camera moves"
        elif self.foreground > _CROWDED and self.outline < _FAIR:
            cause = "people are too many, or too near, to be told apart"
        elif self.foreground > _OCCUPIED and not sizes_known:
            cause = "what moves has no upright person's shape, as from overhead"
        elif self.outline < _POOR:
            cause = "the silhouettes do not fit people's sizes"
        self._doubted = min(max(self._doubted + (dt if cause else -dt), 0.0), 2 * _PATIENCE)
        if cause and not self.text and self._doubted > _PATIENCE * (0.3 if seen.moving else 1):
            self.text = f"{cause}, so {_ADVICE}"

    def note_outlines(self, mean: float, dt: float) -> None:
        """Take how cleanly the people in sight are outlined now."""
        rate = -math.expm1(-dt / min(0.5 + self.rested / 2, _MEMORY))
        self.outline += rate * (mean - self.outline)
        self.clutter = min(max((_CLEAN - self.outline) / (_CLEAN - _FAIR), 0.0), 1.0)
