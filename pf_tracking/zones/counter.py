"""Counting crossings and visits as the tracks come. The nodes and `count` share this one rule.

Feet jitter, and people linger. So a crossing counts once the person is well clear of the line, and
a visit ends once they are well clear of the area. Each is dated back to when it happened.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pf_tracking.zones.ignoring import IgnoredPlaces
from pf_tracking.zones.passers import MOMENT, Passer, Passers
from pf_tracking.zones.shapes import AREA, LINE, Footing, Presence, Zone

ENTERED, LEFT, CROSSED = "entered", "left", "crossed"
FORWARD, BACKWARD = "forward", "backward"
LEAST_DWELL = 1.0
"""The seconds in an area that make someone a visitor."""

_CLEAR = 0.2  # heights from a line or an area, from which someone is clear of it
_UNSEEN = 10.0  # seconds out of sight, after which nobody can say which way someone came
_PRESENT = 1.0  # seconds for which someone out of sight still occupies an area


class ZoneEvent(NamedTuple):
    """Someone entered an area, left after `dwell` seconds, or crossed a line in a `direction`."""

    stamp: float
    zone: str
    event: str
    id: int
    label: str
    direction: str = ""
    dwell: float = 0.0


@dataclass
class Tally:
    """One zone's counts so far. A line has the two ways, and an area the others."""

    is_line: bool
    forward: int = 0
    backward: int = 0
    visitors: int = 0
    dwell: float = 0.0
    """The seconds that all visitors together have spent inside."""
    occupancy: int = 0

    def in_words(self) -> str:
        if self.is_line:
            return f"{self.forward} forward, {self.backward} backward"
        stay = f", for {self.dwell / self.visitors:.1f} s on average" if self.visitors else ""
        return f"{self.visitors} visitor{'s' * (self.visitors != 1)}{stay}"


class _LineWatch:
    """One person's steps over one line."""

    def __init__(self, zone: Zone, tally: Tally) -> None:
        self.zone, self._tally = zone, tally
        self.stamp = -math.inf  # of the last step
        self._feet: Footing | None = None
        self._net = 0  # the crossings not yet counted: those forward, less those backward
        self._when = 0.0  # of the last of them

    def step(self, who: Presence, stamp: float, feet: Footing) -> Iterator[ZoneEvent]:
        if self._feet and stamp - self.stamp <= _UNSEEN:
            way, share = self.zone.crossing(self._feet, feet)
            if way:
                self._net, self._when = self._net + way, _between(self.stamp, stamp, share)
        self.stamp, self._feet = stamp, feet
        if self._net and self.zone.distance(feet) > _CLEAR * feet.height:
            yield from self.end(who)

    def end(self, who: Presence) -> Iterator[ZoneEvent]:
        net, self._net = self._net, 0
        if net:
            self._tally.forward += net > 0
            self._tally.backward += net < 0
            direction = FORWARD if net > 0 else BACKWARD
            yield ZoneEvent(self._when, self.zone.name, CROSSED, who.id, who.label, direction)


class _AreaWatch:
    """One person's visits to one area."""

    def __init__(self, zone: Zone, tally: Tally, least_dwell: float) -> None:
        self.zone, self._tally, self._least_dwell = zone, tally, least_dwell
        self.stamp, self._depth = -math.inf, 0.0  # of the last step
        self._entered: float | None = None
        self._until = 0.0  # the last time inside
        self._dwell, self._is_visitor = 0.0, False  # over all their visits

    def step(self, who: Presence, stamp: float, feet: Footing) -> Iterator[ZoneEvent]:
        if stamp - self._until > MOMENT:
            yield from self.end(who)
        depth, passed = self.zone.depth(feet), None
        if stamp - self.stamp <= MOMENT and (self._depth >= 0) != (depth >= 0):
            passed = _between(self.stamp, stamp, self._depth / (self._depth - depth))
        self.stamp, self._depth = stamp, depth
        if depth >= 0 and self._entered is None:
            self._entered = self._until = stamp if passed is None else passed
            yield ZoneEvent(self._entered, self.zone.name, ENTERED, who.id, who.label)
        if depth >= 0:
            self._stay(stamp)
        elif passed is not None and self._entered is not None:
            self._stay(passed)
        if depth < -_CLEAR * feet.height:
            yield from self.end(who)

    def end(self, who: Presence) -> Iterator[ZoneEvent]:
        entered, self._entered = self._entered, None
        if entered is not None:
            dwell = self._until - entered
            yield ZoneEvent(self._until, self.zone.name, LEFT, who.id, who.label, dwell=dwell)

    def occupies(self, stamp: float) -> bool:
        return self._entered is not None and stamp - self._until < _PRESENT

    def _stay(self, until: float) -> None:
        more, self._until = until - self._until, until
        self._dwell += more
        if self._is_visitor:
            self._tally.dwell += more
        elif self._dwell >= self._least_dwell - 1e-6:
            self._is_visitor = True
            self._tally.visitors += 1
            self._tally.dwell += self._dwell


_Watches = dict[Passer, list[_LineWatch | _AreaWatch]]


class ZoneCounter:
    """Counts who passes the lines and areas among some `zones`, in `tallies` by their names.

    Tracks are to be sifted by `ignored` first. The memory is of the last minute's people alone,
    however long it runs.
    """

    def __init__(self, zones: Sequence[Zone], least_dwell: float = LEAST_DWELL) -> None:
        self.zones, self._least_dwell = zones, least_dwell
        self._counted = [one for one in zones if one.kind in (LINE, AREA)]
        self.ignored = IgnoredPlaces(zones)
        self._stamp = -math.inf
        self.clear()

    def clear(self) -> None:
        """Forget everyone, and count from zero."""
        self.tallies = {one.name: Tally(one.kind == LINE) for one in self._counted}
        self._forget()

    def update(self, stamp: float, presences: Sequence[Presence]) -> list[ZoneEvent]:
        """Take one instant's confirmed tracks. If time has jumped back, everyone has left first."""
        if not self._counted:
            return []
        events = self.finish() if stamp < self._stamp else []
        self._stamp = stamp
        events += self._end([one for one in self._present if stamp - one.stamp > MOMENT])
        for passer in self._passers.forget(stamp):
            del self._watches[passer]
        for passer in self._passers.see(stamp, presences):
            if passer not in self._watches:
                self._watches[passer] = [self._watch(zone) for zone in self._counted]
            self._present[passer] = self._watches[passer]
            for watch in self._watches[passer]:
                if feet := passer.presence.footing(watch.zone.on_ground):
                    events += watch.step(passer.presence, stamp, feet)
                elif stamp - watch.stamp > MOMENT:  # only other cameras see them, or no metres come
                    events += watch.end(passer.presence)
        self._count_occupants()
        return events

    def finish(self) -> list[ZoneEvent]:
        """End every visit, and count the crossings that still waited. The tallies stay."""
        events = self._end(list(self._present))
        self._forget()
        return events

    def _forget(self) -> None:
        self._passers = Passers(any(one.on_ground for one in self._counted))
        self._stamp = -math.inf
        self._watches: _Watches = {}
        self._present: _Watches = {}  # of those who are in sight, or hidden for a moment
        self._count_occupants()

    def _end(self, passers: Sequence[Passer]) -> list[ZoneEvent]:
        return [
            event
            for passer in passers
            for watch in self._present.pop(passer)
            for event in watch.end(passer.presence)
        ]

    def _watch(self, zone: Zone) -> _LineWatch | _AreaWatch:
        tally = self.tallies[zone.name]
        if zone.kind == LINE:
            return _LineWatch(zone, tally)
        return _AreaWatch(zone, tally, self._least_dwell)

    def _count_occupants(self) -> None:
        for at, tally in enumerate(self.tallies.values()):
            watches = (own[at] for own in self._present.values())
            tally.occupancy = sum(
                isinstance(one, _AreaWatch) and one.occupies(self._stamp) for one in watches
            )


def _between(first: float, second: float, share: float) -> float:
    return first + share * (second - first)
