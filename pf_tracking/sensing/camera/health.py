"""Noticing that one camera among several has gone dark, or has frozen."""

from pf_tracking.sensing.observation import Observation

_IDENTICAL, _UNMOVED = 1.0, 0.6  # seconds after which a picture is frozen
STIRRING = 3  # working pixels that change when anybody walks


class Health:
    """Notices a camera whose picture has gone dark or has frozen.

    `trouble` is "dark", "frozen" or nothing. `last` is the camera's latest observation.
    """

    def __init__(self) -> None:
        self.trouble = ""
        self.last: Observation | None = None
        self._identical = self._unmoved = 0.0

    def update(self, seen: Observation, others_change: bool, someone_walks: bool) -> None:
        """Judge a camera by its next observation.

        A picture is frozen if it is still while the world is known to move.
        """
        dt, self.last = seen.stamp - (self.last or seen).stamp, seen
        if seen.change >= 0:
            self._identical = 0.0
        elif others_change:
            self._identical += dt
        if seen.change >= STIRRING:
            self._unmoved = 0.0
        elif someone_walks:
            self._unmoved += dt
        frozen = self._identical > _IDENTICAL or self._unmoved > _UNMOVED
        self.trouble = "dark" if seen.dark else "frozen" if frozen else ""
