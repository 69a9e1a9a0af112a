"""One chosen target: Track, Evaluate and Correct, over member filters that help each other."""

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.cues.target import CUES
from pf_tracking.cues.target.contrast import Contrast
from pf_tracking.cues.target.cue import VX, VY, Sight, box_of, size_of, state_of
from pf_tracking.cues.target.likeness import Likeness
from pf_tracking.geometry.boxes import bounds, share_inside
from pf_tracking.tec import correct
from pf_tracking.tec.confidence import Confidence, Signs
from pf_tracking.tec.corrections import Action, Correction
from pf_tracking.tec.evaluate import Level, disagreement
from pf_tracking.track import Box, Track, TrackState
from pf_tracking.trackers.scene_prior import ScenePrior
from pf_tracking.trackers.single.member import GOOD_EVIDENCE, Member
from pf_tracking.trackers.single.parameters import SingleParameters
from pf_tracking.trackers.single.search import Search

_IN_IMAGE = 0.3  # with less of its box in the image, a target has left
_BRIEF = 0.2  # seconds unseen, after which more evidence is asked for:
_TO_RESUME, _TO_JUMP = 0.12, 0.2  # where the filters are, and elsewhere
_HASTE = 2.0  # how much faster the search widens when an evaluator asks for it


class Target:
    """`estimate` is the members' fused state. The target starts `behind` seconds in the past."""

    def __init__(
        self,
        track_id: int,
        sight: Sight,
        box: Box,
        behind: float,
        parameters: SingleParameters,
        rng: np.random.Generator,
    ) -> None:
        self.id, self._parameters, self._rng = track_id, parameters, rng
        self.estimate = state = state_of(box)
        recipes = parameters.recipes()
        names = dict.fromkeys(name for recipe in recipes for name in recipe.cues)
        cues = {name: CUES[name](sight, state) for name in names}
        self._members = [
            Member([cues[name] for name in recipe.cues], recipe.motion, state, parameters, rng)
            for recipe in recipes
        ]
        # A cue that members share looks and learns once, for the first of them.
        self._owners = {cue: member for member in reversed(self._members) for cue in member.cues}
        contrast = cues.get("contrast")
        self._colours = contrast if isinstance(contrast, Contrast) else Contrast(sight, state)
        self._likeness = Likeness(sight, state)
        self._search = Search(state, parameters.search_speed)
        self._confidence = Confidence()
        self._weights = np.full(len(recipes), 1 / len(recipes))
        self._evidence, self._inside = 1.0, 1.0
        self._age = self._time_unseen = self._frozen_until = self._widened_until = 0.0
        self._behind, self._dropped = behind, False

    @property
    def box(self) -> Box:
        outlines = self._outlines()
        return bounds(outlines[1]) if outlines else box_of(self.estimate)

    @property
    def confidence(self) -> float:
        return self._confidence.value

    @property
    def lost(self) -> bool:
        gone = self._dropped or self._inside < _IN_IMAGE
        return gone or self._time_unseen > self._parameters.max_occluded_time

    @property
    def claims_pixels(self) -> bool:
        return self._time_unseen == 0

    def predict(self, sight: Sight, scene_prior: ScenePrior) -> Array:
        """Move every member on, and return the centre that they expect."""
        dt, self._behind = sight.dt + self._behind, 0.0
        self._age += dt
        self._search.advance(dt, sight.shift)
        for member in self._members:
            member.predict(dt, sight.shift, sight.size, scene_prior)
        return self._weights @ [member.predicted[:2] for member in self._members]

    def correct(self, sight: Sight, seeds: Array) -> None:
        """`seeds` (k, 2) are the centres of the targets that divide the image, this one's first."""
        members, parameters = self._members, self._parameters
        for cue, member in self._owners.items():
            cue.look(sight, member.predicted, seeds)
        for member in members:
            member.correct()

        taken = correct.shares([member.level for member in members])
        correct.exchange_priors([member.particles for member in members], taken, self._rng)
        self._weights = correct.fusion_weights(taken)
        self.estimate = self._weights @ [member.estimate for member in members]

        likeness = self._likeness.measure(sight, self.estimate)
        self._evidence = float(self._weights @ [m.evidence for m in members]) * _sameness(likeness)
        self._inside = share_inside(self.box, sight.size)
        needed = parameters.lost_below + _TO_RESUME * (self._time_unseen > _BRIEF)
        self._dropped &= bool(
            (abs(seeds[1:] - self.estimate[:2]) < np.divide(self.box[2:], 2)).all(1).any()
        )
        seen = self._evidence > needed and self._inside >= _IN_IMAGE and not self._dropped
        self._time_unseen = 0.0 if seen else self._time_unseen + sight.dt
        signs = Signs(
            evidence=self._evidence * seen,
            resemblance=self._likeness.resemblance,
            ambiguity=max(cue.ambiguity() for cue in self._owners),
            spread=float(self._weights @ [member.spread for member in members]),
            disagreement=disagreement([box_of(member.estimate) for member in members]),
        )
        self._confidence.update(sight.dt, signs)

        if self._age > self._frozen_until:
            self._learn(sight, seeds, seen)
        widened = self._age < self._widened_until
        if seen and self._evidence > GOOD_EVIDENCE:
            self._search.sighted(self.estimate)
        elif not seen and (parameters.search or widened):
            self._look_elsewhere(sight, seeds, _HASTE if widened else 1.0)

    def apply(self, correction: Correction) -> bool:
        """Act on a correction that has been carried to the present. False if it has no use now."""
        if correction.action is Action.WIDEN_SEARCH:
            if self._time_unseen == 0:
                return False
            self._widened_until = self._age + correction.duration
        elif correction.action is Action.FREEZE_APPEARANCE:
            self._frozen_until = self._age + correction.duration
        elif correction.action is Action.DROP:
            # The user chose this target, so it is not ended: it is lost, and sought elsewhere.
            self._dropped = True
        elif correction.box is not None:
            state = state_of(correction.box)
            state[VX : VY + 1] = np.divide(correction.box_velocity, size_of(state))
            self._restart(state)
            self._search.sighted(state)
        return True

    def rescale(self, across: float, down: float) -> None:
        """Carry the target over to an image of another size."""
        x, y, width, height = self.box
        self._restart(state_of((x * across, y * down, width * across, height * down)))
        self._search.sighted(self.estimate)

    def as_track(self) -> Track:
        size, state = size_of(self.estimate), TrackState.TRACKED
        if self.lost or self._time_unseen > 0:
            state = TrackState.LOST if self.lost else TrackState.OCCLUDED
        covariance = np.zeros((4, 4))
        for weight, member in zip(self._weights, self._members, strict=True):
            apart = member.estimate[:4] - self.estimate[:4]
            covariance += weight * (member.covariance[:4, :4] + np.outer(apart, apart))
        # The particles of an unseen target cling to whatever is there, and know no better.
        covariance[(0, 1), (0, 1)] += min(self._time_unseen, 10.0) ** 2 * size**2
        units = np.array([1, 1, size, size])
        evidence = min(self._evidence, 1.0)
        return Track(
            id=self.id,
            state=state,
            age=self._age,
            time_unseen=self._time_unseen,
            confidence=self.confidence,
            evidence=evidence,
            box=self.box,
            outline=outlines[0] if (outlines := self._outlines()) else None,
            box_velocity=(size * self.estimate.item(VX), size * self.estimate.item(VY)),
            box_covariance=covariance * np.outer(units, units),
            visibility=(0.0 if self.lost else min(evidence, self._inside),),
        )

    def _outlines(self) -> tuple[Array, Array] | None:
        return next((one for cue in self._owners if (one := cue.outline(self.estimate))), None)

    def _learn(self, sight: Sight, seeds: Array, seen: bool) -> None:
        """No member learns at the poor level, and none from a target that is judged unseen."""
        sure = self._evidence > GOOD_EVIDENCE
        if seen or not self._parameters.judge_evidence:
            for cue, member in self._owners.items():
                if member.level is not Level.POOR:
                    cue.learn(member.estimate, 1.0 if sure and not member.level else 0.5)
        if seen:
            self._likeness.learn(sight.dt * (1.0 if sure else 0.3))
        if seen and self._colours not in self._owners:
            self._colours.look(sight, self.estimate, seeds)
            self._colours.learn(self.estimate, 1.0)

    def _look_elsewhere(self, sight: Sight, seeds: Array, haste: float) -> None:
        """Try the cues on one guess, and move there if they are convinced."""
        guess = self._search.next_guess(sight, self._colours, seeds, haste)
        if guess is None:
            return
        for cue in self._owners:
            cue.look(sight, guess, np.vstack([guess[:2], seeds[1:]]))
        state = self._members[0].best_near(guess)
        evidence = float(np.mean([member.evidence_at(state) for member in self._members]))
        evidence *= _sameness(self._likeness.measure(sight, state) - 0.05)
        here = 0.0 if self._dropped else self._evidence
        if evidence > max(self._parameters.lost_below + _TO_JUMP, here + 0.1):
            self._restart(state)

    def _restart(self, state: Array) -> None:
        self.estimate = state
        for member in self._members:
            member.restart(state)


def _sameness(likeness: float) -> float:
    """The share of the cues' evidence that stands, given how like the target the box is."""
    return min(max((likeness - 0.55) / 0.35, 0.1), 1.0)
