"""What the engine has learned of one camera's scene."""

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.cues.silhouette import Maps
from pf_tracking.geometry.perspective import Perspective
from pf_tracking.sensing.colour_bins import BINS
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.view import View, Viewpoint
from pf_tracking.trackers.multi_parameters import PeopleParameters
from pf_tracking.trackers.people.scene_warning import SceneWarning
from pf_tracking.trackers.people.sizes import Sizes
from pf_tracking.trackers.people.target import Target
from pf_tracking.trackers.people.tuning import Tuning
from pf_tracking.trackers.scene_prior import ScenePrior

_TRUST_SPAN = 0.15  # of the fit, over which trust in the foreground goes from none to full
_FIRST_FIT, _FIRST_RECALL = 0.65, 0.5
_MEMORY = 10.0  # seconds of people seen, over which the fit and the recall are averaged


class SceneModel:
    """`view` is the camera's latest, and `previous` the observation before that one's."""

    def __init__(
        self,
        viewpoint: Viewpoint,
        parameters: PeopleParameters,
        tuning: Tuning,
        prior: ScenePrior | None = None,
    ) -> None:
        self.viewpoint = viewpoint
        self.view: View | None = None
        self.previous: Observation | None = None
        self.population, self.population_seen = np.zeros((2, BINS), np.float32), np.zeros(2)
        """The colours that anybody wears."""
        self.perspective: Perspective | None = None
        """None while the camera moves, and until an uncalibrated one has seen somebody."""
        self.trust = 0.0
        """In the foreground of that view, from 0 to 1."""
        self.warning = SceneWarning()
        self.recall = _FIRST_RECALL
        """The share of people in plain sight that its detector finds."""
        self.scores = np.zeros(0)
        """Its detector's latest sure ones."""
        self._parameters, self._tuning, self._prior = parameters, tuning, prior
        self._start_afresh()

    def _start_afresh(self) -> None:
        self.sizes = Sizes(self.viewpoint, self._parameters, self._tuning)
        self._blind: Array = np.zeros((0, 0), np.float32)
        self._nothing: Array = np.zeros((0, 0), np.uint8)
        self._fit, self._fit_seen = _FIRST_FIT, 1.0

    def trust_in(self, target: Target) -> float:
        """How far the foreground speaks for a target. A statue that is detected has none."""
        if not (self.trust and target.is_person):
            return 0.0
        return self.trust * self._trust_for(target.outline_fit) if target.detected else self.trust

    def _trust_for(self, fit: float) -> float:
        return min(max((fit - self._tuning.fit_trusted) / _TRUST_SPAN + 0.5, 0.0), 1.0)

    def see(self, view: View) -> None:
        """Take the camera's next view."""
        seen, before = view.observation, self.view and self.view.observation
        self.previous = before if before and before.size == seen.size else None
        changed = view.viewpoint is not self.viewpoint or (before and before.moving)
        self.view, self.viewpoint = view, view.viewpoint
        if changed and not seen.moving:
            self._start_afresh()
        self.trust = 0.0 if seen.foreground is None else self._trust_for(self._fit)
        if seen.foreground is not None:
            self.sizes.watch(seen.foreground, seen.step, view.dt)
        self.perspective = None if seen.moving else self.sizes.perspective
        self.warning.see(seen, self.perspective is not None, view.dt)

    def maps(self, seen: Observation) -> Maps:
        """Of this or a recent observation. One without a foreground gets an empty one."""
        shape = seen.colours.shape
        if self._blind.shape != shape:
            self._blind = np.zeros(shape, np.float32)
            if self._prior is not None and not seen.moving:
                self._blind = self._prior.blind_spots(shape)
            self._nothing = np.zeros(shape, np.uint8)
        foreground = self._nothing if seen.foreground is None else seen.foreground
        return Maps(foreground, seen.colours, self._blind, seen.step)

    def note_fit(self, fit: float, seconds: float) -> None:
        """Take how well the foreground outlines a walker whom the detector has found."""
        self._fit_seen = min(self._fit_seen + seconds, _MEMORY)
        self._fit += seconds / self._fit_seen * (fit - self._fit)

    def note_recall(self, found: bool, seconds: float) -> None:
        """Take whether the detector has found someone in plain sight."""
        self.recall += seconds / _MEMORY * (found - self.recall)
