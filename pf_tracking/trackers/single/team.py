"""The member filters of one target: they look, are graded, and correct each other.

A member with a costly cue is consulted on every frame while the others are in doubt, and only now
and then while they are good. Between two such frames, its last word on the centre stands.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.cues.target import CUES
from pf_tracking.cues.target.cue import ANGLE, LOG_WIDTH, Cue, Sight
from pf_tracking.tec import correct
from pf_tracking.tec.evaluate import Level
from pf_tracking.trackers.scene_prior import ScenePrior
from pf_tracking.trackers.single.member import GOOD_EVIDENCE, Member
from pf_tracking.trackers.single.parameters import SingleParameters
from pf_tracking.trackers.single.shape import Shape

DOUBTFUL = 0.6
"""The evidence under which a costly look is worth its time."""
_REST = 0.19  # seconds for which a costly member may go unconsulted
_UPHELD, _REFUTED = 1.02, 0.92  # the likeness of a costly member's box, against that of the lead's
_USUAL_PATTERN = 0.4  # where no cue can tell
_LEARNS, _LEARNS_FULLY = 0.25, 0.68  # the evidence from which cues of long memory do so
_RESHAPES = 0.3  # and from which the box follows them


class Team:
    """After `correct`, `estimate` is the members' fused state, and `evidence` their verdict."""

    def __init__(
        self, sight: Sight, state: Array, parameters: SingleParameters, rng: np.random.Generator
    ) -> None:
        self._parameters, self._rng, recipes = parameters, rng, parameters.recipes()
        names = dict.fromkeys(name for recipe in recipes for name in recipe.cues)
        self.cues = {name: CUES[name](sight, state) for name in names}
        self._members = [
            Member([self.cues[name] for name in one.cues], one.motion, state, parameters, rng)
            for one in recipes
        ]
        self._regulars = [one for one in self._members if not one.costly] or self._members
        self._consultants = [one for one in self._members if one not in self._regulars]
        self._active = self._members
        self._says: dict[Member, float] = {}
        self._looking: dict[Cue, Member] = {}
        self._weights = np.full(len(recipes), 1 / len(recipes))
        self.evidence = 1.0
        self.restart(state)

    @property
    def covariance(self) -> Array:
        """(4, 4), of the centre and its velocity."""
        total = np.zeros((4, 4))
        for weight, member in zip(self._weights, self._members, strict=True):
            apart = member.estimate[:4] - self.estimate[:4]
            total += weight * (member.covariance[:4, :4] + np.outer(apart, apart))
        return total

    @property
    def network_evidence(self) -> float | None:
        """The last word of a costly member, if there is one."""
        return next((one.evidence for one in self._members if one.costly), None)

    def restart(self, state: Array) -> None:
        self.estimate = state
        self._rested, self._pulls = math.inf, dict.fromkeys(self._consultants, 0 * state)
        cues = self.cues.values()
        measured = any(cue.measures_shape for cue in cues) and not any(cue.affine for cue in cues)
        self._shape = Shape(state, self._parameters) if measured else None
        for member in self._members:
            member.restart(state)

    def predict(self, sight: Sight, dt: float, scene_prior: ScenePrior) -> Array:
        """Move on by `dt` seconds, and return the centre that is expected."""
        self._rested += dt
        if self._shape:
            self._shape.predict(dt, sight.zoom)
        for member in self._regulars:
            member.predict(dt, sight.shift, sight.size, scene_prior)
            if self._shape:
                self._shape.impose(sight.size, member.particles.states, member.predicted)
        return np.add.reduce([one.predicted[:2] for one in self._regulars]) / len(self._regulars)

    def correct(
        self,
        sight: Sight,
        seeds: Array,
        doubles: Sequence[Array],
        likeness_at: Callable[[Array], float],
    ) -> None:
        """`seeds` are as a cue takes them, and `doubles` as a member does."""
        members, lead = self._members, self._regulars[0]
        self._looking, prior = {}, lead.particles.states.copy()
        for member in self._regulars:
            self._run(member, sight, seeds, doubles)
        doubt = min(self.evidence, *(one.evidence for one in self._regulars)) < DOUBTFUL
        due = doubt or self._rested > _REST or not self._consultants
        for member in self._consultants:
            if due:
                member.adopt(lead, prior.copy())
                self._run(member, sight, seeds, doubles)
                self._says[member] = self._upheld(member, lead, likeness_at)
                self._pulls[member] = self._says[member] * (member.estimate - lead.estimate)
                self._rested = 0.0
            member.estimate = lead.estimate + self._pulls[member]

        self._active = members if due else self._regulars
        taken = correct.shares([member.level for member in self._active])
        correct.exchange_priors([member.particles for member in self._active], taken, self._rng)
        if due:
            self._weights = correct.fusion_weights(taken)
        self.estimate = self._weights @ [member.estimate for member in members]
        # Even a member that is outvoted on the place has a say in whether it is the target.
        votes = (self._weights + 1 / len(members)) / 2
        self.evidence = float(votes @ [member.evidence for member in members])

    def look_at(self, sight: Sight, guess: Array, seeds: Array, widely: bool) -> None:
        """Have every cue read the image at a guess. They can then learn no more from this frame."""
        self._active = self._members
        for cue in self.cues.values():
            (cue.look_widely if widely else cue.look)(sight, guess, seeds)

    def peaks(self, guess: Array | None) -> list[Array]:
        """The states that the cues point to, around the `guess` last looked at, or the estimate."""
        cues = dict.fromkeys(cue for member in self._active for cue in member.cues)
        centres = [centre for cue in cues for centre in cue.suggestions()]
        if guess is None:
            guess = self.estimate
        elif not centres:
            return [self._members[0].best_near(guess)]
        return [np.concatenate([centre, guess[2:]]) for centre in centres]

    def evidence_at(self, state: Array) -> float:
        return sum(member.evidence_at(state) for member in self._active) / len(self._active)

    def ambiguity(self) -> float:
        return max(cue.ambiguity() for cue in self._regulars[0].cues)

    def pattern(self) -> float:
        found = (cue.pattern(self.estimate) for cue in self._looking)
        return next((one for one in found if one is not None), _USUAL_PATTERN)

    def outlines(self) -> tuple[Array, Array] | None:
        return next(
            (one for cue in self.cues.values() if (one := cue.outline(self.estimate))), None
        )

    def reshape(self, size: tuple[int, int]) -> None:
        """Fit the box to the target at its new place, where the cues can measure that."""
        if self._shape and self.evidence > _RESHAPES:
            for cue, member in self._looking.items():
                if (say := self._says.get(member, 1.0)) and (found := cue.shape_at(self.estimate)):
                    self._shape.correct(found, say)
            self._shape.impose(size, self.estimate, *(one.estimate for one in self._members))

    def learn(self, evidence: float, seen: bool) -> None:
        """No member learns at the poor level, and none from a target that is judged unseen.

        Cues that keep a long memory need no such care, and learn as far as there is evidence.
        """
        trust = min((evidence - _LEARNS) / (_LEARNS_FULLY - _LEARNS), 1.0)
        for cue, member in self._looking.items():
            if self._shape:
                if trust > 0:
                    cue.learn(self.estimate, trust)
            elif member.level is not Level.POOR and (seen or not self._parameters.judge_evidence):
                sure = evidence > GOOD_EVIDENCE and not member.level
                cue.learn(member.estimate, 1.0 if sure else 0.5)

    def _upheld(self, member: Member, lead: Member, likeness_at: Callable[[Array], float]) -> float:
        """From 0 to 1: how far the target's colours bear out a costly member's box."""
        box = member.estimate.copy()
        for cue in member.cues:
            if found := cue.shape_at(box):
                box[LOG_WIDTH:ANGLE] = found.size + found.stretch, found.size - found.stretch
        kept = likeness_at(box) / max(likeness_at(lead.estimate), 1e-3)
        return min(max((kept - _REFUTED) / (_UPHELD - _REFUTED), 0.0), 1.0)

    def _run(self, member: Member, sight: Sight, seeds: Array, doubles: Sequence[Array]) -> None:
        """A cue that members share looks and learns once, for the first of them."""
        for cue in member.cues:
            if self._looking.setdefault(cue, member) is member:
                cue.look(sight, member.predicted, seeds)
        member.correct(doubles)
