"""What the engine has learned of one camera's scene."""

import math
from collections import deque

import numpy as np

from pf_tracking.arrays import Array, jitable, kernel
from pf_tracking.cues.blind_spots import learn_blind_spots
from pf_tracking.cues.silhouette import Maps
from pf_tracking.geometry.perspective import Perspective
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.view import View, Viewpoint
from pf_tracking.trackers.multi_parameters import PeopleParameters
from pf_tracking.trackers.people.history import History
from pf_tracking.trackers.people.lifecycle import Life
from pf_tracking.trackers.people.matches import PLAIN, Matches
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.scene_warning import SceneWarning
from pf_tracking.trackers.people.sizes import Sizes
from pf_tracking.trackers.people.tables import Table
from pf_tracking.trackers.people.tuning import Tuning
from pf_tracking.trackers.scene_prior import ScenePrior

_TRUST_SPAN = 0.15  # the change of fit over which trust in the foreground goes from none to full
_FIRST_FIT, _FIRST_RECALL = 0.65, 0.5
_MEMORY = 10.0  # seconds of people seen, over which the fit and the recall are averaged
_SERVED = 2.0  # seconds after a detection set, within which another is expected
_HEADS = 60  # the latest detections, which show whether the camera sees heads
_WALKING = 1.0  # seconds since someone last left their place, within which they are walking
_STEADY_AGE, _STEADY_MISS = 1.0, 0.15  # seconds: who is old and sure enough to show blind spots


class SceneModel:
    """The owner of what is learned of one camera: sizes, blind spots and trust in its sensors."""

    def __init__(
        self,
        viewpoint: Viewpoint,
        parameters: PeopleParameters,
        tuning: Tuning,
        prior: ScenePrior | None = None,
    ) -> None:
        self.viewpoint = self.previous_viewpoint = viewpoint
        self.previous: Observation | None = None
        """The observation before the latest, if it has the same size."""
        self.perspective: Perspective | None = None
        """People's sizes. None while the camera moves, and until they are known."""
        self.trust = 0.0
        """How far the latest foreground can be believed, from 0 to 1."""
        self.recall = _FIRST_RECALL
        """The share of people in plain sight that the camera's detector finds."""
        self.served_until = -math.inf
        """The stamp until which a detector is taken to be at work for the camera."""
        self.warning = SceneWarning()
        self._latest: Observation | None = None
        self._parameters, self._tuning, self._prior = parameters, tuning, prior
        self._start_afresh()

    def _start_afresh(self) -> None:
        self.sizes = Sizes(self.viewpoint, self._parameters, self._tuning)
        self._blind: Array = np.zeros((0, 0), np.float32)
        self._nothing: Array = np.zeros((0, 0), np.uint8)
        self._fit, self._fit_seen = _FIRST_FIT, 1.0
        self._headless: deque[bool] = deque(maxlen=_HEADS)

    def see(self, view: View) -> None:
        """Take the camera's next view."""
        seen, before, self._latest = view.observation, self._latest, view.observation
        self.previous = before if before and before.size == seen.size else None
        changed = view.viewpoint is not self.viewpoint or (before and before.moving)
        self.previous_viewpoint, self.viewpoint = self.viewpoint, view.viewpoint
        if changed and not seen.moving:
            self._start_afresh()
        self.trust = 0.0
        if seen.foreground is not None:
            self.trust = _trust_for(self._fit, self._tuning.fit_trusted) * (not self._sees_legs)
            self.sizes.watch(seen.foreground, seen.step, view.dt)
        self.perspective = None if seen.moving else self.sizes.perspective
        self.warning.see(seen, self.perspective is not None, view.dt)

    @property
    def _sees_legs(self) -> bool:
        """Whether the detector finds few heads, where no calibration says how tall people are.

        A silhouette of a whole body would then be fitted to a single leg.
        """
        served = self._latest is not None and self._latest.stamp < self.served_until
        placed = self.viewpoint.camera is not None and self.viewpoint.ground
        return served and not placed and 2 * sum(self._headless) > len(self._headless)

    @property
    def has_foreground(self) -> bool:
        return self._latest is not None and self._latest.foreground is not None

    def trusts(self, known: Records) -> Array:
        """(targets,): how far the foreground can be believed about each target, from 0 to 1."""
        return _trusts(known.lives, known.histories, self.trust, float(self._tuning.fit_trusted))

    def maps(self, seen: Observation) -> Maps:
        """The maps of a recent observation. One without a foreground gets an empty one."""
        shape = seen.colours.shape
        if self._blind.shape != shape:
            self._blind = np.zeros(shape, np.float32)
            if self._prior is not None and not seen.moving:
                self._blind = self._prior.blind_spots(shape)
            self._nothing = np.zeros(shape, np.uint8)
        foreground = self._nothing if seen.foreground is None else seen.foreground
        return Maps(foreground, seen.colours, self._blind, seen.step)

    def learn_from_detections(self, matches: Matches, known: Records) -> None:
        """Learn people's sizes, the detector's recall, and how well the foreground fits walkers."""
        self.served_until = matches.view.stamp + _SERVED
        self._headless.extend(matches.headless.tolist())
        self.sizes.measure(matches.whole_people)
        table, lives = matches.table, known.lives
        plain = lives["confirmed"] & lives["is_person"]
        plain &= table["sought"] & (known.shown[:, matches.view.index] > PLAIN)
        for found, seconds in zip(table["found"][plain], table["seconds"][plain], strict=True):
            self.recall += float(seconds / _MEMORY * (found - self.recall))
        walking = lives["time_still"] < np.minimum(lives["age"], _WALKING)
        walking &= ~np.isnan(fits := table["outline_fit"])
        for fit, seconds in zip(fits[walking], table["seconds"][walking], strict=True):
            self._fit_seen = min(self._fit_seen + seconds, _MEMORY)
            self._fit += float(seconds / self._fit_seen * (fit - self._fit))

    def learn_blind_spots(
        self, view: View, boxes: Array, velocities: Array, trusts: Array, lives: Table[Life]
    ) -> None:
        """Learn where steady walkers give no foreground. The boxes are in working pixels."""
        seen = view.observation
        if view.timed and seen.foreground is not None:
            walked = _widths_walked(boxes, velocities, view.dt / seen.step, trusts, lives)
            learn_blind_spots(self._blind, seen.foreground, boxes, walked)


@jitable
def _trust_for(fit: float, fit_trusted: float) -> float:
    return min(max((fit - fit_trusted) / _TRUST_SPAN + 0.5, 0.0), 1.0)


@kernel
def _trusts(
    lives: Table[Life], histories: Table[History], trust: float, fit_trusted: float
) -> Array:
    trusts = np.zeros(len(lives))
    for k in range(len(lives)):
        if lives[k].is_person:
            own = _trust_for(histories[k].outline_fit, fit_trusted)
            trusts[k] = trust * own if histories[k].detected else trust
    return trusts


@kernel
def _widths_walked(
    boxes: Array, velocities: Array, scale: float, trusts: Array, lives: Table[Life]
) -> Array:
    walked = np.zeros(len(lives))
    for k in range(len(lives)):
        life = lives[k]
        steady = life.confirmed and life.age > _STEADY_AGE and life.miss_time < _STEADY_MISS
        if steady and trusts[k] > 0.5:
            walked[k] = np.hypot(velocities[k, 0], velocities[k, 1]) * scale / boxes[k, 2]
    return walked
