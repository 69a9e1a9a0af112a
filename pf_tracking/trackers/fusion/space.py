"""The targets that all cameras share: the steps of `FusionTracker` for each instant."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from pf_tracking.cues.silhouette import Crowd
from pf_tracking.geometry.boxes import share_inside
from pf_tracking.trackers import lifecycle
from pf_tracking.trackers.clock import LONGEST_STEP
from pf_tracking.trackers.fusion.arrivals import Arrivals
from pf_tracking.trackers.fusion.body import Body
from pf_tracking.trackers.fusion.detections import Reports
from pf_tracking.trackers.fusion.occlusion import visibilities
from pf_tracking.trackers.fusion.parameters import FusionParameters
from pf_tracking.trackers.fusion.solid import Solid
from pf_tracking.trackers.fusion.station import Look, Station
from pf_tracking.trackers.fusion.walker import Walker


class Space:
    def __init__(
        self,
        cameras: int,
        ground: bool,
        parameters: FusionParameters,
        rng: np.random.Generator,
        ids: Iterator[int],
    ) -> None:
        self.targets: list[Solid] = []
        self.arrivals = Arrivals(cameras, ground, parameters, rng, ids)
        self._reports = Reports(self.arrivals, ground, parameters)
        self._now = 0.0
        self._parameters, self._rng = parameters, rng

    def step(
        self, looks: Sequence[Look], reports: Sequence[Look], stations: Sequence[Station], dt: float
    ) -> None:
        """Take the next instant. `looks` are from the cameras with something to show, and
        `reports` from detectors."""
        if dt > LONGEST_STEP:
            self.targets = []
        if not 0 < dt <= LONGEST_STEP:
            return
        count = max((len(target.particles.states) for target in self.targets), default=0)
        noise = self._rng.standard_normal((count, 7), np.float32)
        for target in self.targets:
            target.predict(dt, noise)
        active = [target for target in self.targets if not target.lost]
        self._correct_walkers([one for one in active if isinstance(one, Walker)], looks, dt)
        self._correct_bodies(active, looks)
        self._now += dt
        detected = self._reports.apply(reports, active, self._now) if reports else []
        lags = {look.station: look.lag for look in looks}
        for target in self.targets:
            target.credit_detections()
            target.inside = max(
                share_inside(target.box(one, lags.get(one, 0.0)), one.size) for one in stations
            )
        self.targets = lifecycle.step(self.targets, dt, self._parameters)
        found = detected + self.arrivals.find(
            looks, [one for one in self.targets if not one.lost] + detected, dt
        )
        self.targets += found[: max(self._parameters.max_targets - len(self.targets), 0)]

    def _correct_walkers(self, walkers: list[Walker], looks: Sequence[Look], dt: float) -> None:
        """The best seen go first, each against the latest estimates of the others."""
        if not walkers:
            return
        walkers.sort(key=lambda walker: -sum(walker.shown))
        presence = np.array([lifecycle.PRESENCE[walker.state] for walker in walkers])
        places = np.column_stack([[walker.mean[:2] for walker in walkers], presence])
        crowds = [
            Crowd(
                np.array([walker.box(look.station, look.lag) for walker in walkers])
                / look.sample.seen.step,
                presence,
                np.array(
                    [
                        walker.clothing[look.station.index].affinity(look.station.anybody)
                        for walker in walkers
                    ]
                ),
            )
            for look in looks
        ]
        for who, walker in enumerate(walkers):
            walker.correct(looks, crowds, who, walkers, places, dt)
        for who, walker in enumerate(walkers):
            walker.inspect(looks, crowds, who)

    def _correct_bodies(self, active: list[Solid], looks: Sequence[Look]) -> None:
        for one in active:
            if isinstance(one, Body) and one.label:  # only its detector sees it
                one.own = one.filled = 0.0
        bodies = [one for one in active if isinstance(one, Body) and not one.label]
        if not bodies:
            return
        for look in looks:
            station = look.station
            boxes = np.array([one.box(station, look.lag) for one in active])
            ranges = np.array([math.dist(one.base, station.position) for one in active])
            for one, share in zip(
                active, visibilities(boxes, ranges, station.size).tolist(), strict=True
            ):
                if one in bodies:
                    one.shown[station.index] = share
        for body in bodies:
            body.correct(looks, active)
        claims = Counter(choice for body in bodies for choice in body.chosen)
        for body in bodies:
            for choice in body.chosen:
                if claims[choice] == 1:
                    body.learn(*choice)
            alone = sum(claims[choice] == 1 for choice in body.chosen)
            if not body.confirmed and alone < 2:
                body.own = 0.0
            elif not alone:  # no clear sighting, so that a duplicate earns no time in hiding
                body.own = min(body.own, 0.4) * all(
                    body.id <= other.id or body.metres_from(other.feet) > body.extent[0] / 2
                    for other in bodies
                )
