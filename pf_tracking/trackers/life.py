"""The record that the lifecycle keeps of a target, whatever filter follows it."""

import math
from typing import Any

from pf_tracking.tec.corrections import Action, Correction
from pf_tracking.track import CONFIRMED, TrackState

Place = tuple[float, ...]


class Life:
    """Times are in seconds. A place is in whatever coordinates the filter has."""

    confirm_time = 0.3
    impatience = 1.0
    """How fast doubt grows while the target should be seen and is not."""
    clothing: Any

    def __init__(self, track_id: int) -> None:
        self.id = track_id
        self.state = TrackState.TENTATIVE
        # Shares of the body, from the last inspection: in sight, foreground of that, foreground
        # that nobody else explains, and in the image.
        self.visibility = self.filled = self.own = self.inside = 1.0
        self.age = self.time_clear = self.time_unseen = self.time_lost = self.time_still = 0.0
        self.doubt = 0.0  # the time for which they should have been seen, and were not
        self.birthplace = self.last_seen = self.feet
        self.anchor = self.feet  # where they last set off from
        self.frozen_until = self.widened_until = 0.0  # ages, set by an evaluator
        self.vouched = False  # by a detector, so that they need not move to be believed
        self.travel = 0.0  # the furthest they have been from their birthplace, in body heights

    @property
    def feet(self) -> Place:
        raise NotImplementedError

    def metres_from(self, place: Place) -> float:
        raise NotImplementedError

    def heights_from(self, place: Place) -> float:
        """How far they appear to be from a place, in body heights."""
        raise NotImplementedError

    def similarity(self, other: Any) -> float:
        """From 0 to 1: how alike two targets look."""
        raise NotImplementedError

    @property
    def confirmed(self) -> bool:
        return self.state in CONFIRMED

    @property
    def lost(self) -> bool:
        return self.state is TrackState.LOST

    @property
    def evidence(self) -> float:
        return 0.0 if self.lost else min(self.filled * min(self.visibility, 1.0) / 0.7, 1.0)

    @property
    def confidence(self) -> float:
        trust = math.exp(-2 * self.doubt - self.time_unseen / 3) * (1 if self.confirmed else 0.5)
        return float(trust * (0.5 + 0.5 * self.evidence))

    def fields(self) -> dict[str, Any]:
        """Those of a `Track`."""
        return {
            "id": self.id,
            "state": self.state,
            "age": self.age,
            "time_unseen": self.time_unseen,
            "confidence": self.confidence,
            "evidence": self.evidence,
        }

    def inherit(self, before: "Life") -> None:
        """Carry on as someone who was lost."""
        self.id, self.age, self.clothing = before.id, before.age, before.clothing
        self.time_clear, self.travel = before.time_clear, before.travel

    def go_missing_as(self, lost: "Life") -> None:
        """Take the place of someone whom another kind of filter has lost."""
        self.inherit(lost)
        self.state, self.time_unseen, self.time_lost = lost.state, lost.time_unseen, lost.time_lost

    def heed(self, correction: Correction) -> bool:
        """Note a correction that has been carried to the present. False if it has no use now."""
        if correction.action is Action.WIDEN_SEARCH:
            self.widened_until = self.age + correction.duration
            return self.time_unseen > 0
        if correction.action is Action.FREEZE_APPEARANCE:
            self.frozen_until = self.age + correction.duration
        else:
            self.doubt = self.time_unseen = self.time_lost = 0.0
            self.state = TrackState.TRACKED
        return True
