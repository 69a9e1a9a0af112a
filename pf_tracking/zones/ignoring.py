"""Keeping tracks from starting in the places that a user ignores, such as a poster or a mirror.

The tracker itself goes on following what it finds there, and only its track is left out. A poster
with no track of its own would take over that of the next person to pass it.
"""

from collections.abc import Sequence, Set
from dataclasses import dataclass

from pf_tracking.track import Track
from pf_tracking.zones.passers import MEMORY
from pf_tracking.zones.shapes import IGNORE, Presence, Zone, presence_of

_PROOF = 1.0  # seconds outside, after which what came out of a place may go back in and be reported
_BELOW = 0.2  # heights by which the box of a poster may reach out of the poster's shape
_CLEAR = 0.3  # heights from the place, from which what was in it has come out


@dataclass
class _Probation:
    """A track's last stamp, the seconds that it still owes outside, and whether it is left out."""

    stamp: float
    owed: float = 0.0
    ignored: bool = False


class IgnoredPlaces:
    """The places to ignore among some zones. `ids` are the tracks that were last left out."""

    def __init__(self, zones: Sequence[Zone]) -> None:
        self._places = [one for one in zones if one.kind == IGNORE]
        self._probations: dict[int, _Probation] = {}
        self.ids: set[int] = set()

    def sift(self, stamp: float, tracks: Sequence[Track], size: tuple[int, int]) -> list[Track]:
        """One instant's tracks in any state, without those that are to be left out."""
        if self._places:
            self.update(
                stamp,
                [presence_of(one, size) for one in tracks],
                {one.id for one in tracks if not one.confirmed},
            )
        return [one for one in tracks if one.id not in self.ids]

    def update(
        self, stamp: float, presences: Sequence[Presence], unsure: Set[int] = frozenset()
    ) -> None:
        """Take one instant's tracks. Those whose ids are `unsure` prove nothing by their place."""
        if not self._places:
            return
        self._probations = {
            k: one for k, one in self._probations.items() if abs(stamp - one.stamp) <= MEMORY
        }
        for one in presences:
            own = self._probations.setdefault(one.id, _Probation(stamp))
            if own.owed >= 0:
                stays = own.ignored and (one.id in unsure or self._is_near(one))
                own.ignored = stays or any(_holds(place, one) for place in self._places)
                if own.ignored:
                    own.owed = _PROOF
                elif one.id not in unsure:
                    own.owed -= min(max(stamp - own.stamp, 1e-6), _PROOF / 2)
            own.stamp = stamp
        self.ids = {one.id for one in presences if self._probations[one.id].ignored}

    def _is_near(self, presence: Presence) -> bool:
        footings = ((place, presence.footing(place.on_ground)) for place in self._places)
        return any(feet and place.depth(feet) > -_CLEAR * feet.height for place, feet in footings)


def _holds(place: Zone, presence: Presence) -> bool:
    """Whether someone stands in a place, or is a picture in it whose box hangs out a little."""
    if (feet := presence.footing(place.on_ground)) is None:
        return False
    if (depth := place.depth(feet)) >= 0 or place.on_ground:
        return depth >= 0
    x, y, width, height = presence.box
    middle = Presence(0, (x, y, width, height / 2)).footing(False)
    return bool(middle and depth > -_BELOW * height and place.depth(middle) >= 0)
