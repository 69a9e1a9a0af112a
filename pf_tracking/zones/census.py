"""The counts of a whole recording: crossings, visitors, occupancy and dwell."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.zones.counter import LEFT, Tally, ZoneCounter, ZoneEvent
from pf_tracking.zones.shapes import LINE, Presence, Zone

Figures = dict[str, float | int | None]


class Census(NamedTuple):
    """What happened in some `zones` over the `span` of stamps that have tracks."""

    zones: Sequence[Zone]
    tallies: dict[str, Tally]
    events: list[ZoneEvent]
    span: tuple[float, float]

    def figures(self) -> dict[str, Figures]:
        """The counts of each line and area, by its name. Times are in seconds."""
        return {one.name: self._of(one) for one in self.zones if one.name in self.tallies}

    def occupancy(self, name: str) -> tuple[Array, Array]:
        """The stamps (n,) at which someone entered or left an area, and how many it then held."""
        visits = self._visits(name)
        stamps = np.concatenate([visits[:, 0] - visits[:, 1], visits[:, 0]]).round(6)
        changes = np.repeat([1, -1], len(visits))
        order = np.lexsort((changes, stamps))
        return stamps[order], np.cumsum(changes[order])

    def _visits(self, name: str) -> Array:
        """(n, 2): when each visit to an area ended, and how long it had lasted."""
        ended = (one for one in self.events if one.zone == name and one.event == LEFT)
        return np.reshape([(one.stamp, one.dwell) for one in ended if one.dwell > 0], (-1, 2))

    def _of(self, zone: Zone) -> Figures:
        tally = self.tallies[zone.name]
        if zone.kind == LINE:
            return {"forward": tally.forward, "backward": tally.backward}
        dwells, length = self._visits(zone.name)[:, 1], self.span[1] - self.span[0]
        return {
            "visitors": tally.visitors,
            "mean_dwell": round(tally.dwell / tally.visitors, 3) if tally.visitors else None,
            "entries": len(dwells),
            "mean_occupancy": round(float(dwells.sum()) / length, 3) if length else 0.0,
            "max_occupancy": int(self.occupancy(zone.name)[1].max(initial=0)),
        }


def census_of(
    counter: ZoneCounter,
    rows: Array,
    stamps: Array,
    labels: Array | None = None,
    size: tuple[int, int] | None = None,
) -> Census:
    """Count rows (n, 10) in the layout of MOT text, with their `stamps` and `labels` (n,).

    `size` is that of the pictures, if it is known.
    """
    events = []
    for own in _frames(rows):
        names = [""] * len(own) if labels is None else labels[own].tolist()
        presences = [
            Presence.of(int(number), (x, y, w, h), None if np.isnan(px) else (px, py), name, size)
            for (_, number, x, y, w, h, _, px, py, _), name in zip(
                rows[own].tolist(), names, strict=True
            )
        ]
        counter.ignored.update(stamp := float(stamps[own[0]]), presences)
        events += counter.update(
            stamp, [one for one in presences if one.id not in counter.ignored.ids]
        )
    span = (float(stamps.min()), float(stamps.max())) if len(stamps) else (0.0, 0.0)
    return Census(counter.zones, counter.tallies, events + counter.finish(), span)


def _frames(rows: Array) -> Iterator[Array]:
    """The indices of each frame's rows, in order of frame."""
    order = np.argsort(rows[:, 0], kind="stable")
    if len(order):
        yield from np.split(order, np.flatnonzero(np.diff(rows[order, 0])) + 1)
