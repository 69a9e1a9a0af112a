"""The centroids of silhouettes, as evidence for objects that have no detector.

This is the tracker in Topçu, "Occlusion-aware 3D multiple object tracking for visual surveillance".
A centroid is trusted less the wider its silhouette is, and the more of the object is hidden. Where
everything is followed in this way, merged silhouettes are first divided among their objects.
"""

import math
from collections import Counter
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.geometry.epipolar import closest_approach
from pf_tracking.geometry.projection import project, project_states
from pf_tracking.sensing.background.segments import colour_matches
from pf_tracking.sensing.view import View
from pf_tracking.trackers.fusion_parameters import FusionParameters
from pf_tracking.trackers.objects.centroid_filter import EXTENT
from pf_tracking.trackers.objects.division import NOBODY, divided
from pf_tracking.trackers.objects.occlusion import visibilities
from pf_tracking.trackers.objects.triangulation import Choice
from pf_tracking.trackers.people.target import Target
from pf_tracking.trackers.people.targets import Targets

_GATE = 3.0  # standard deviations
_PER_PIXEL = 0.05  # the cost of a pixel of prediction or epipolar error, against appearance
_BEAM = 12  # sets of silhouettes that stay in the running
_CONSTANT_NOISE = 0.008  # image widths
_SIZE_RATE, _COLOUR_RATE, _FRAME = 0.05, 0.3, 1 / 7  # for each view of the thesis's clips
_WHOLE = 0.9  # the share in sight, from which an object shows its size
_COLOUR_SHARPNESS = 10.0
_SHARED = 0.4  # the exclusive foreground of an object that has no silhouette to itself


class CentroidEvidence:
    """`chosen` holds the silhouettes that objects were found on at the last instant.

    They are segments of the views in `parts`, for any view that was divided.
    """

    def __init__(self, parameters: FusionParameters) -> None:
        self._parameters, self._alone = parameters, parameters.targets == "centroids"
        self._born: WeakKeyDictionary[Target, Array] = WeakKeyDictionary()
        self.chosen: set[Choice] = set()
        self.parts: dict[View, View] = {}
        self._owners: dict[View, Array] = {}

    def update(self, targets: Targets, views: Sequence[View]) -> None:
        self.chosen, self.parts, self._owners = set(), {}, {}
        active = [row for row, one in enumerate(targets) if not one.lost]
        rows = [row for row in active if not targets[row].label]
        if not rows:
            return
        for view in views:
            boxes = targets.boxes(view.viewpoint, view.lag)[active]
            ranges = np.linalg.norm(targets.means[active, :3] - view.viewpoint.position, axis=1)
            shares = dict(
                zip(active, visibilities(boxes, ranges, view.viewpoint.size), strict=True)
            )
            targets.shown[view.index, rows] = [shares[row] for row in rows]
        if self._alone:
            self.parts = {view: self._divided(targets, rows, view) for view in views}
            views = list(self.parts.values())
        choices = {row: self._weigh(targets, row, views) for row in rows}
        targets.estimate()
        claims = Counter(choice for chosen in choices.values() for choice in chosen)
        for row, chosen in choices.items():
            own = [choice for choice in chosen if claims[choice] == 1]
            self._judge(targets, row, views, chosen, len(own))
            for choice in own:
                self._learn(targets, row, choice)
        targets.estimate()

    def _divided(self, targets: Targets, rows: list[int], view: View) -> View:
        """It also notes the row that owns each part."""
        ranges = np.linalg.norm(targets.means[rows, :3] - view.viewpoint.position, axis=1)
        boxes = targets.boxes(view.viewpoint, view.lag)[rows]
        parts, owners = divided(view, boxes, ranges, targets.colours[view.index, rows, 0])
        self._owners[parts] = np.array([*rows, NOBODY])[owners]
        return parts

    def _weigh(self, targets: Targets, row: int, views: Sequence[View]) -> list[Choice]:
        states = targets.particles.states[row]
        pixels = {view: project_states(view.viewpoint.optics, states, view.lag) for view in views}
        chosen, scores = self._associate(targets, row, pixels), np.zeros(len(states))
        for view, n in chosen:
            scores += self._scores(targets, row, (view, n), pixels[view])
        targets.particles.reweight(row, scores)
        return chosen

    def _judge(
        self, targets: Targets, row: int, views: Sequence[View], chosen: list[Choice], alone: int
    ) -> None:
        """`alone` counts the chosen silhouettes that no other object claims."""
        target, shown = targets[row], targets.shown[:, row]
        support = target.support
        support.trust, support.denied = 1.0, False
        support.visibility = float(max((shown[view.index] for view in views), default=0.0))
        support.exclusive = float(max((shown[view.index] for view, _ in chosen), default=0.0))
        # A phantom soon finds some silhouette in one camera, but seldom its own in all.
        fitted = {view for view, n in chosen if _is_on(targets, row, view, n)}
        missed = [view.index for view in views if view not in fitted]
        support.filled = float(bool(fitted) and (shown[missed] < 0.6).all())
        shown[missed] = 0.0
        if support.filled:
            self.chosen.update(chosen)
        if not target.confirmed and alone < 2:
            support.exclusive = 0.0
        elif not alone:  # no clear sighting, so that a duplicate earns no time in hiding
            reach = math.exp(targets.means[row, EXTENT][0]) / 2
            elders = (one for one in targets if one.id < target.id and not (one.label or one.lost))
            doubled = any(math.dist(one.place, target.place) < reach for one in elders)
            support.exclusive = 0.0 if doubled else min(support.exclusive, _SHARED)

    def _learn(self, targets: Targets, row: int, choice: Choice) -> None:
        """Adapt to a silhouette that is this object's alone."""
        (view, n), target, mean = choice, targets[row], targets.means[row]
        frames, scale = view.dt / _FRAME, project(view.viewpoint.optics, *mean[:3].tolist())[2]
        # Its first size bounds what merged silhouettes can teach.
        born = self._born.setdefault(target, np.exp(mean[EXTENT]))
        size = np.clip(view.segments.boxes[n, 2:] / max(scale, 1.0), born / 2, born * (2, 1.25))
        if targets.shown[view.index, row] >= _WHOLE:
            extents = targets.particles.states[row, :, EXTENT]
            extents += (1 - (1 - _SIZE_RATE) ** frames) * (np.log(size) - extents)
        if targets.shown[view.index, row] > 0.99 and target.age >= target.frozen_until:
            colours, seen = targets.colours[view.index, row], targets.colours_seen[view.index, row]
            rate = 1 - (1 - _COLOUR_RATE) ** frames if seen.any() else 1.0
            colours += rate * (view.segments.colours[n] - colours)
            seen += view.dt

    def _associate(self, targets: Targets, row: int, pixels: dict[View, Array]) -> list[Choice]:
        """The cheapest set of silhouettes, one from each camera that has any in the gate."""
        beam: list[tuple[float, list[Choice]]] = [(0.0, [])]
        weights, mean = targets.particles.weights[row], targets.means[row]
        for view, projected in pixels.items():
            segments, known = view.segments, targets.colours[view.index, row, 0]
            distances = _gated(projected, weights, segments.centroids, segments.boxes)
            if self._alone:
                distances[(self._owners[view] != row) & (self._owners[view] != NOBODY)] = np.inf
            else:  # a ball that passes a person does not become them
                area = targets.boxes(view.viewpoint, view.lag)[row, 2:].prod()
                distances[segments.areas > 4 * area] = np.inf
            extended = []
            for n in np.flatnonzero(distances < np.inf).tolist():
                unlike = 1 - np.sqrt(known * segments.colours[n]).sum()
                for cost, chosen in beam:
                    error = distances[n] + sum(_epipolar_error(mean, (view, n), c) for c in chosen)
                    extended.append((cost + unlike + _PER_PIXEL * error, [*chosen, (view, n)]))
            beam = sorted(extended, key=lambda one: one[0])[:_BEAM] or beam
        return beam[0][1]

    def _scores(self, targets: Targets, row: int, choice: Choice, pixels: Array) -> Array:
        (view, n), model = choice, self._parameters.centroid_noise
        segments, (columns, rows) = view.segments, view.viewpoint.size
        shown = targets.shown[view.index, row]
        visible = shown if model == "occlusion" else 1.0
        box = targets.boxes(view.viewpoint, view.lag)[row]
        # A sliver that a division leaves is no surer than the whole object.
        across = max(segments.boxes[n, 2], box[2] if self._alone else 0.0)
        sigma = _CONSTANT_NOISE * columns if model == "constant" else across / 3
        sigma /= visible + 0.1 if model == "occlusion" else 1.0
        squared = ((pixels[:, :2] + 0.5 - segments.centroids[n]) ** 2).sum(axis=1) / sigma**2
        density = visible * np.exp(-squared / 2) / (2 * np.pi * sigma**2)
        scores = np.log(density + (1 - visible + 1e-9) / (columns * rows))
        if self._parameters.colour_weighting:
            seen, known = view.observation, targets.colours[view.index, row, 0]
            width, height = box[2:] / seen.step
            matches = colour_matches(seen.colours, pixels[:, :2] / seen.step, width, height, known)
            scores += _COLOUR_SHARPNESS * shown * matches
        return scores


def _is_on(targets: Targets, row: int, view: View, n: int) -> bool:
    x, y, width, height = targets.boxes(view.viewpoint, view.lag)[row].tolist()
    a, b, c, d = view.segments.boxes[n].tolist()
    return bool(
        a - 0.3 * width < x + width / 2 < a + c + 0.3 * width
        and b - 0.2 * height < y + 0.5 * height < b + d + 0.2 * height
    )


def _epipolar_error(mean: Array, one: Choice, two: Choice) -> float:
    """In pixels, summed over the two images."""
    (a, i), (b, j) = one, two
    baseline = b.viewpoint.position - a.viewpoint.position - (b.lag - a.lag) * mean[3:6]
    gap = abs(closest_approach(baseline, a.rays[i], b.rays[j])[2])
    return gap * sum(project(view.viewpoint.optics, *mean[:3].tolist())[2] for view in (a, b))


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
