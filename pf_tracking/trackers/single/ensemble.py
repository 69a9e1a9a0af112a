"""The member filters of one target: they look, are graded, and correct each other."""

from collections.abc import Callable, Sequence

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.motion.line_fit import Point
from pf_tracking.tec import correct
from pf_tracking.tec.evaluate import Level, between
from pf_tracking.trackers.scene_prior import ScenePrior
from pf_tracking.trackers.single.cues import CUES
from pf_tracking.trackers.single.cues.cue import Cue, Sight
from pf_tracking.trackers.single.member import GOOD_EVIDENCE, Member
from pf_tracking.trackers.single.network_member import NetworkMember
from pf_tracking.trackers.single.parameters import SingleParameters
from pf_tracking.trackers.single.shape import Shape

_USUAL_PATTERN = 0.4  # where no cue can tell
_LEARNS, _LEARNS_FULLY = 0.25, 0.68  # the evidence from which cues of long memory do so
_RESHAPES = 0.3  # and from which the box follows them
_SECONDED = 0.65  # of the members' evidence, that counts for learning whatever the colours


class Ensemble:
    """The member filters of one target, which share cues and exchange particles.

    After `correct`, `estimate` is the members' fused state, and `evidence` their verdict.
    """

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
        self._active = self._members
        self._looking: dict[Cue, Member] = {}
        self._weights = np.full(len(recipes), 1 / len(recipes))
        self.evidence = 1.0
        self.restart(state)

    @property
    def covariance(self) -> Array:
        """The covariance (4, 4) of the fused centre and its velocity."""
        total = np.zeros((4, 4))
        for weight, member in zip(self._weights.tolist(), self._members, strict=True):
            _add_scatter(total, weight, member.covariance, member.estimate, self.estimate)
        return total

    @property
    def reported(self) -> Array:
        """The estimate as users are given it, with any network's part in its box."""
        return next((one.blended(self.estimate) for one in self._networks.values()), self.estimate)

    @property
    def network_evidence(self) -> float | None:
        """The latest evidence of the network member, or None if there is none."""
        return next((one.evidence for one in self._members if one.costly), None)

    def restart(self, state: Array) -> None:
        self.estimate = state
        self._networks = {m: NetworkMember(m) for m in self._members if m not in self._regulars}
        cues = self.cues.values()
        measured = any(cue.measures_shape for cue in cues) and not any(cue.affine for cue in cues)
        self._shape = Shape(state, self._parameters) if measured else None
        for member in self._members:
            member.restart(state)

    def predict(self, sight: Sight, dt: float, scene_prior: ScenePrior) -> Array:
        """Move on by `dt` seconds, and return the centre that is expected."""
        for network in self._networks.values():
            network.rest(dt, self._regulars[0])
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
        doubles: Sequence[Point],
        similarity_at: Callable[[Array], float],
    ) -> None:
        """Weigh each member's particles by the frame, exchange them, and fuse the estimates.

        `seeds` (k, 2) are the centres of all targets, this one's first, and `doubles` those of
        look-alikes. `similarity_at` says how like the target's colours a state's box is.
        """
        members, lead = self._members, self._regulars[0]
        self._looking, prior = {}, lead.particles.states.copy()
        for member in self._regulars:
            self._run(member, sight, seeds, doubles)
        least = min(self.evidence, lead.evidence)
        due = not self._networks or any(one.is_due(least) for one in self._networks.values())
        for member, network in self._networks.items():
            if due:
                member.adopt(lead, prior.copy())
                self._run(member, sight, seeds, doubles)
                network.weigh_answer(lead, similarity_at)
            member.estimate = lead.estimate + network.pull

        self._active = members if due else self._regulars
        if len(self._active) > 1:
            taken = correct.shares([member.level for member in self._active])
            correct.exchange_priors([member.particles for member in self._active], taken, self._rng)
            self._weights = correct.fusion_weights(taken) if due else self._weights
        self.estimate = self._weights @ [member.estimate for member in members]
        # Even a member that is outvoted on the place has a say in whether it is the target.
        shares = (self._weights + 1 / len(members)) / 2
        votes = {one: network.vote(lead) for one, network in self._networks.items()}
        self.evidence = float(shares @ [votes.get(one, one.evidence) for one in members])

    def look_at(self, sight: Sight, guess: Array, seeds: Array, widely: bool, seen: bool) -> None:
        """Have the cues read the image at a guess. They can then learn no more from this frame.

        The costly ones are spared while the target is `seen`.
        """
        self._active = self._regulars if seen else self._members
        for cue in self._active_cues():
            (cue.look_widely if widely else cue.look)(sight, guess, seeds)

    def peaks(self, guess: Array | None) -> list[Array]:
        """The states that the cues point to, around the `guess` last looked at, or the estimate."""
        centres = [centre for cue in self._active_cues() for centre in cue.suggestions()]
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
                weight = self._networks[member].weight if member in self._networks else 1.0
                if weight and (found := cue.shape_at(self.estimate)):
                    self._shape.correct(found, weight)
            self._shape.impose(size, self.estimate, *(one.estimate for one in self._members))

    def learn(self, evidence: float, seen: bool) -> None:
        """Adapt the cues to the target at its estimate.

        No member learns at the poor level, and none from a target that is judged unseen.

        Cues that keep a long memory need no such care, and learn as far as there is evidence.
        Where a costly member holds the same box, new colours are more likely a new background than
        a stranger, so they slow the learning and do not stop it.
        """
        if self._networks:
            agreed = sum(one.evidence for one in self._members) / len(self._members)
            evidence = max(evidence, _SECONDED * agreed)
        trust = between(evidence, _LEARNS, _LEARNS_FULLY)
        for cue, member in self._looking.items():
            if self._shape:
                if trust > 0:
                    cue.learn(self.estimate, trust)
            elif member.level is not Level.POOR and (seen or not self._parameters.judge_evidence):
                sure = evidence > GOOD_EVIDENCE and not member.level
                cue.learn(member.estimate, 1.0 if sure else 0.5)

    def _active_cues(self) -> list[Cue]:
        return list(dict.fromkeys(cue for member in self._active for cue in member.cues))

    def _run(self, member: Member, sight: Sight, seeds: Array, doubles: Sequence[Point]) -> None:
        """Have a member's cues read the frame, and correct its particles.

        A cue that members share looks and learns once, for the first of them.
        """
        network = self._networks.get(member)
        state = network.own_state(member.predicted) if network else member.predicted
        for cue in member.cues:
            if self._looking.setdefault(cue, member) is member:
                cue.look(sight, state, seeds)
        member.correct(doubles)


@kernel
def _add_scatter(total: Array, weight: float, covariance: Array, mean: Array, about: Array) -> None:
    for i in range(len(total)):
        for j in range(len(total)):
            total[i, j] += weight * (covariance[i, j] + (mean[i] - about[i]) * (mean[j] - about[j]))
