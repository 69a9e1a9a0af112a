"""Labelling unlabelled points, such as motion-capture markers."""

import itertools
import math

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.filters.association import ASSOCIATIONS
from pf_tracking.filters.kalman import Kalman
from pf_tracking.sensing.sync.clock import LONGEST_STEP, Clock
from pf_tracking.track import Track, TrackState
from pf_tracking.trackers.points.bank import Bank
from pf_tracking.trackers.points.linkage import Linkage
from pf_tracking.trackers.points.parameters import PointParameters
from pf_tracking.trackers.points.regression import Trajectories

MAX_TARGETS, MAX_POINTS = 1000, 10_000
_LEAST_CLUTTER = 5.0  # points
_LONGEST_BLIND = 0.25  # seconds without a strong tracker, or at least five usual steps
_STRAINED = 16.0  # a squared standard score
_NO_BOX = np.zeros((4, 4))


class PointTracker:
    """Follows a fixed set of points, such as motion-capture markers.

    The first frame that has any gives the points, and their ids in its order.

    It starts afresh, with new ids, when the stamps jump back by a second or more.
    """

    def __init__(self, parameters: PointParameters | None = None) -> None:
        self._parameters = parameters or PointParameters()
        self._associate = ASSOCIATIONS[self._parameters.association]
        self._next_id = itertools.count(1)
        self.reset()

    def reset(self) -> None:
        self._clock = Clock()
        self._bank: Bank | None = None
        self._period: float = LONGEST_STEP

    def update(self, points: Array, stamp: float) -> list[Track]:
        """Take one frame's points (n, 2 or 3). A frame that is refused changes nothing."""
        self._clock.require_new(stamp)
        fresh = self._bank is None or stamp < (self._clock.now or 0.0)
        points = self._checked(points, None if fresh else self._bank)
        dt = min(self._clock.advance(stamp) or 0.0, LONGEST_STEP)
        if self._bank is None or fresh:
            self._start(points)
        elif len(points) and self._blind + dt > max(_LONGEST_BLIND, 5 * self._period):
            self._regain(points, dt)
        else:
            self._step(self._bank, points, dt)
        self._period = min(dt, 1.5 * self._period) or self._period
        return [] if self._bank is None else self._tracks(self._bank)

    def _checked(self, given: Array, bank: Bank | None) -> Array:
        polar, points = self._parameters.filter == "extended", np.array(given, float)
        allowed = (2,) if polar else (bank.axes,) if bank else (2, 3)
        points = points if points.size else np.zeros((0, allowed[0]))
        if points.ndim != 2 or points.shape[1] not in allowed:
            raise InputError(
                f"points must have {' or '.join(map(str, allowed))} "
                f"coordinates each, but their shape is {points.shape}"
            )
        if not np.abs(points).max(initial=0) < 1e12:
            raise InputError("a point is NaN, infinite or absurdly large")
        if len(points) > (limit := MAX_POINTS if bank else MAX_TARGETS):
            raise InputError(
                f"a frame has {len(points)} points, which is over the limit of {limit}"
            )
        if polar:
            points = points[:, :1] * np.column_stack([np.cos(points[:, 1]), np.sin(points[:, 1])])
        return points * self._parameters.unit

    def _start(self, points: Array) -> None:
        self._bank = Bank(points, self._parameters) if len(points) else None
        self._linkage = Linkage(points, self._parameters)
        self._paths = Trajectories(points, self._parameters)
        self._ids = [next(self._next_id) for _ in points]
        self._strong = np.ones(len(points), bool)
        self._unseen, self._age, self._spare = np.zeros(len(points)), 0.0, 0.0
        self._held, self._blind, self._period = points, 0.0, LONGEST_STEP

    def _regain(self, points: Array, dt: float) -> None:
        """No prediction is left, so fit the figure last held to the points: in place, or moved."""
        moved = np.median(points, axis=0) - np.median(self._held, axis=0)
        _, figure, rows, columns = min(
            (_fitted(self._held + shift, points) for shift in (0, moved)), key=lambda fit: fit[0]
        )
        figure[rows] = points[columns]
        found = np.isin(np.arange(len(figure)), rows)
        self._bank, self._unseen = Bank(figure, self._parameters), (self._unseen + dt) * ~found
        self._strong = found & (self._linkage.strains(figure, found) < _STRAINED)
        self._paths = Trajectories(figure, self._parameters)
        self._age, self._blind = self._age + dt, 0.0

    def _step(self, bank: Bank, points: Array, dt: float) -> None:
        """Track the strong, evaluate them, correct the weak, and let those look for their
        points."""
        correcting, before = self._parameters.correct, Kalman(bank.mean, bank.covariance)
        bank.predict(dt)
        volume = np.maximum(
            np.ptp(bank.positions, axis=0), 100 * self._parameters.measurement_noise
        ).prod()
        clutter = (self._spare + _LEAST_CLUTTER) / volume
        chances = np.zeros((len(self._ids), len(points)))
        self._match(bank, np.flatnonzero(self._strong | (not correcting)), points, chances, clutter)
        strong = self._evaluate(bank, chances)
        if correcting and not strong.all():
            weak = np.flatnonzero(~strong)
            if strong.any():
                chances[weak] = 0
                if self._parameters.restart_by == "regression":
                    self._paths.restart(bank, weak, strong, dt)
                else:
                    self._linkage.restart(bank, before, weak, strong, dt)
            self._match(bank, weak[~chances[weak].any(axis=1)], points, chances, clutter)
            strong |= self._evaluate(bank, chances)
        measured = chances.sum(axis=1) > 0.5
        self._spare += 0.2 * (len(points) - measured.sum() - self._spare)
        self._unseen = np.where(measured, 0.0, self._unseen + dt)
        self._linkage.learn(np.ascontiguousarray(bank.positions), strong & self._strong, dt)
        self._paths.extend(bank.positions)
        self._strong, self._age = strong, self._age + dt
        if strong.any():
            self._held, self._blind = bank.positions.copy(), 0.0
        else:
            self._blind += dt

    def _match(
        self, bank: Bank, chosen: Array, points: Array, chances: Array, clutter: float
    ) -> None:
        """Share among the chosen trackers the points that no other has taken."""
        odds = bank.odds(chosen, points, clutter) * np.maximum(1 - chances.sum(axis=0), 0)
        if len(near := np.flatnonzero(odds.any(axis=0))):
            found = self._associate(odds[:, near])
            chances[chosen[:, None], near] = found
            bank.update(chosen, found, points[near])

    def _evaluate(self, bank: Bank, chances: Array) -> Array:
        """Strong is measured, certain, alone on its point, and at its usual distance from
        others."""
        parameters, taken = self._parameters, chances > 0.5
        variances = bank.covariance.diagonal(axis1=1, axis2=2)[:, : bank.axes].min(axis=1)
        strong = (taken & (taken.sum(axis=0) == 1)).any(axis=1)
        strong &= variances < parameters.weak_spread * parameters.measurement_noise**2
        if parameters.correct and parameters.restart_by == "distances":
            strong &= (
                self._linkage.strains(np.ascontiguousarray(bank.positions), strong) < _STRAINED
            )
        return strong

    def _tracks(self, bank: Bank) -> list[Track]:
        axes = bank.axes
        slots = np.array([*range(axes), *range(3, 3 + axes)])
        states, covariances = np.zeros((len(self._ids), 6)), np.zeros((len(self._ids), 6, 6))
        states[:, slots] = bank.mean[:, : 2 * axes]
        covariances[:, slots[:, None], slots] = bank.covariance[:, : 2 * axes, : 2 * axes]
        rows = zip(
            self._ids,
            states.tolist(),
            covariances,
            self._strong.tolist(),
            self._unseen.tolist(),
            strict=True,
        )
        patience = self._parameters.max_occluded_time
        return [
            Track(
                id=number,
                state=TrackState.TRACKED
                if strong
                else TrackState.LOST
                if unseen > patience
                else TrackState.OCCLUDED,
                label="point",
                age=self._age,
                time_unseen=unseen,
                confidence=1.0 if strong else 0.6 * math.exp(-2 * unseen),
                evidence=float(not unseen),
                box=(0.0, 0.0, 0.0, 0.0),
                box_velocity=(0.0, 0.0),
                box_covariance=_NO_BOX,
                visibility=(),
                position=(x, y, z),
                velocity=(vx, vy, vz),
                covariance=covariance,
                size=(0.0, 0.0, 0.0),
            )
            for number, (x, y, z, vx, vy, vz), covariance, strong, unseen in rows
        ]


def _fitted(figure: Array, points: Array) -> tuple[float, Array, Array, Array]:
    """Slide a figure onto some points. Gives the misfit, the figure, and the indices that pair."""
    for _ in range(3):
        rows, columns = linear_sum_assignment(cdist(figure, points, "sqeuclidean"))
        figure = figure + np.median(points[columns] - figure[rows], axis=0)
    return float(np.abs(points[columns] - figure[rows]).sum()), figure, rows, columns
