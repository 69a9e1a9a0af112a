"""Noticing a picture that is upside down or on its side, by trying the network on it turned.

A network finds few people who do not stand upright, so silence alone says nothing. It is tried on
the three other ways up, ever more rarely, until one of the four clearly finds the most.
"""

import math
from collections import deque
from collections.abc import Sequence

from pf_tracking.detection import PERSON, Detection

_FIRST_WAIT, _LONGEST_WAIT = 1.0, 30.0  # seconds before a round of trials, at the usual rate
_CLEAR = 0.25  # the evidence of one person who is plainly found
_LEAD = 2.0  # times the evidence of the picture as it is
_ROUNDS = 2  # that one way up must win
_RECENT = 6  # ordinary searches


class OrientationCheck:
    """Decides when one camera's picture is tried turned, and what the trials show.

    `turns` are the quarter turns to the left that the picture is found to need.
    """

    def __init__(self) -> None:
        self.turns = 0
        self._upright: deque[float] = deque([0.0], maxlen=_RECENT)
        self._round: list[float] = []
        self._winners: list[int] = []
        self._wait = self._period = _FIRST_WAIT

    @property
    def trouble(self) -> str:
        if not self.turns:
            return ""
        return (
            f"the picture seems to be {'upside down' if self.turns == 2 else 'on its side'}, so "
            "few people are found: give the camera's pose, or without one add "
            f"{-90 * self.turns % 360} to image_rotation"
        )

    def wait(self, seconds: float) -> None:
        self._wait -= seconds

    def trial(self) -> int:
        """The quarter turns of the trial that is due, or 0."""
        return len(self._round) + 1 if self._wait <= 0 else 0

    def learn(self, turns: int, found: Sequence[Detection]) -> None:
        """Take what was found in the picture after so many turns: 0 for an ordinary call."""
        upright = (one for one in found if one.label == PERSON and one.box[3] > one.box[2])
        evidence = sum(max(one.score - 0.5, 0.0) for one in upright)
        (self._round if turns else self._upright).append(evidence)
        if len(self._round) == 3:
            self._conclude(max(self._upright), max(self._round))
            self._round = []

    def _conclude(self, upright: float, turned: float) -> None:
        self._wait = self._period = min(2 * self._period, _LONGEST_WAIT)
        if upright > max(turned, _CLEAR):
            self.turns, self._wait = 0, math.inf
        elif turned > max(_LEAD * upright, _CLEAR):
            self._winners = [*self._winners, self._round.index(turned) + 1][-_ROUNDS:]
            if self._winners.count(self._winners[-1]) == _ROUNDS:
                self.turns = self._winners[-1]
            else:
                self._wait = _FIRST_WAIT
