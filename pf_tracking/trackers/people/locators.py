"""Metres, through one interface: from a rig's particles, or from a lone camera's boxes."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from copy import deepcopy

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.cues.body_depth import THICKNESS
from pf_tracking.filters.ensemble import assimilate
from pf_tracking.geometry.camera import Pose
from pf_tracking.sensing.view import Soundness, View
from pf_tracking.track import Metres
from pf_tracking.trackers.multi_parameters import PeopleParameters
from pf_tracking.trackers.people.filters.space import SpaceFilter
from pf_tracking.trackers.people.matches import Matches
from pf_tracking.trackers.people.ranging import RangeCues, Ranging
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.sensors.depth import ERROR_GROWTH, Depths, DepthSensor
from pf_tracking.trackers.people.states import States
from pf_tracking.trackers.people.targets import Targets

_DRIFT = 1.0  # m/s: how fast a place that nothing measures is taken to change
_FURTHEST = 100.0  # metres that it is taken to change at most
_ERROR = 0.06  # metres, of a depth close by
_TRUNK = 1.1  # metres above the feet
_OUTLIER = 6.0  # squared standard deviations


class Locator(ABC):
    """What the engine asks about metres, whoever knows them."""

    def __init__(self, states: States, parameters: PeopleParameters) -> None:
        self._states, self._soundness = states, Soundness()
        self._sensors = defaultdict[int, DepthSensor](lambda: DepthSensor(parameters.person_height))

    @property
    def trouble(self) -> str:
        """What is wrong with a camera's depth, going by people's sizes in it, or nothing."""
        return next((one.trouble for one in self._sensors.values() if one.trouble), "")

    @property
    def is_unsound(self) -> bool:
        """Whether the cameras themselves give every position a caveat."""
        return bool(self._soundness.caveat)

    def see(self, views: Sequence[View]) -> Pose | None:
        """Begin a step. Returns how the world's frame has jumped, if every view says that it has.

        Metres are unsound only if no view is sound.
        """
        each = [view.soundness for view in views]
        self._soundness = min(each, key=lambda one: bool(one.caveat), default=self._soundness)
        return each[0].jump if each and all(one.jump for one in each) else None

    def carry(self, jump: Pose) -> None:  # noqa: B027
        """Move what is kept beside the particles, with a world whose frame has jumped."""

    def predict(self, views: Sequence[View], dt: float) -> Array | None:
        """Move on in time, and return how far a moving camera has shifted states in its image.

        The shifts (targets, 3) are in pixels, with the logarithm of a zoom.
        """
        return None

    def correct(
        self, views: Sequence[View], matches: Sequence[Matches], known: Records
    ) -> list[Depths]:
        """Read and use the depth images of the views that have one."""
        readings = []
        for view in views:
            if view.observation.depth is not None and len(known.targets):
                detected = np.zeros(len(known.targets), bool)
                for one in matches:
                    detected |= one.table["found"]
                boxes = self._states.boxes(view.viewpoint, view.lag)
                expected = self.expected_depths(view, known)
                sensor = self._sensors[view.index]
                readings.append(sensor.read(view, boxes, expected, known.lives, detected))
                self._take(readings[-1], known)
        return readings

    def update(self, views: Sequence[View], known: Records) -> None:  # noqa: B027
        """Take the boxes of the targets that the lifecycle has found to be seen."""

    def continue_as(self, row: int, other: int) -> None:  # noqa: B027
        """Give a target what is known of another."""

    def forget(self, row: int) -> None:  # noqa: B027
        """Drop what is known of a target that has been put elsewhere."""

    def metres(self) -> Sequence[Metres | None]:
        """What users are told of each target."""
        caveat = self._soundness.caveat or (self.trouble and "the depth's unit is wrong")
        if not caveat:
            return self._metres()
        walked = np.diag([min(_DRIFT * self._soundness.frozen_time, _FURTHEST) ** 2] * 3 + [0] * 3)
        return [
            one and one._replace(covariance=one.covariance + walked, caveat=caveat)
            for one in self._metres()
        ]

    @abstractmethod
    def expected_depths(self, view: View, known: Records) -> Array:
        """(targets, 2): the depth at which each should show, and its standard deviation, or NaN."""

    @abstractmethod
    def position(self, row: int) -> Array | None:
        """A target's position in the engine's level world, if it has one."""

    @abstractmethod
    def _metres(self) -> Sequence[Metres | None]: ...

    @abstractmethod
    def _take(self, reading: Depths, known: Records) -> None: ...


class RigLocator(Locator):
    """A rig's metres, which are in the particles themselves."""

    def expected_depths(self, view: View, known: Records) -> Array:
        depths = self._depths(view, known)
        return np.column_stack([depths.mean(axis=1), depths.std(axis=1)])

    def position(self, row: int) -> Array | None:
        return self._states.places[row]

    def _metres(self) -> Sequence[Metres | None]:
        states = self._states
        return [
            one
            for kind, rows in states.spans()
            if isinstance(kind, SpaceFilter)
            for one in kind.metres(states.means[rows], states.covariances()[rows])
        ]

    def _take(self, reading: Depths, known: Records) -> None:
        particles, predicted = self._states.particles, self._depths(reading.view, known)
        for row in np.flatnonzero(~np.isnan(reading.depths)).tolist():
            depth, cloud = reading.depths[[row]], (particles.states[row], particles.weights[row])
            noise = (_ERROR + ERROR_GROWTH * depth**2) ** 2
            assimilate(*cloud, predicted[row, :, None].copy(), depth, noise, _OUTLIER)
        self._states.estimate()

    def _depths(self, view: View, known: Records) -> Array:
        """(targets, particles): the depth that each particle would show."""
        states, axis = self._states.particles.states, view.viewpoint.optics[9:12]
        ahead = states[..., :3] + view.lag * states[..., 3:6] - view.viewpoint.position
        return ahead @ axis + known.lives["is_person"][:, None] * (_TRUNK * axis[2] - THICKNESS)


class CameraLocator(Locator):
    """A lone camera's metres. It owns each target's `Ranging`, and its last depth."""

    def __init__(
        self, states: States, targets: Targets, scene: SceneModel, parameters: PeopleParameters
    ) -> None:
        super().__init__(states, parameters)
        self._scene, self._parameters = scene, parameters
        self._rangings = targets.column(np.array([None]))
        self._last_depths = targets.column(np.full((1, 2), np.nan))  # each with its stamp
        self._doubts = targets.column(np.full((1, 2), np.nan))  # this step's refused and shared
        self._has_depth = False

    def carry(self, jump: Pose) -> None:
        for ranging in filter(None, self._rangings.values.tolist()):
            ranging.carry(jump)

    def predict(self, views: Sequence[View], dt: float) -> Array | None:
        (view,) = views
        self._doubts.values[:] = np.nan
        self._has_depth |= view.observation.depth is not None
        shifts = self._shifts(view) if view.observation.moving and dt > 0 else None
        for ranging in filter(None, self._rangings.values.tolist()):
            ranging.predict(dt, view.viewpoint.ground)
        return shifts

    def update(self, views: Sequence[View], known: Records) -> None:
        (view,), rangings = views, self._rangings.values
        if view.viewpoint.camera is None or not (view.viewpoint.ground or self._has_depth):
            return
        lives, support = known.lives, known.support
        sights = (support["visibility"] / np.maximum(support["inside"], 0.01)).tolist()
        boxes, depths = self._states.boxes(view.viewpoint).tolist(), support["depth"].tolist()
        for row in np.flatnonzero(~lives["lost"] & (lives["time_unseen"] == 0)).tolist():
            if rangings[row] is None:
                rangings[row] = Ranging(self._parameters, bool(lives[row].is_person))
            (refused, shared), seconds = self._doubts.values[row].tolist(), min(view.dt or 1, 0.3)
            seen = RangeCues(boxes[row], depths[row], refused, shared, seconds, sights[row])
            rangings[row].update(seen, view.viewpoint)

    def continue_as(self, row: int, other: int) -> None:
        self._rangings.values[row] = deepcopy(self._rangings.values[other])
        self._last_depths.copy(row, other)

    def forget(self, row: int) -> None:
        self._rangings.values[row] = None

    def expected_depths(self, view: View, known: Records) -> Array:
        depths, stamps = self._last_depths.values.T
        expected = np.column_stack([depths, _DRIFT * (view.stamp - stamps)])
        for row, ranging in enumerate(self._rangings.values):
            if ranging is not None and view.viewpoint.camera is not None:
                expected[row] = ranging.expected_depth(view.viewpoint)
        return expected

    def position(self, row: int) -> Array | None:
        ranging = self._rangings.values[row]
        return ranging.mean[:3] if ranging and ranging.placed else None

    def _metres(self) -> Sequence[Metres | None]:
        viewpoint, rangings = self._scene.viewpoint, self._rangings.values.tolist()
        return [one.metres(viewpoint) if one and viewpoint.camera else None for one in rangings]

    def _take(self, reading: Depths, known: Records) -> None:
        read, last = ~np.isnan(reading.depths), self._last_depths.values
        last[read, 0], last[read, 1] = reading.depths[read], reading.view.stamp
        self._doubts.values.T[:] = reading.refused, reading.shared

    def _shifts(self, view: View) -> Array:
        """The shifts by the camera's poses where a target has a range, and else by the picture."""
        seen, before, after = view.observation, self._scene.previous_viewpoint, view.viewpoint
        shifts = np.full((len(self._states.means), 3), math.log(seen.zoom))
        centres = self._states.means[:, :2] - np.divide(seen.size, 2)
        shifts[:, :2] = seen.shift + (seen.zoom - 1) * centres
        if before is not after and before.camera and after.camera and not view.soundness.jump:
            for shift, ranging in zip(shifts, self._rangings.values, strict=True):
                shift[:] = (ranging and ranging.seen_moving(before, after)) or shift
        return shifts
