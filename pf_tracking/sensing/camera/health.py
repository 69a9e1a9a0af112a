"""Noticing that one camera among several has gone dark, or has frozen."""

from pf_tracking.sensing.observation import Observation

_UNMOVED = 0.6  # seconds, at least, for which a picture must miss a walker to be frozen
STIRRING = 3  # working pixels that change when anybody walks


class Health:
    """Notices a camera whose picture has gone dark or has frozen.

    `trouble` is "dark", "frozen" or nothing. `last` is the camera's latest observation.
    """

    def __init__(self) -> None:
        self.trouble = ""
        self.last: Observation | None = None
        self._identical = self._unmoved = 0.0

    def update(
        self, seen: Observation, others_change: bool, someone_walks: bool, limit: float
    ) -> None:
        """Judge a camera by its next observation.

        A picture is frozen if it is still for `limit` seconds, while the world is known to move. A
        limit of 0 never finds it so.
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
        frozen = limit and (self._identical > limit or self._unmoved > max(limit, _UNMOVED))
        self.trouble = "dark" if seen.dark else "frozen" if frozen else ""
