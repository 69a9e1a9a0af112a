"""Chosen targets of any kind, from a fixed or a moving camera."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pf_tracking.errors import InputError
from pf_tracking.frame import Frame, require_frame
from pf_tracking.geometry.boxes import bounds, checked_box, checked_polygon, clip
from pf_tracking.motion.prior.field import MotionPrior
from pf_tracking.sensing import nanotrack
from pf_tracking.sensing.sync.clock import LONGEST_STEP, Clock
from pf_tracking.tec.corrections import Correction
from pf_tracking.track import Track
from pf_tracking.trackers.scene_prior import ScenePrior
from pf_tracking.trackers.single.cues.cue import Sight
from pf_tracking.trackers.single.cues.sights import Sights
from pf_tracking.trackers.single.parameters import SingleParameters
from pf_tracking.trackers.single.target import ChosenTarget

_SMALLEST = 2.0  # pixels of a box that must be in the image, each way


class SingleTracker:
    """Follows the targets that it is given, and says when it has lost one.

    A target is kept until it is removed, lost or not. When the stamps jump back by a second or
    more, or the image's size changes, targets go on from where they were.
    """

    def __init__(
        self,
        parameters: SingleParameters | None = None,
        *,
        motion_prior: MotionPrior | None = None,
        seed: int = 0,
    ) -> None:
        self._parameters = parameters or SingleParameters()
        if any("siamese" in recipe.cues for recipe in self._parameters.recipes()):
            nanotrack.installed()  # a missing or broken file is refused now, and not at a click
        self._rng = np.random.default_rng(seed)
        self._scene_prior = ScenePrior(motion_prior, self._parameters, False, self._rng)
        self._ids = itertools.count(1)
        self._targets: list[ChosenTarget] = []
        self._clock = Clock()
        self._sights: Sights | None = None

    @property
    def tracks(self) -> list[Track]:
        """The latest estimate of every target, in order of id."""
        return [target.as_track() for target in self._targets]

    def add(
        self,
        frame: Frame,
        box: Sequence[float] | None = None,
        *,
        polygon: Sequence[Any] | None = None,
    ) -> int:
        """Follow what is in a box (left, top, width, height) of this frame, and return its id.

        A `polygon` of corners (x, y) may stand in for the box, and gives the contour cue its shape.
        The frame may be a new one, which moves the other targets on, or one already given.
        """
        require_frame(frame)
        corners = None if polygon is None else checked_polygon(polygon)
        given = checked_box(box if corners is None else bounds(corners))
        if min(clip(given, frame.size)[2:]) < _SMALLEST:
            numbers = ",".join(f"{value:g}" for value in given)
            where = "too small" if min(given[2:]) < _SMALLEST else "outside the image"
            raise InputError(
                f"box {numbers} is {where}: "
                f"it must cover 2x2 of the {frame.size[0]}x{frame.size[1]} pixels"
            )
        if len(self._targets) >= self._parameters.max_targets:
            raise InputError(
                f"there are already {len(self._targets)} targets, which is max_targets"
            )
        inside = clip(given, frame.size)
        if self._clock.is_new(frame.stamp):
            self.update(frame)
        sights, behind = self._sights, max((self._clock.now or 0.0) - frame.stamp, 0.0)
        if sights is None or sights.size != frame.size or behind > 1e-5:
            sight = Sights(frame.size, background=False).see(frame, 0.0, [])
            sight = replace(sight, gain=sights.gain if sights else 1.0)
        else:
            sight = sights.uncover(frame.image, inside)
        sight = replace(sight, polygon=corners)
        self._targets.append(
            ChosenTarget(next(self._ids), sight, inside, behind, self._parameters, self._rng)
        )
        return self._targets[-1].id

    def update(self, frame: Frame) -> list[Track]:
        """Advance every target to the frame's stamp. A frame that is refused changes nothing."""
        require_frame(frame)
        self._scene_prior.require_fit(frame)
        dt = self._clock.advance(frame.stamp)
        old = self._sights
        if old is None or dt is None or old.size != frame.size:
            self._sights = sights = self._new_sights(frame.size, old)
        else:
            sights = old
        boxes = [target.box for target in self._targets if not target.lost]
        sight = sights.see(frame, min(dt or 0.0, LONGEST_STEP), boxes)
        self._scene_prior.see(frame, sight.dt, not any(sight.shift))
        if sight.dt > 0:
            self._follow(sight)
        return self.tracks

    def correct(self, correction: Correction) -> bool:
        """Apply an evaluator's correction. False if it is too late, or no longer applies."""
        current = correction.carried_to(self._clock.now)
        found = [target for target in self._targets if target.id == correction.track_id]
        return current is not None and bool(found) and found[0].apply(current)

    def remove(self, track_id: int) -> None:
        if all(target.id != track_id for target in self._targets):
            raise InputError(f"no track has id {track_id}")
        self._targets = [target for target in self._targets if target.id != track_id]

    def reset(self) -> None:
        """Forget every target, and the background."""
        self._targets, self._clock, self._sights = [], Clock(), None

    def _new_sights(self, size: tuple[int, int], old: Sights | None) -> Sights:
        if old is not None and old.size != size:
            for target in self._targets:
                target.rescale(size[0] / old.size[0], size[1] / old.size[1])
        parameters = self._parameters
        return Sights(size, parameters.background == "auto", parameters.camera_motion)

    def _follow(self, sight: Sight) -> None:
        """Predict and correct every target for one frame.

        The most reliable target goes first, and its new place bounds the others' cells.
        """
        seeds = {target: target.predict(sight, self._scene_prior) for target in self._targets}
        for target in sorted(self._targets, key=lambda one: -one.confidence):
            others = [
                seed for one, seed in seeds.items() if one is not target and one.claims_pixels
            ]
            target.correct(sight, np.array([seeds[target], *others * self._parameters.partition]))
            seeds[target] = target.estimate[:2]
