"""A member with a costly cue: when it is asked, and how far it is believed.

It is asked often while the others are in doubt, and only now and then while they are good. Between
two such frames, its last word stands. A network draws as sure a box round half a target and the
post that hides the rest, so the target's colours must bear it out.
"""

import math
from collections.abc import Callable

from pf_tracking.arrays import Array
from pf_tracking.tec.evaluate import between
from pf_tracking.trackers.single.cues.cue import ANGLE, LOG_WIDTH
from pf_tracking.trackers.single.member import Member

_LEAST_REST, _MOST_REST = 0.07, 0.35  # seconds for which it may go unasked
_UNEASY, _AT_EASE = 0.5, 1.0  # the others' evidence, at which it rests for those times
_REFUTED, _UPHELD = 0.92, 1.02  # the likeness of its box, against that of the lead's
_UNLIKE, _ALIKE = 0.7, 1.0  # and against the usual one


class Consultant:
    """`say` is its share in the box, and `pull` how far it moves the lead's estimate with that."""

    def __init__(self, member: Member) -> None:
        self.member, self.say, self._alike = member, 1.0, 1.0
        self.rested, self.pull = math.inf, 0 * member.estimate

    def is_due(self, evidence: float) -> bool:
        ease = between(evidence, _UNEASY, _AT_EASE)
        return self.rested > _LEAST_REST + ease * (_MOST_REST - _LEAST_REST)

    def hear(self, lead: Member, likeness_at: Callable[[Array], float]) -> None:
        """Weigh the answer that its member has just given."""
        box = self.member.estimate.copy()
        for cue in self.member.cues:
            if found := cue.shape_at(box):
                box[LOG_WIDTH:ANGLE] = found.size + found.stretch, found.size - found.stretch
        likeness = likeness_at(box)
        kept = likeness / max(likeness_at(lead.estimate), 1e-3)
        self._alike = between(likeness, _UNLIKE, _ALIKE)
        self.say = self._alike * between(kept, _REFUTED, _UPHELD)
        self.rested, self.pull = 0.0, self.say * (self.member.estimate - lead.estimate)

    def vote(self, lead: Member) -> float:
        """Its evidence. It may always doubt the lead, but reassures only with the colours."""
        own = self.member.evidence
        return min(own, lead.evidence + self._alike * (own - lead.evidence))
