"""One chosen target: Track, Evaluate and Correct, over member filters that help each other."""

import math

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.geometry.boxes import bounds, share_inside
from pf_tracking.tec.confidence import Confidence, FrameFeatures
from pf_tracking.tec.corrections import Action, Correction
from pf_tracking.tec.evaluate import between
from pf_tracking.track import Box, Track, TrackState
from pf_tracking.trackers.scene_prior import ScenePrior
from pf_tracking.trackers.single.cues.contrast import Contrast
from pf_tracking.trackers.single.cues.cue import VX, VY, Sight, box_of, centre_of, size_of, state_of
from pf_tracking.trackers.single.cues.similarity import ColourSimilarity
from pf_tracking.trackers.single.distractors import Distractors, Peak
from pf_tracking.trackers.single.ensemble import Ensemble
from pf_tracking.trackers.single.member import GOOD_EVIDENCE, MOST_EVIDENCE
from pf_tracking.trackers.single.parameters import SingleParameters
from pf_tracking.trackers.single.search import SearchRegion

_IN_IMAGE = 0.3  # with less of its box in the image, a target has left
_BRIEF, _TO_RESUME = 0.2, 0.12  # seconds unseen, after which this much more evidence is asked for
_LEARNS_UNSEEN = 1.0  # seconds for which an unseen target may merely have changed
_YOUTH, _YOUNG = 0.5, 0.5  # the share of evidence that one picture cannot give, and its seconds
_UNLIKE, _ALIKE = 0.15, 0.9  # similarities
_LEAST_SAME = 0.15  # the share of the evidence that is left at the first of those
_APART = 0.35  # of the box's sides: a peak that is nearer is the estimate's own
_HIDDEN = 0.33  # the evidence that a distractor must beat, since the target may just be hidden
_INCUMBENT = 0.85  # the share of the cues' evidence that the estimate keeps, whatever its colours
_RESEMBLE = 0.12  # the most evidence that a closer resemblance to the first picture is worth
_PRESENT, _ABSENT, _LEAST_URGENT = 0.75, 0.35, 0.2  # the estimate's evidence, and distractors' pace
_UNCERTAIN = 0.6  # the evidence under which a look elsewhere is worth its time
_HASTE = 2.0  # how much faster the search widens when an evaluator asks for it


class ChosenTarget:
    """A target that the user chose: its ensemble of filters, and the search when it is unseen.

    Its `box` was drawn on a frame that is `behind` seconds old.
    """

    def __init__(
        self,
        track_id: int,
        sight: Sight,
        box: Box,
        behind: float,
        parameters: SingleParameters,
        rng: np.random.Generator,
    ) -> None:
        self.id, self._parameters = track_id, parameters
        state = state_of(box)
        self._ensemble = Ensemble(sight, state, parameters, rng)
        contrast = self._ensemble.cues.get("contrast")
        self._colours = contrast if isinstance(contrast, Contrast) else Contrast(sight, state)
        self._similarity = ColourSimilarity(sight, state)
        self._search = SearchRegion(state, parameters.search_speed)
        self._distractors = Distractors()
        self._confidence = Confidence()
        self._evidence, self._inside = 1.0, 1.0
        self._turn = 0
        self._age = self._time_unseen = self._frozen_until = self._widened_until = 0.0
        self._behind, self._dropped = behind, False

    @property
    def estimate(self) -> Array:
        return self._ensemble.estimate

    @property
    def box(self) -> Box:
        outlines = self._ensemble.outlines()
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
        self._distractors.advance(dt, sight.shift)
        return self._ensemble.predict(sight, dt, scene_prior)

    def correct(self, sight: Sight, seeds: Array) -> None:
        """Update the target from a frame: weigh, judge, learn, and search if need be.

        `seeds` (k, 2) are the centres of the targets that divide the image, this one's first.
        """
        doubles = self._distractors.doubles(centre_of(seeds[0]), size_of(self.estimate))
        self._ensemble.correct(
            sight, seeds, doubles, lambda one: self._similarity.peek(sight, one)[0]
        )
        seen = self._judge(sight, seeds)
        widened = self._age < self._widened_until
        searching = self._parameters.search or widened
        if searching and self._challenge(sight, None):
            return
        self._ensemble.reshape(sight.size)
        if self._age > self._frozen_until and self._time_unseen < _LEARNS_UNSEEN:
            self._learn(sight, seeds, seen)
        if seen and self._evidence > GOOD_EVIDENCE:
            self._search.sighted(self.estimate)
        if searching and (self._evidence < _UNCERTAIN or not seen):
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
            self._ensemble.restart(state)
            self._search.sighted(state)
        return True

    def rescale(self, across: float, down: float) -> None:
        """Carry the target over to an image of another size."""
        x, y, width, height = self.box
        self._ensemble.restart(state_of((x * across, y * down, width * across, height * down)))
        self._search.sighted(self.estimate)

    def as_track(self) -> Track:
        size, state = size_of(self.estimate), TrackState.TRACKED
        if self.lost or self._time_unseen > 0:
            state = TrackState.LOST if self.lost else TrackState.OCCLUDED
        covariance = self._ensemble.covariance
        # The particles of an unseen target cling to whatever is there, and know no better.
        for axis in range(2):
            covariance[axis, axis] += min(self._time_unseen, 10.0) ** 2 * size**2
        units = np.array([1, 1, size, size])
        evidence, outlines = min(self._evidence, 1.0), self._ensemble.outlines()
        return Track(
            id=self.id,
            state=state,
            age=self._age,
            time_unseen=self._time_unseen,
            confidence=self.confidence,
            evidence=evidence,
            box=self.box if outlines else box_of(self._ensemble.reported),
            outline=outlines[0] if outlines else None,
            box_velocity=(size * self.estimate.item(VX), size * self.estimate.item(VY)),
            box_covariance=covariance * units * units[:, None],
            visibility=(0.0 if self.lost else min(evidence, self._inside),),
        )

    def _judge(self, sight: Sight, seeds: Array) -> bool:
        """Whether the target is seen at the estimate. It brings the confidence up to date."""
        ensemble, box = self._ensemble, self.box
        similarity = self._similarity.measure(sight, self.estimate)
        youth = self._parameters.judge_evidence * _YOUTH * math.exp(-self._age / _YOUNG)
        self._evidence = min(ensemble.evidence * _sameness(similarity) / (1 - youth), MOST_EVIDENCE)
        self._inside = share_inside(box, sight.size)
        needed = self._parameters.lost_below + _TO_RESUME * (self._time_unseen > _BRIEF)
        self._dropped = self._dropped and bool(
            (abs(seeds[1:] - self.estimate[:2]) < np.divide(box[2:], 2)).all(1).any()
        )
        if self._dropped or self._inside < _IN_IMAGE:
            self._evidence = 0.0
        seen = self._evidence > needed
        self._time_unseen = 0.0 if seen else self._time_unseen + sight.dt
        features = FrameFeatures(
            evidence=self._evidence,
            resemblance=self._similarity.resemblance,
            pattern=ensemble.pattern(),
            ambiguity=ensemble.ambiguity(),
            distraction=1 / (1 + math.exp(-self._distractors.odds / 4)),
            network=ensemble.network_evidence,
        )
        self._confidence.update(sight.dt, features)
        return seen

    def _learn(self, sight: Sight, seeds: Array, seen: bool) -> None:
        self._ensemble.learn(self._evidence, seen)
        sure = self._evidence > GOOD_EVIDENCE
        if seen:
            self._similarity.learn(sight.dt * (1.0 if sure else 0.3))
        if seen and "contrast" not in self._ensemble.cues:
            self._colours.look(sight, self.estimate, seeds)
            self._colours.learn(self.estimate, 1.0)

    def _look_elsewhere(self, sight: Sight, seeds: Array, haste: float) -> None:
        """Search once more: at a distractor, around the expected place, or further off."""
        self._turn += 1
        centre = self._distractors.rising()
        widely = centre is None and self._turn % (4 if self.lost else 2) == 1
        if widely:
            centre = self._search.expected(sight.size)
        elif centre is None and self._time_unseen > _BRIEF and self._turn % 2 == 0:
            centre = self._search.next_guess(sight, self._colours, seeds, haste)
        if centre is not None:
            guess = self._search.state_at(centre)
            self._ensemble.look_at(
                sight, guess, np.vstack([centre, seeds[1:]]), widely, self._time_unseen == 0
            )
            self._challenge(sight, guess)

    def _challenge(self, sight: Sight, guess: Array | None) -> bool:
        """Weigh the cues' other peaks against the estimate, and move to one that overtakes it."""
        held = 0.0 if self._dropped else self._ensemble.evidence
        bar = max(self._evidence, _INCUMBENT * held, _HIDDEN)
        urgency = max(between(held, _PRESENT, _ABSENT), _LEAST_URGENT)
        (x, y), (_, _, width, height) = centre_of(self.estimate), self.box
        peaks = [
            self._peak_at(sight, state, bar)
            for state in self._ensemble.peaks(guess)
            if max(abs(state.item(0) - x) / width, abs(state.item(1) - y) / height) > _APART
        ]
        if (winner := self._distractors.weigh(peaks, self.estimate, bar, urgency)) is not None:
            self._ensemble.restart(winner)
        return winner is not None

    def _peak_at(self, sight: Sight, state: Array, bar: float) -> Peak:
        evidence = self._ensemble.evidence_at(state)
        if evidence > bar - 2 * _RESEMBLE:  # else it cannot gain, whatever its colours
            similarity, resemblance = self._similarity.peek(sight, state)
            closer = (resemblance - self._similarity.resemblance) * (self._time_unseen == 0)
            evidence = evidence * _sameness(similarity) + min(max(closer, -_RESEMBLE), _RESEMBLE)
        cost, luck = self._search.odds_against(centre_of(state), sight.size)
        return Peak(state, evidence - luck, cost)


def _sameness(similarity: float) -> float:
    """The share of the cues' evidence that stands, given how like the target the box is."""
    return max(between(similarity, _UNLIKE, _ALIKE), _LEAST_SAME)
