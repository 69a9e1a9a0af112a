"""The doubtful moments of an audited run, gathered for its report."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from pf_tracking.audit.findings import Claim, Finding, is_sound
from pf_tracking.track import Box

_BEFORE = 0.6  # seconds before a moment, at which its id was still clearly on its old person


class Glimpse(NamedTuple):
    """One box in a numbered frame, with the id that was claimed for it and the repaired one."""

    frame: int
    stamp: float
    box: Box
    claimed: str
    repaired: str


class DoubtfulMoment(NamedTuple):
    """An id that seems to move to another person, or a new id on someone who has had another."""

    switched: bool
    before: Glimpse
    after: Glimpse


class Moments:
    """Gathers the `found` moments, and counts the boxes whose id was `changed`, of a `total`."""

    def __init__(self) -> None:
        self.found: list[DoubtfulMoment] = []
        self.total = self.changed = 0
        self._of_ids: dict[str, deque[Glimpse]] = {}
        self._of_people: dict[str, Glimpse] = {}

    def note(
        self, frame: int, stamp: float, claims: Sequence[Claim], findings: Sequence[Finding]
    ) -> None:
        for claim, found in zip(claims, findings, strict=True):
            self.total, self.changed = self.total + 1, self.changed + (claim.id != found.id)
            if claim.id and is_sound(claim):
                self._note(Glimpse(frame, stamp, claim.box, claim.id, found.id), found.switched)

    def _note(self, now: Glimpse, switched: bool) -> None:
        past = self._of_ids.setdefault(now.claimed, deque())
        if past and switched:
            self.found.append(DoubtfulMoment(True, past[0], now))
        elif not past and now.repaired in self._of_people:
            self.found.append(DoubtfulMoment(False, self._of_people[now.repaired], now))
        past.append(now)
        while len(past) > 1 and now.stamp - past[1].stamp >= _BEFORE:
            past.popleft()
        self._of_people[now.repaired] = now
