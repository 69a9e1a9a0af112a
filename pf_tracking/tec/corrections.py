"""What an outside evaluator can ask a tracker to do."""

import math
from dataclasses import dataclass
from enum import IntEnum

from pf_tracking.errors import InputError
from pf_tracking.geometry.boxes import checked_box
from pf_tracking.track import Box

_TOO_LATE = 1.0  # seconds


class Action(IntEnum):
    """What a correction asks for. The values are those of `pf_tracking/msg/Correction`."""

    WIDEN_SEARCH = 0
    FREEZE_APPEARANCE = 1
    RESTART = 2
    DROP = 3


@dataclass(frozen=True)
class Correction:
    """An evaluator's request that a tracker act on one track.

    `stamp` is that of the frame that was judged. A restart needs the `box` at that time.
    """

    track_id: int
    action: Action
    stamp: float
    duration: float = 1.0
    box: Box | None = None
    box_velocity: tuple[float, float] = (0.0, 0.0)

    def __post_init__(self) -> None:
        if self.action not in list(Action):
            raise InputError(f"a correction has the unknown action {self.action!r}")
        if not all(map(math.isfinite, (self.stamp, self.duration, *self.box_velocity))):
            raise InputError("a correction's stamp, duration and velocity must be finite")
        if self.action == Action.RESTART:
            object.__setattr__(self, "box", checked_box(self.box))

    def carried_to(self, now: float | None) -> "Correction | None":
        """This correction as of a later time, or None if it is stale, spent or from the future."""
        if now is None or not -1e-5 <= now - self.stamp <= _TOO_LATE:
            return None
        late, box = max(now - self.stamp, 0.0), self.box
        if self.action in (Action.WIDEN_SEARCH, Action.FREEZE_APPEARANCE) and late >= self.duration:
            return None
        if box is not None:
            box = (
                box[0] + late * self.box_velocity[0],
                box[1] + late * self.box_velocity[1],
                *box[2:],
            )
        return Correction(
            self.track_id, Action(self.action), now, self.duration - late, box, self.box_velocity
        )
