"""Turning frame stamps into time steps."""

from pf_tracking.errors import InputError

LONGEST_STEP = 3.0  # seconds: after a longer gap nobody is where they were
_REWIND = 1_000_000  # microseconds: a jump back by more is a new recording, not a stray frame


class Clock:
    """The time of the last frame taken."""

    def __init__(self) -> None:
        self._stamp: int | None = None

    def advance(self, stamp: float) -> float | None:
        """Seconds since the last frame, or None where time starts or starts again."""
        # In whole microseconds, so that a stamp gives the same tracks after a trip through ROS.
        now, last = round(float(stamp) * 1e6), self._stamp
        if last is not None and last - _REWIND < now <= last:
            raise InputError(f"the stamp {stamp:.6f} s is not after the last, {last / 1e6:.6f} s")
        self._stamp = now
        return None if last is None or now < last else (now - last) / 1e6
