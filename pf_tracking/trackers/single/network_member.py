"""A member with a costly cue: when it is asked, and how far it is believed.

It is asked often while the others are uncertain, and only now and then while they are good. Between
two such frames, its last word stands. A network draws as sure a box round half a target and the
post that hides the rest, so the target's colours must bear it out.

The other cues learn the target in the box that they have, and so confirm that box even once the
target has outgrown it. A network that is shown that box sees the target at the wrong scale, and
agrees. So this member keeps a size of its own to look with. Its box is also mixed into the one that
is reported, and the more so the worse the others have lately fitted.
"""

import math
from collections.abc import Callable

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.tec.evaluate import between
from pf_tracking.trackers.single.cues.cue import ANGLE, LOG_WIDTH, box_of
from pf_tracking.trackers.single.member import Member

_LEAST_REST, _MOST_REST = 0.07, 0.35  # seconds for which it may go unasked
_UNEASY, _AT_EASE = 0.5, 1.0  # the others' evidence, at which it rests for those times
_REFUTED, _UPHELD = 0.92, 1.02  # the similarity of its box, against that of the lead's
_UNLIKE, _ALIKE = 0.7, 1.0  # and against the usual one
_FOLLOWS = 0.5  # the share of its way to a sure box that its own size goes
_KEEPS, _FORGETS = 0.9, 0.7  # what a look keeps of that size's offset, and one that finds nothing
_STRAYS = 0.4  # the largest offset, in the logarithm of a side
_RIGID, _CHANGING = 1.0, 0.65  # the lead's recent evidence, at which this member has these shares
_LEAST_SHARE, _MOST_SHARE = 0.2, 0.6  # in the reported box
_RECENT, _SMOOTH = 1.0, 0.1  # seconds over which that evidence is averaged, and that box
_SIDES = slice(LOG_WIDTH, ANGLE)


class NetworkMember:
    """A member filter with a network for its cue, which runs only now and then.

    `weight` is its share in the box, and `pull` how far it moves the lead member's estimate.
    """

    def __init__(self, member: Member) -> None:
        self.member, self.weight, self._alike = member, 1.0, 1.0
        self.rested, self.pull = math.inf, 0 * member.estimate
        self._own_sides, self._lead_evidence = np.zeros(2), 1.0
        self._blend = np.zeros(4)  # of the centre in sides of the box, and of the sides' logarithms

    def rest(self, dt: float, lead: Member) -> None:
        self.rested += dt
        self._lead_evidence -= math.expm1(-dt / _RECENT) * (lead.evidence - self._lead_evidence)

    def own_state(self, state: Array) -> Array:
        """A state of the ensemble, at the size that this member takes the target to have."""
        own = state.copy()
        own[_SIDES] += self._own_sides
        return own

    def blended(self, state: Array) -> Array:
        """A state of the ensemble, drawn towards the boxes that the network has lately found."""
        drawn = state.copy()
        drawn[:2] += self._blend[:2] * np.exp(state[_SIDES])
        drawn[_SIDES] += self._blend[2:]
        return drawn

    def is_due(self, evidence: float) -> bool:
        """Whether the network should run on this frame, given the other members' evidence."""
        ease = between(evidence, _UNEASY, _AT_EASE)
        return self.rested > _LEAST_REST + ease * (_MOST_REST - _LEAST_REST)

    def weigh_answer(self, lead: Member, similarity_at: Callable[[Array], float]) -> None:
        """Set `weight` and `pull` by how well the colours bear out the network's new box."""
        box = self.member.estimate.copy()
        for cue in self.member.cues:
            if found := cue.shape_at(box):
                box[_SIDES] = found.size + found.stretch, found.size - found.stretch
        similarity = similarity_at(box)
        kept = similarity / max(similarity_at(lead.estimate), 1e-3)
        self._alike = between(similarity, _UNLIKE, _ALIKE)
        self.weight = self._alike * between(kept, _REFUTED, _UPHELD)
        self._follow_own_box(lead.estimate)
        self.rested, self.pull = 0.0, self.weight * (self.member.estimate - lead.estimate)

    def vote(self, lead: Member) -> float:
        """The network's evidence, which may exceed the lead's only as far as the colours agree."""
        own = self.member.evidence
        return min(own, lead.evidence + self._alike * (own - lead.evidence))

    def _follow_own_box(self, lead: Array) -> None:
        """Bring this member's own size, and its part in the reported box, up to its last look."""
        own, wanted = self.own_state(lead), np.zeros(4)
        boxes = (cue.box_near(box_of(own)) for cue in self.member.cues)
        if found := next(filter(None, boxes), None):
            state, gain = found[0], _FOLLOWS * min(found[1], 1.0) ** 3
            moved = self._own_sides + gain * (state - own)[_SIDES]
            self._own_sides = _KEEPS * moved.clip(-_STRAYS, _STRAYS)
            changing = between(self._lead_evidence, _RIGID, _CHANGING)
            apart = np.append((state - lead)[:2] / np.exp(lead[_SIDES]), (state - lead)[_SIDES])
            wanted = (_LEAST_SHARE + changing * (_MOST_SHARE - _LEAST_SHARE)) * apart
        else:
            self._own_sides *= _FORGETS
        self._blend -= math.expm1(-self.rested / _SMOOTH) * (wanted - self._blend)
