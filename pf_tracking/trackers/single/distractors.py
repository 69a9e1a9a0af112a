"""Other places where the target may be, each held until the evidence decides.

A particle filter drops a mode within a frame or two, and one frame cannot tell a target from what
hides it, or from its double. So each other peak of the cues is followed here, with its log odds
against the estimate. They start at the cost of getting there, and every frame adds the difference
in evidence. Whatever has long been seen beside the target thus ends far behind.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pf_tracking.arrays import Array
from pf_tracking.motion.line_fit import Point
from pf_tracking.trackers.single.cues.cue import centre_of, frames_worth, size_of

_GAIN = 14.0  # nats a frame, for each unit of evidence
_MARGIN = 0.06  # the evidence by which a distractor must be better, to gain at all
_FLOOR, _KNOWN, _RISING = -20.0, -8.0, -6.0  # odds: the least, a known other's, a contender's
_DOUBLE = 0.45  # the evidence from which a distractor looks like the target
_MEMORY = 0.5  # seconds for which a distractor may go unseen
_GATE = 0.5  # target sizes within which a peak is a distractor's
_APART = 0.8  # target sizes from the estimate, past which a distractor may be a double


class Peak(NamedTuple):
    """A state that the cues point to, its evidence, and the cost in nats of having got there."""

    state: Array
    evidence: float
    cost: float


@dataclass(eq=False)
class Distractor:
    """A place that may hold the target, with its log `odds` against the estimate."""

    centre: Point
    odds: float
    unseen: float = 0.0
    evidence: float = 0.0


class Distractors:
    """The distractors of one target, each followed from frame to frame."""

    def __init__(self) -> None:
        self._distractors: list[Distractor] = []
        self._dt = 0.0

    @property
    def odds(self) -> float:
        """The log odds of the strongest distractor against the estimate."""
        return max((one.odds for one in self._distractors), default=_FLOOR)

    def rising(self) -> Point | None:
        """The centre of a distractor that is close to overtaking the estimate, if there is one."""
        best = max(self._distractors, key=lambda one: one.odds, default=None)
        return best.centre if best and best.odds > _RISING and best.unseen <= 2 * self._dt else None

    def doubles(self, centre: Point, size: float) -> list[Point]:
        """The centres of look-alikes away from `centre`, which are known not to be the target."""
        return [
            one.centre
            for one in self._distractors
            if one.evidence > _DOUBLE and one.odds < _KNOWN and one.unseen <= 2 * self._dt
            if math.dist(one.centre, centre) > _APART * size
        ]

    def advance(self, dt: float, shift: tuple[float, float]) -> None:
        self._dt = dt
        for distractor in self._distractors:
            distractor.centre = distractor.centre[0] + shift[0], distractor.centre[1] + shift[1]
            distractor.unseen += dt
        self._distractors = [one for one in self._distractors if one.unseen < max(_MEMORY, 3 * dt)]

    def weigh(
        self, peaks: Sequence[Peak], estimate: Array, evidence: float, urgency: float
    ) -> Array | None:
        """The state of a peak that has now overtaken the estimate, if there is one.

        Distractors gain at the share `urgency` of their rate, which is low while the estimate still
        holds something: then both are there at once, and the target cannot have become the other.
        """
        gate, gain = _GATE * size_of(estimate), _GAIN * frames_worth(self._dt)
        winner, best = None, None
        for state, own, cost in peaks:
            distractor = self._nearest(centre := centre_of(state), gate)
            if distractor is None:
                self._distractors.append(distractor := Distractor(centre, -cost))
            elif not distractor.unseen:
                continue
            elif distractor.evidence < _DOUBLE:  # mere clutter, onto which the target may have come
                distractor.odds = max(distractor.odds, -cost)
            distractor.centre, distractor.unseen, distractor.evidence = centre, 0.0, own
            lead = own - evidence - _MARGIN
            distractor.odds = max(distractor.odds + gain * min(lead, urgency * lead), _FLOOR)
            if distractor.odds > (best.odds if best else 0.0):
                winner, best = state, distractor
        if best:  # they change places
            lead = best.odds
            for distractor in self._distractors:
                distractor.odds -= lead
            best.centre, best.odds, best.evidence = centre_of(estimate), -lead, evidence
        return winner

    def _nearest(self, centre: Point, reach: float) -> Distractor | None:
        apart = {one: math.dist(one.centre, centre) for one in self._distractors}
        return min(
            (one for one in apart if apart[one] < reach), key=apart.__getitem__, default=None
        )
