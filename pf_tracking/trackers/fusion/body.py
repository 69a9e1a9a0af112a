"""Any object, followed by the centroids of its silhouettes.

This is the tracker in Topçu, "Occlusion-aware 3D multiple object tracking for visual surveillance".
A silhouette may serve several objects, and its centroid is trusted less the wider it is, and the
more of the object is hidden.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.segments import colour_matches
from pf_tracking.geometry.epipolar import closest_approach
from pf_tracking.geometry.projection import project, project_states
from pf_tracking.motion.rao_blackwell import advance_in_space
from pf_tracking.track import Box
from pf_tracking.trackers.fusion.parameters import FusionParameters
from pf_tracking.trackers.fusion.solid import Solid
from pf_tracking.trackers.fusion.station import Look, Station

_GATE = 3.0  # standard deviations
_PER_PIXEL = 0.05  # the cost of a pixel of prediction or epipolar error, against appearance
_BEAM = 12
_CONSTANT_NOISE = 0.008  # image widths
_SIZE_RATE, _COLOUR_RATE, _FRAME = 0.1, 0.9, 1 / 7  # per frame of the thesis's clips
_COLOUR_SHARPNESS = 10.0
_WALK = 1.5  # m/s: whatever is faster also changes its velocity faster

Choice = tuple[Look, int]  # a camera, and one of its segments


class Body(Solid):
    """The position is the centre of mass. `chosen` are its silhouettes at the last instant."""

    confirm_time = 0.05

    def __init__(
        self,
        track_id: int,
        start: Array,
        scatter: Array,
        speeds: Array,
        chosen: Sequence[Choice],
        cameras: int,
        parameters: FusionParameters,
        rng: np.random.Generator,
    ) -> None:
        self._alone = parameters.targets == "centroids"
        count = parameters.particles * (1 if self._alone else 3)
        super().__init__(track_id, start, scatter, speeds, cameras, parameters, rng, count)
        self.chosen = list(chosen)
        self._sizes = np.tile(
            np.mean([self._measured(*one) for one in chosen], axis=0), (cameras, 1)
        )
        self._born = self._sizes[0].copy()  # which bounds what merged silhouettes can teach
        self.clothing = {look.station.index: look.sample.segments.colours[n] for look, n in chosen}
        self.impatience = 1.0 if self._alone else 4.0

    @property
    def extent(self) -> tuple[float, float]:
        width, height = self._sizes.mean(axis=0).tolist()
        return width, height

    @property
    def base(self) -> Array:
        return self.mean[:3] - (0, 0, self.extent[1] / 2)

    def box(self, station: Station, lag: float = 0.0) -> Box:
        x, y, scale = project_states(station.optics, self.mean[None], lag)[0].tolist()
        width, height = (max(scale * side, 1.0) for side in self._sizes[station.index].tolist())
        return x - width / 2, y - height / 2, width, height

    def similarity(self, other: Any) -> float:
        theirs = other.clothing if isinstance(other, Body) else {}
        both = [np.sqrt(own * theirs[k]).sum() for k, own in self.clothing.items() if k in theirs]
        return float(np.mean(both)) if both else 0.0

    def predict(self, dt: float, noise: Array) -> None:
        parameters, haste = self._parameters, max(self.speed / _WALK, 1.0)
        self.particles.resample(self._rng, parameters.resample_below)
        level = parameters.velocity_noise
        sigmas = np.array([level, level, parameters.vertical_noise])
        if not self._alone:
            sigmas = np.maximum(sigmas, level * min(2 * haste - 1, 10.0) * (haste > 1))
        advance_in_space(
            self.particles.states,
            self.variances,
            dt,
            0.0,
            sigmas,
            np.zeros(3),
            parameters.rao_blackwell,
            noise,
        )
        self.mean = self.particles.mean()

    def correct(self, looks: Sequence[Look], others: Sequence[Solid]) -> None:
        """`shown` must hold the occlusion filter's visibilities for this instant."""
        particles = self.particles
        pixels = {
            look: project_states(look.station.optics, particles.states, look.lag) for look in looks
        }
        self.chosen = self._associate(pixels)
        scores = np.zeros(len(particles.states))
        for look, n in self.chosen:
            scores += self._scores(look, n, pixels[look])
        if not self._alone:
            scores += self._parallax(looks, others)
        particles.reweight(scores)
        self.mean = particles.mean()

        self.visibility = max((self.shown[look.station.index] for look in looks), default=0.0)
        self.own = max((self.shown[look.station.index] for look, _ in self.chosen), default=0.0)
        # A phantom soon finds some silhouette in one camera, but seldom its own in all.
        fitted = {look for look, n in self.chosen if self._is_on(look, n)}
        missed = [look.station.index for look in looks if look not in fitted]
        self.filled = float(bool(fitted) and all(self.shown[index] < 0.6 for index in missed))
        for index in missed:
            self.shown[index] = 0.0

    def take(self, look: Look) -> int | None:
        """Weigh the particles by the best of a detector's boxes, and return its index."""
        pixels = project_states(look.station.optics, self.particles.states, look.lag)
        self.shown[look.station.index] = 1.0
        for _, n in self._associate({look: pixels}):
            self.particles.reweight(self._scores(look, n, pixels))
            self.mean = self.particles.mean()
            self.learn(look, n)
            self.note_detection()
            return n
        self.shown[look.station.index] = 0.0
        return None

    def learn(self, look: Look, n: int) -> None:
        """Adapt to a silhouette that is this object's alone."""
        index, frames = look.station.index, look.dt / _FRAME
        size = np.clip(self._measured(look, n), self._born / 2, self._born * (2, 1.25))
        self._sizes[index] += (1 - (1 - _SIZE_RATE) ** frames) * (size - self._sizes[index])
        if self.shown[index] > 0.99 and self.age >= self.frozen_until:
            seen = look.sample.segments.colours[n]
            self.clothing[index] = seen + (1 - _COLOUR_RATE) ** frames * (
                self.clothing.get(index, seen) - seen
            )

    def _is_on(self, look: Look, n: int) -> bool:
        x, y, width, height = self.box(look.station, look.lag)
        a, b, c, d = look.sample.segments.boxes[n].tolist()
        return bool(
            a - 0.3 * width < x + width / 2 < a + c + 0.3 * width
            and b - 0.2 * height < y + 0.5 * height < b + d + 0.2 * height
        )

    def _measured(self, look: Look, n: int) -> Array:
        """A segment's width and height in metres, if it is at this object's range."""
        scale = project(look.station.optics, *self.mean[:3].tolist())[2]
        return look.sample.segments.boxes[n, 2:] / max(scale, 1.0)

    def _associate(self, pixels: dict[Look, Array]) -> list[Choice]:
        """The cheapest set of silhouettes, one from each camera that has any in the gate."""
        beam: list[tuple[float, list[Choice]]] = [(0.0, [])]
        for look, projected in pixels.items():
            segments = look.sample.segments
            distances = _gated(
                projected, self.particles.weights, segments.centroids, segments.boxes
            )
            if not self._alone:  # a ball that passes a person does not become them
                distances[segments.areas > 4 * math.prod(self.box(look.station)[2:])] = np.inf
            known, extended = self.clothing.get(look.station.index), []
            for n in np.flatnonzero(distances < np.inf).tolist():
                unlike = 0.0 if known is None else 1 - np.sqrt(known * segments.colours[n]).sum()
                for cost, chosen in beam:
                    error = distances[n] + sum(
                        self._epipolar_error((look, n), one) for one in chosen
                    )
                    extended.append((cost + unlike + _PER_PIXEL * error, [*chosen, (look, n)]))
            beam = sorted(extended, key=lambda one: one[0])[:_BEAM] or beam
        return beam[0][1]

    def _epipolar_error(self, one: Choice, two: Choice) -> float:
        """In pixels, summed over the two images."""
        (a, i), (b, j) = one, two
        baseline = b.station.position - a.station.position - (b.lag - a.lag) * self.mean[3:6]
        gap = abs(closest_approach(baseline, a.sample.rays[i], b.sample.rays[j])[2])
        return gap * sum(
            project(look.station.optics, *self.mean[:3].tolist())[2] for look in (a, b)
        )

    def _scores(self, look: Look, n: int, pixels: Array) -> Array:
        segments, (columns, rows), model = (
            look.sample.segments,
            look.station.size,
            self._parameters.centroid_noise,
        )
        visible = self.shown[look.station.index] if model == "occlusion" else 1.0
        sigma = _CONSTANT_NOISE * columns if model == "constant" else segments.boxes[n, 2] / 3
        sigma /= visible + 0.1 if model == "occlusion" else 1.0
        squared = ((pixels[:, :2] + 0.5 - segments.centroids[n]) ** 2).sum(axis=1) / sigma**2
        density = visible * np.exp(-squared / 2) / (2 * np.pi * sigma**2)
        scores = np.log(density + (1 - visible + 1e-9) / (columns * rows))
        known = self.clothing.get(look.station.index)
        if self._parameters.colour_weighting and known is not None:
            step, (_, _, width, height) = look.sample.seen.step, self.box(look.station)
            matches = colour_matches(
                look.sample.seen.colours, pixels[:, :2] / step, width / step, height / step, known
            )
            scores += _COLOUR_SHARPNESS * self.shown[look.station.index] * matches
        return scores


@kernel
def _gated(pixels: Array, weights: Array, centroids: Array, boxes: Array) -> Array:
    """Each centroid's distance from the particles' mean, or infinity outside the gate."""
    x = y = xx = xy = yy = 0.0
    for n in range(len(pixels)):
        x, y = x + weights[n] * pixels[n, 0], y + weights[n] * pixels[n, 1]
    for n in range(len(pixels)):
        dx, dy = pixels[n, 0] - x, pixels[n, 1] - y
        xx, xy, yy = xx + weights[n] * dx * dx, xy + weights[n] * dx * dy, yy + weights[n] * dy * dy
    distances = np.full(len(centroids), np.inf)
    for n in range(len(centroids)):
        dx, dy, noise = centroids[n, 0] - x, centroids[n, 1] - y, (boxes[n, 2] / 3) ** 2
        a, d = xx + noise, yy + noise
        if d * dx * dx - 2 * xy * dx * dy + a * dy * dy < _GATE**2 * (a * d - xy * xy) and xx < 1e8:
            distances[n] = np.hypot(dx, dy)
    return distances
