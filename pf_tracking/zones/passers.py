"""Who is who for counting: a person goes on through a moment out of sight, even under a new id."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pf_tracking.zones.shapes import Point, Presence

MOMENT = 3.0
"""The seconds for which someone out of sight is taken to be only hidden."""

MEMORY = 60.0
"""The seconds out of sight after which even the same id is someone new."""

_SMOOTHING = 0.7  # seconds over which a velocity is averaged
_REACH, _DRIFT = 0.3, 0.2  # heights from where someone is expected: at once, and more each second
_SIZES = 1.4  # the largest ratio between two heights of one person


@dataclass(eq=False)
class Passer:
    """One person's latest presence and its stamp, and their velocity on the plan of a `Footing`."""

    presence: Presence
    stamp: float
    on_ground: bool
    velocity: Point = (0.0, 0.0)

    def see(self, presence: Presence, stamp: float) -> None:
        then, now = self.presence.footing(self.on_ground), presence.footing(self.on_ground)
        if then and now and (dt := stamp - self.stamp) > 0:
            (vx, vy), rate = self.velocity, 1 - math.exp(-dt / _SMOOTHING)
            self.velocity = (
                vx + rate * ((now.x - then.x) / dt - vx),
                vy + rate * ((now.y - then.y) / dt - vy),
            )
        self.presence, self.stamp = presence, stamp

    def surprise(self, presence: Presence, stamp: float) -> float:
        """How far a new track is from where this person should be. Under 1, it can be them.

        Whoever was last seen at the picture's edge has left, and the next one there is another.
        """
        then, now = self.presence.footing(self.on_ground), presence.footing(self.on_ground)
        if not (then and now) or self.presence.at_edge or presence.label != self.presence.label:
            return math.inf
        if not 1 / _SIZES < now.height / then.height < _SIZES:
            return math.inf
        (vx, vy), dt = self.velocity, stamp - self.stamp
        miss = math.hypot(then.x + vx * dt - now.x, then.y + vy * dt - now.y)
        return miss / (then.height * (_REACH + _DRIFT * dt))


class Passers:
    """The people who are in view or lately were, compared `on_ground` or else in the picture."""

    def __init__(self, on_ground: bool) -> None:
        self._on_ground = on_ground
        self._by_id: dict[int, Passer] = {}  # the longest unseen come first

    def forget(self, stamp: float) -> list[Passer]:
        """Forget those who have been out of sight too long by this stamp, and return them."""
        known, gone = self._by_id, []
        while known and stamp - known[oldest := next(iter(known))].stamp > MEMORY:
            gone.append(known.pop(oldest))
        return gone

    def see(self, stamp: float, presences: Sequence[Presence]) -> list[Passer]:
        """Take one instant's presences, and return who each of them is."""
        known, present = self._by_id, {one.id for one in presences}
        pairs = [
            (passer.surprise(new, stamp), new.id, old)
            for new in presences
            if new.id not in known
            for old, passer in known.items()
            if old not in present and stamp - passer.stamp <= MOMENT
        ]
        for surprise, new_id, old_id in sorted(pairs):
            if surprise < 1 and new_id not in known and old_id in known:
                known[new_id] = known.pop(old_id)
        for one in presences:
            known.setdefault(one.id, Passer(one, stamp, self._on_ground))
            known[one.id] = known.pop(one.id)
            known[one.id].see(one, stamp)
        return [known[one.id] for one in presences]
