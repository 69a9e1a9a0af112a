"""Keeping hold of a chosen person, for as long as it takes.

A pinned target is never ended. Its pin collects several views of its appearance, and the
appearances of those seen beside it, who are therefore someone else. It is found again only in a
person who looks like one of its views, and clearly less like any of those strangers. If its track
stops looking like it, the track goes on as a stranger and the pinned id is lost.
"""

import math
from collections import deque
from collections.abc import Iterable, Mapping

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.trackers.people.appearance import Appearance, Descriptor
from pf_tracking.trackers.people.gallery import Merge
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.targets import Target

_VIEWS, _STRANGERS = 8, 50
_NEW_VIEW = 0.93  # the similarity to every view under which another is kept
_SAME = 0.72  # the least similarity at which a lost person is found
_LEAD = 0.04  # the similarity by which they must lead any stranger
_OTHER = 0.55  # the similarity under which a track looks wrong
_CLEAR = 0.8, 0.6  # the shares in sight and in the image's width that show an appearance
_MOST = 0.95  # the share of the strangers that counts as most of them
_KNOWN = 0.15  # seconds for which someone must look like the person
_DOUBTED, _LET_GO = 0.3, 0.7  # seconds of looking wrong, until a track is withheld and is let go
_PERIOD = 1.0  # seconds between two notes of the person's view, and of the strangers
_ALSO_SEEN = 0.3  # seconds that someone must have been seen together with the person


class Pin:
    """What is known of one pinned person. A similarity that is NaN counts neither way."""

    def __init__(self, first: Descriptor) -> None:
        self._views, self._recent = [first], deque[Descriptor](maxlen=_VIEWS // 2)
        self._strangers: dict[int, Descriptor] = {}
        self._usual = 0.0  # the similarity that most strangers stay under
        self._found_times: dict[int, float] = {}
        self._wrong_time, self._since_noted = 0.0, math.inf

    @property
    def doubted(self) -> bool:
        """Whether the track has looked wrong for too long to be reported."""
        return self._wrong_time > _DOUBTED

    @property
    def mistaken(self) -> bool:
        """Whether the track has looked wrong for so long that it is on a stranger."""
        return self._wrong_time > _LET_GO

    def similarity(self, other: Descriptor) -> float:
        """How much someone looks like the nearest of the person's views."""
        return _nearest(other, (*self._views, *self._recent))

    def margin(self, other: Descriptor) -> float:
        """The similarity that someone has to spare, to be taken for the pinned person."""
        strangers = np.nan_to_num(_nearest(other, self._strangers.values()))
        return self.similarity(other) - max(_SAME, strangers + _LEAD, self._usual + 2 * _LEAD)

    def verify(self, now: Descriptor, beside: Mapping[int, Descriptor], dt: float) -> None:
        """Take how the person's track looks, and how those in clear sight do, by their ids."""
        own = self.similarity(now) if self._since_noted < math.inf else 1.0
        looks_other = _nearest(now, self._strangers.values()) > own + 3 * _LEAD
        wrong = own < max(_OTHER, self._usual) or looks_other
        self._wrong_time = self._wrong_time + dt if wrong else 0.0
        self._since_noted += dt
        if not wrong and (self._since_noted > _PERIOD or math.isnan(own)):
            self._since_noted = 0.0
            self._note(now, beside)

    def seek(self, candidates: Mapping[int, Descriptor], dt: float) -> int | None:
        """The id of the candidate who has looked like the lost person for long enough, if any."""
        margins = sorted(
            ((margin, n) for n, one in candidates.items() if (margin := self.margin(one)) > 0),
            reverse=True,
        )
        rivalled = len(margins) > 1 and margins[1][0] > margins[0][0] - _LEAD
        best = margins[0][1] if margins and not rivalled else None
        times = self._found_times
        self._found_times = {n: time - dt for n, time in times.items() if time > dt}
        if best is None:
            return None
        self._found_times[best] = times.get(best, 0.0) + dt
        if self._found_times[best] <= _KNOWN:
            return None
        self._wrong_time, self._found_times = 0.0, {}
        return best

    def _note(self, now: Descriptor, beside: Mapping[int, Descriptor]) -> None:
        # The first half of the views stay for good, so that the rest cannot drift away. So does
        # the first view from each camera.
        if not (own := self.similarity(now)) >= _NEW_VIEW:
            lasting = len(self._views) < _VIEWS // 2 or math.isnan(own)
            (self._views if lasting else self._recent).append(now)
        kept = [one for one in self._strangers.items() if one[0] not in beside]
        self._strangers = dict([*kept, *beside.items()][-_STRANGERS:])
        alike = [0, *map(self.similarity, self._strangers.values())]
        self._usual = float(np.nanquantile(alike, _MOST))


class Pins:
    """The owner of every `Pin`."""

    def __init__(self, appearance: Appearance) -> None:
        self._appearance = appearance
        self._pins: dict[Target, Pin] = {}

    def add(self, target: Target, row: int) -> None:
        self._pins.setdefault(target, Pin(self._appearance.usual(row)))

    def remove(self, target: Target) -> None:
        self._pins.pop(target, None)

    def doubted(self, known: Records) -> Array:
        """(targets,): whether each is a pinned track that may be on someone else."""
        doubted = np.zeros(len(known.targets), bool)
        for target, pin in self._pins.items():
            doubted[known.targets.row_of(target)] = pin.doubted
        return doubted

    def review(self, known: Records, dt: float) -> tuple[list[Merge], list[Target]]:
        """The lost pinned targets that are found, and the pinned tracks that are on strangers."""
        if not self._pins:
            return [], []
        lives, support, targets = known.lives, known.support, known.targets
        seen = ~lives["lost"] & (lives["time_unseen"] == 0)
        clear = seen & (support["visibility"] > _CLEAR[0] * support["inside"])
        clear &= support["across"] > _CLEAR[1]
        # A track counts by how it looks now, not usually: it may have slid onto the person.
        now = {row: self._appearance.latest(row) for row in np.flatnonzero(seen).tolist()}
        looks = {row: one for row, one in now.items() if one is not None}
        free = lives["confirmed"] & ~lives["pinned"]
        beside = clear & lives["confirmed"] & (lives["age"] > _ALSO_SEEN)
        found, mistaken = [], []
        for target, pin in self._pins.items():
            if lives["lost"][own := targets.row_of(target)]:
                rows = {targets[n].id: n for n in looks if targets[n].label == target.label}
                chosen = pin.seek({i: looks[n] for i, n in rows.items() if free[n]}, dt)
                if chosen is not None:
                    free[rows[chosen]] = False
                    found.append(Merge(target, targets[rows[chosen]]))
            elif clear[own] and own in looks:
                others = {targets[n].id: looks[n] for n in looks if beside[n] and n != own}
                pin.verify(looks[own], others, dt)
                mistaken += [target] * pin.mistaken
        return found, mistaken


def _nearest(one: Descriptor, others: Iterable[Descriptor]) -> float:
    """The highest similarity to any of the others, or NaN if none is known."""
    alike = (Appearance.similarity(one, other) for other in others)
    return max((value for value in alike if not math.isnan(value)), default=math.nan)
