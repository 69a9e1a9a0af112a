"""A person in space, scored in every camera by the dense likelihood of `MultiTracker`."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues import silhouette
from pf_tracking.cues.blind_spots import learn_blind_spots
from pf_tracking.cues.clothing import PERSON_MEMORY, Clothing
from pf_tracking.cues.silhouette import Crowd
from pf_tracking.geometry.boxes import share_inside
from pf_tracking.geometry.projection import project, upright_boxes
from pf_tracking.motion.rao_blackwell import advance_in_space
from pf_tracking.motion.swerves import swerve
from pf_tracking.track import Box
from pf_tracking.trackers.fusion.parameters import FusionParameters
from pf_tracking.trackers.fusion.solid import Solid
from pf_tracking.trackers.fusion.station import Look, Station
from pf_tracking.trackers.life import Place

_DAMPING = 0.21  # 1/s
_FIRST_SPEED = 0.77  # m/s along each axis
_SCALE_SPREAD = 0.05  # of the logarithm of real people's heights
_SCALE_TIME, _SCALE_COST = (
    8.0,
    0.1,
)  # seconds over which a size may wander, and the cost of an odd one
_PERSONAL_SPACE, _REPULSION = 0.34, 2.2  # metres, and the cost of sharing them
_JITTER = 0.05  # metres per root second
_SHARPNESS = 30.0  # log likelihood that a clearly seen body earns, per root second
_SUPPORT_TIME, _LEAST_WEIGHT = (
    0.5,
    0.3,
)  # seconds, and the weight of a camera that has not seen them
_LEAST_NEWS, _LEAST_OWN = 0.1, 0.4  # the weights of a camera that repeats another's view
_DENIED_TIME = 1.2  # seconds


class _Finding(NamedTuple):
    """One camera's inspection: the shares that `Life` keeps."""

    timed: bool
    own: float
    visibility: float
    filled: float
    inside: float


class Walker(Solid):
    """The position is the point between the feet. With `ground` it stays at z = 0."""

    label = "person"

    def __init__(
        self,
        track_id: int,
        feet: Array,
        scatter: Array,
        ground: bool,
        cameras: int,
        parameters: FusionParameters,
        rng: np.random.Generator,
    ) -> None:
        self._ground, free = ground, float(not ground)
        speeds, count = (
            _FIRST_SPEED * np.array([1, 1, 0.3 * free]),
            parameters.particles * (1 if ground else 3),
        )
        super().__init__(
            track_id, np.append(feet, np.zeros(4)), scatter, speeds, cameras, parameters, rng, count
        )
        self.particles.states[:, 6] = _SCALE_SPREAD * rng.standard_normal(count)
        self._sigmas = np.array(
            [parameters.velocity_noise, parameters.velocity_noise, free * parameters.vertical_noise]
        )
        self._jitters = _JITTER * np.array([1, 1, free])
        self.clothing = [Clothing(PERSON_MEMORY) for _ in range(cameras)]
        self.caution = 0.55 if ground else 1.0
        self._witnesses: list[Station] = []
        self._support = [1.0] * cameras  # how well each camera's foreground has lately fitted

    @property
    def extent(self) -> tuple[float, float]:
        height = self._parameters.person_height * math.exp(self.mean[6])
        return self._parameters.person_aspect * height, height

    def box(self, station: Station, lag: float = 0.0) -> Box:
        if (key := (station, lag)) not in self._known_boxes:
            self._known_boxes[key] = tuple(
                self._boxes(station, self.mean[None], lag, 1.0)[0].tolist()
            )
        return self._known_boxes[key]

    def heights_from(self, place: Place) -> float:
        """In the images, since a distant camera's error in range would pass for movement."""
        heights = 0.0
        for station in self._witnesses:
            (x, y, scale), (a, b, _) = (
                project(station.optics, *self.feet),
                project(station.optics, *place),
            )
            heights = max(
                heights, math.hypot(x - a, y - b) / (scale * self._parameters.person_height + 1)
            )
        return heights

    def similarity(self, other: Any) -> float:
        if not isinstance(other, Walker):
            return 0.0
        both = [
            a.similarity(b)
            for a, b in zip(self.clothing, other.clothing, strict=True)
            if a.known and b.known
        ]
        return sum(both) / len(both) if both else 0.0

    def predict(self, dt: float, noise: Array) -> None:
        parameters = self._parameters
        self.particles.resample(self._rng, parameters.resample_below)
        states = self.particles.states
        swerve(states[:, 3:5], dt, self._rng)
        advance_in_space(
            states,
            self.variances,
            dt,
            _DAMPING,
            self._sigmas,
            self._jitters,
            parameters.rao_blackwell,
            noise,
        )
        _resize(states, math.exp(-dt / _SCALE_TIME), noise)
        self.mean = self.particles.mean()

    def correct(
        self,
        looks: Sequence[Look],
        crowds: Sequence[Crowd],
        who: int,
        everyone: Sequence["Walker"],
        places: Array,
        dt: float,
    ) -> None:
        """Weigh the particles, and move this person in the crowds and `places` to the estimate."""
        states = self.particles.states
        scores = np.zeros(len(states))
        for look, crowd, weight in zip(looks, crowds, self._weights(looks), strict=True):
            if weight > 0:
                view = look.sample.view
                boxes = self._boxes(look.station, states, look.lag, view.step)
                sharpness = weight * _SHARPNESS * math.sqrt(min(look.dt, 0.25))
                scores += sharpness * silhouette.log_likelihoods(view, crowd, who, boxes)
        _priors(
            scores,
            states,
            places,
            who,
            _SCALE_COST * math.sqrt(min(dt, 0.25)),
            _REPULSION * min(7 * dt, 1.0),
        )
        if not self._ground:
            scores += self._parallax(looks, everyone)
        self.particles.reweight(scores)
        self.mean = self.particles.mean()
        places[who, :2] = self.mean[:2]
        for look, crowd in zip(looks, crowds, strict=True):
            crowd.boxes[who] = [
                value / look.sample.seen.step for value in self.box(look.station, look.lag)
            ]

    def take(self, look: Look, box: Box) -> None:
        """Weigh the particles by a detector's box: its middle, and whichever ends are in view."""
        boxes, (x, y, width, height) = (
            self._boxes(look.station, self.particles.states, look.lag, 1.0),
            box,
        )
        squared = (boxes[:, 0] + boxes[:, 2] / 2 - x - width / 2) ** 2 + (y > 2) * (
            boxes[:, 1] - y
        ) ** 2
        squared += (y + height < look.station.size[1] - 2) * (
            boxes[:, 1] + boxes[:, 3] - y - height
        ) ** 2
        self.particles.reweight(-3 * np.log1p(squared / (0.05 * height) ** 2 / 4))
        self.mean = self.particles.mean()
        self.note_detection()

    def inspect(self, looks: Sequence[Look], crowds: Sequence[Crowd], who: int) -> None:
        """Judge the estimate by the camera that sees it best, and learn from each."""
        findings, self._witnesses = [], []
        for look, crowd in zip(looks, crowds, strict=True):
            view, station = look.sample.view, look.station
            rows, columns = view.foreground.shape
            inside = share_inside(crowd.boxes[who].tolist(), (columns, rows))
            self.shown[station.index] = 0.0
            if inside == 0:
                findings.append(_Finding(look.timed, 0.0, 0.0, 0.0, 0.0))
                continue
            visibility, filled, own, colours = silhouette.inspect(view, crowd, who)
            self.shown[station.index] = min(visibility, 1.0) * min(filled / 0.3, 1.0)
            rate = min(visibility * look.dt / _SUPPORT_TIME, 1.0)
            self._support[station.index] += rate * (
                min(filled / 0.5, 1.0) - self._support[station.index]
            )
            findings.append(_Finding(look.timed, own, visibility, filled, inside))
            if own > 0.3:
                self._witnesses.append(station)
            if own > 0.42 and self.age >= self.frozen_until:
                self.clothing[station.index].learn(colours, look.dt)
                station.anybody.learn(colours, look.dt)
            if look.timed and self.confirmed and self.age > 1 and self.doubt < 0.15:
                walked = self.speed * look.dt / self.extent[0]
                learn_blind_spots(view.blind, view.foreground, crowd.boxes[who], walked)
        self._conclude(looks, findings)

    def _weights(self, looks: Sequence[Look]) -> list[float]:
        """How much each camera counts.

        The one that looks down most steeply on the person leads. Another that looks the same way
        adds little but its errors of calibration, and so counts only as far as the leader is
        blocked. So does one that may be out of step.
        """
        supports = [self._support[look.station.index] for look in looks]
        clear = [
            look.timed * self.shown[look.station.index] * one
            for look, one in zip(looks, supports, strict=True)
        ]
        leader, news = self._news(looks, clear)
        weights = []
        for look, new, support in zip(looks, news, supports, strict=True):
            weight = (
                1 - (1 - new) * min(1.3 * clear[leader], 1.0)
                if look.timed
                else max(1 - 2 * max(clear), 0.0)
            )
            weights.append(weight * (_LEAST_WEIGHT + (1 - _LEAST_WEIGHT) * support))
        return weights

    def _news(self, looks: Sequence[Look], merits: Sequence[float]) -> tuple[int, list[float]]:
        """The leading camera, and from 0 to 1 how much each tells that the leader does not."""
        if len(looks) < 2 or not self._ground:
            return 0, [1.0] * len(looks)
        x, y, z = self.feet
        rays = [(a - x, b - y, c - z) for a, b, c in (look.station.place for look in looks)]
        steepness = [
            merit * abs(ray[2]) / (math.hypot(*ray) + 1e-6)
            for merit, ray in zip(merits, rays, strict=True)
        ]
        leader = steepness.index(max(steepness))
        c, d, _ = rays[leader]
        sines = [
            (a * d - b * c) ** 2 / ((a * a + b * b) * (c * c + d * d) + 1e-9) for a, b, _ in rays
        ]
        news = [min(_LEAST_NEWS + 1.5 * one, 1.0) for one in sines]
        news[leader] = 1.0
        return leader, news

    def _conclude(self, looks: Sequence[Look], findings: list[_Finding]) -> None:
        if not findings:
            self.own = self.visibility = self.filled = 0.0
            return
        _, news = self._news(looks, [one.timed * one.inside for one in findings])
        owns = [
            one.own * (_LEAST_OWN + (1 - _LEAST_OWN) * new)
            for one, new in zip(findings, news, strict=True)
        ]
        self.own, best = max(
            zip(owns, findings, strict=True), key=lambda pair: pair[0] + 0.05 * pair[1].visibility
        )
        self.visibility, self.filled = best.visibility, best.filled
        timed = [one for one in findings if one.timed]
        in_sight = sum(one.visibility for one in timed)
        if in_sight > 0.5 and self.confirmed and self.own < 0.21:
            # Someone who is clearly seen nowhere must be where no camera would see them.
            self.filled = sum(one.visibility * one.filled for one in timed) / in_sight
            self.visibility = max(one.visibility for one in timed)
        # A newcomer whom one camera denies may be behind a wall, but takes longer to be believed.
        denied = any(one.visibility > 0.6 and one.filled < 0.2 for one in timed)
        self.confirm_time = _DENIED_TIME if denied else Solid.confirm_time

    def _boxes(self, station: Station, states: Array, lag: float, unit: float) -> Array:
        shape = self._parameters.person_height, self._parameters.person_aspect
        return upright_boxes(station.optics, states, lag, *shape, unit)


@kernel
def _resize(states: Array, decay: float, noise: Array) -> None:
    renewal = _SCALE_SPREAD * np.sqrt(1 - decay * decay)
    for n in range(len(states)):
        states[n, 6] = decay * states[n, 6] + renewal * noise[n, 6]


@kernel
def _priors(
    scores: Array, states: Array, places: Array, who: int, on_size: float, on_crowding: float
) -> None:
    """Charge for an unusual size, and for standing at another of `places`: x, y and presence."""
    for n in range(len(states)):
        scores[n] -= on_size * (states[n, 6] / _SCALE_SPREAD) ** 2
    for other in range(len(places)):
        x, y, presence = places[other]
        if other != who and abs(x - places[who, 0]) + abs(y - places[who, 1]) < 3:
            for n in range(len(states)):
                squared = ((states[n, 0] - x) ** 2 + (states[n, 1] - y) ** 2) / _PERSONAL_SPACE**2
                scores[n] -= on_crowding * presence * max(1 - squared, 0.0) ** 2
