"""Chosen targets of any kind, from a fixed or a moving camera."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pf_tracking.cues.target.cue import Sight
from pf_tracking.cues.target.viewer import Viewer
from pf_tracking.errors import InputError
from pf_tracking.frame import Frame, require_frame
from pf_tracking.geometry.boxes import bounds, checked_box, checked_polygon, clip
from pf_tracking.motion.prior.field import MotionPrior
from pf_tracking.tec.corrections import Correction
from pf_tracking.track import Track
from pf_tracking.trackers.clock import LONGEST_STEP, Clock
from pf_tracking.trackers.guide import Guide
from pf_tracking.trackers.single_parameters import SingleParameters
from pf_tracking.trackers.target import Target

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
        self._rng = np.random.default_rng(seed)
        self._guide = Guide(motion_prior, self._parameters, False, self._rng)
        self._ids = itertools.count(1)
        self._targets: list[Target] = []
        self._clock = Clock()
        self._viewer: Viewer | None = None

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
        viewer, behind = self._viewer, max((self._clock.now or 0.0) - frame.stamp, 0.0)
        if viewer is None or viewer.size != frame.size or behind > 1e-5:
            sight = Viewer(frame.size, background=False).see(frame.image, 0.0, [])
            sight = replace(sight, gain=viewer.gain if viewer else 1.0)
        else:
            sight = viewer.uncover(frame.image, inside)
        sight = replace(sight, polygon=corners)
        self._targets.append(
            Target(next(self._ids), sight, inside, behind, self._parameters, self._rng)
        )
        return self._targets[-1].id

    def update(self, frame: Frame) -> list[Track]:
        """Advance every target to the frame's stamp. A frame that is refused changes nothing."""
        require_frame(frame)
        self._guide.require_fit(frame)
        dt = self._clock.advance(frame.stamp)
        old = self._viewer
        if old is None or dt is None or old.size != frame.size:
            self._viewer = viewer = self._new_viewer(frame.size, old)
        else:
            viewer = old
        boxes = [target.box for target in self._targets if not target.lost]
        sight = viewer.see(frame.image, min(dt or 0.0, LONGEST_STEP), boxes)
        self._guide.see(frame, sight.dt, not any(sight.shift))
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
        self._targets, self._clock, self._viewer = [], Clock(), None

    def _new_viewer(self, size: tuple[int, int], old: Viewer | None) -> Viewer:
        if old is not None and old.size != size:
            for target in self._targets:
                target.rescale(size[0] / old.size[0], size[1] / old.size[1])
        parameters = self._parameters
        return Viewer(size, parameters.background == "auto", parameters.camera_motion)

    def _follow(self, sight: Sight) -> None:
        """The most reliable target goes first, and its new place bounds the others' cells."""
        seeds = {target: target.predict(sight, self._guide) for target in self._targets}
        for target in sorted(self._targets, key=lambda one: -one.confidence):
            others = [
                seed for one, seed in seeds.items() if one is not target and one.claims_pixels
            ]
            target.correct(sight, np.array([seeds[target], *others * self._parameters.partition]))
            seeds[target] = target.estimate[:2]
