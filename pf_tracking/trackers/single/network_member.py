"""A member with a costly cue: when it is asked, and how far it is believed.

It is asked often while the others are uncertain, and only now and then while they are good. Between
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
_REFUTED, _UPHELD = 0.92, 1.02  # the similarity of its box, against that of the lead's
_UNLIKE, _ALIKE = 0.7, 1.0  # and against the usual one


class NetworkMember:
    """A member filter with a network for its cue, which runs only now and then.

    `weight` is its share in the box, and `pull` how far it moves the lead member's estimate.
    """

    def __init__(self, member: Member) -> None:
        self.member, self.weight, self._alike = member, 1.0, 1.0
        self.rested, self.pull = math.inf, 0 * member.estimate

    def is_due(self, evidence: float) -> bool:
        """Whether the network should run on this frame, given the other members' evidence."""
        ease = between(evidence, _UNEASY, _AT_EASE)
        return self.rested > _LEAST_REST + ease * (_MOST_REST - _LEAST_REST)

    def weigh_answer(self, lead: Member, similarity_at: Callable[[Array], float]) -> None:
        """Set `weight` and `pull` by how well the colours bear out the network's new box."""
        box = self.member.estimate.copy()
        for cue in self.member.cues:
            if found := cue.shape_at(box):
                box[LOG_WIDTH:ANGLE] = found.size + found.stretch, found.size - found.stretch
        similarity = similarity_at(box)
        kept = similarity / max(similarity_at(lead.estimate), 1e-3)
        self._alike = between(similarity, _UNLIKE, _ALIKE)
        self.weight = self._alike * between(kept, _REFUTED, _UPHELD)
        self.rested, self.pull = 0.0, self.weight * (self.member.estimate - lead.estimate)

    def vote(self, lead: Member) -> float:
        """The network's evidence, which may exceed the lead's only as far as the colours agree."""
        own = self.member.evidence
        return min(own, lead.evidence + self._alike * (own - lead.evidence))
