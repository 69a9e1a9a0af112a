"""Noticing video that stores each picture several times, as recorders and screen captures do.

Compression changes a repeated picture a little, so it is known by how little it differs from the
last, against how much the pictures before did. Someone who stops changes a picture as little. So
nothing counts as a repeat until such a pause has ended within a moment, as only a repeat does.
"""

import math

_MOTION = 12  # working pixels that must change for a picture to show clear motion
_SAME = 0.08  # of that change, under which the next picture is the same
_LONGEST = 0.3  # seconds for which one picture may be stored
_MEMORY = 2.0  # seconds after a repeat, for which more are expected


class RepeatCheck:
    """Tells one camera's repeated pictures from its new ones."""

    def __init__(self) -> None:
        self._change, self._paused = 0, False
        self._new_at = self._expected_until = -math.inf

    def is_repeat(self, stamp: float, change: int) -> bool:
        """Judge a picture by the working pixels that clearly differ from the last new one."""
        recent = 0 < stamp - self._new_at < _LONGEST
        if recent and self._change >= _MOTION and change < _SAME * self._change:
            self._paused = True
            return stamp < self._expected_until
        if self._paused and 0 < stamp - self._new_at < 1.5 * _LONGEST and change > self._change / 3:
            self._expected_until = stamp + _MEMORY
        self._change, self._new_at, self._paused = change, stamp, False
        return False
