"""Turning frame stamps into time steps."""

from pf_tracking.errors import InputError

LONGEST_STEP = 3.0  # seconds: after a longer gap nobody is where they were
REWIND = 1.0  # seconds: a jump back by more is a new recording, not a stray frame


class Clock:
    """The time of the last frame taken."""

    def __init__(self) -> None:
        self._stamp: int | None = None

    @property
    def now(self) -> float | None:
        return None if self._stamp is None else self._stamp / 1e6

    def is_new(self, stamp: float) -> bool:
        """Whether a stamp is after the last, or so far before it that time has started again."""
        return (
            self._stamp is None or not -1e6 * REWIND < round(float(stamp) * 1e6) - self._stamp <= 0
        )

    def require_new(self, stamp: float) -> None:
        if not abs(stamp) < 1e12:
            raise InputError(f"the stamp must be a finite number of seconds, not {stamp!r}")
        if not self.is_new(stamp):
            raise InputError(f"the stamp {stamp:.6f} s is not after the last, {self.now:.6f} s")

    def advance(self, stamp: float) -> float | None:
        """Seconds since the last frame, or None where time starts or starts again."""
        # In whole microseconds, so that a stamp gives the same tracks after a trip through ROS.
        self.require_new(stamp)
        now, last = round(float(stamp) * 1e6), self._stamp
        self._stamp = now
        return None if last is None or now < last else (now - last) / 1e6


class GapCheck:
    """Notices frames that are too far apart to be tracked. `trouble` says so for a while."""

    def __init__(self) -> None:
        self.trouble, self._since = "", 0.0

    def update(self, dt: float) -> None:
        """Take the seconds between two frames."""
        self._since = 0.0 if dt > LONGEST_STEP else self._since + dt
        if dt > LONGEST_STEP:
            self.trouble = (
                f"frames came over {LONGEST_STEP:g} s apart, which ends every track: "
                "if they were not taken so, check their stamps or their rate"
            )
        elif self._since > LONGEST_STEP:
            self.trouble = ""
