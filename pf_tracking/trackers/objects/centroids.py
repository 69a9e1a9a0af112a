"""The centroids of silhouettes, as a sensor for objects that have no detector.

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
from pf_tracking.trackers.objects.sightings import ObjectSighting, Sightings
from pf_tracking.trackers.objects.triangulation import Choice
from pf_tracking.trackers.people.appearance import Appearance
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.states import States
from pf_tracking.trackers.people.targets import Target

_GATE = 3.0  # standard deviations
_PER_PIXEL = 0.05  # the cost of a pixel of prediction or epipolar error, against appearance
_BEAM = 12  # sets of silhouettes that stay in the running
_CONSTANT_NOISE = 0.008  # image widths
_SIZE_RATE, _FRAME = 0.05, 1 / 7  # for each view of the thesis's clips
_WHOLE = 0.9  # the share in sight, from which an object shows its size


class CentroidSensor:
    """The sensor of objects of no class. It owns the size that each had when it was first seen."""

    def __init__(self, parameters: FusionParameters, appearance: Appearance) -> None:
        self._parameters, self._alone = parameters, parameters.targets == "centroids"
        self._appearance = appearance
        self._first_sizes: WeakKeyDictionary[Target, Array] = WeakKeyDictionary()

    def correct(self, states: States, views: Sequence[View], known: Records) -> Sightings:
        """Weigh the objects' particles by their silhouettes, and say how each was found."""
        active = np.flatnonzero(~known.lives["lost"]).tolist()
        if not (rows := [row for row in active if not known.targets[row].label]):
            return Sightings()
        shown, parts = known.shown.copy(), {}
        owners: dict[View, Array | None] = {}
        for view in views:
            boxes, size = states.boxes(view.viewpoint, view.lag), view.viewpoint.size
            ranges = np.linalg.norm(states.means[:, :3] - view.viewpoint.position, axis=1)
            shown[active, view.index] = visibilities(boxes[active], ranges[active], size)
            if self._alone:
                colours = self._appearance.histograms(view.index)[rows]
                parts[view], whose = divided(view, boxes[rows], ranges[rows], colours)
                owners[parts[view]] = np.array([*rows, NOBODY])[whose]
            else:
                owners[view] = None
        choices = {row: self._weigh(states, row, owners, shown[row]) for row in rows}
        states.estimate()
        claims = Counter(choice for chosen in choices.values() for choice in chosen)
        sightings, taken, whole = {}, set[Choice](), []
        for row, chosen in choices.items():
            own = [choice for choice in chosen if claims[choice] == 1]
            one = _sighting(states, known, row, list(owners), chosen, len(own), shown[row])
            sightings[row] = one
            taken.update(chosen if one.fits else ())
            for view, n in own:
                self._resize(states, known.targets[row], row, (view, n), one.shown[view.index])
                whole += [(row, view, n)] * bool(one.shown[view.index] > 0.99)
        states.estimate()
        return Sightings(sightings, taken, parts, tuple(whole))

    def _weigh(
        self, states: States, row: int, owners: dict[View, Array | None], shown: Array
    ) -> list[Choice]:
        """Weigh one object. `owners` has each view, with the row that owns each of its parts."""
        cloud = states.particles.states[row]
        pixels = {view: project_states(view.viewpoint.optics, cloud, view.lag) for view in owners}
        chosen, scores = self._associate(states, row, pixels, owners), np.zeros(len(cloud))
        for view, n in chosen:
            if self._parameters.centroid_weighting:
                scores += self._scores(states, row, (view, n), pixels[view], shown[view.index])
        # Colours need no silhouette, but beside centroids they count only where there is one.
        for view in dict(chosen) if self._parameters.centroid_weighting else pixels:
            if self._parameters.colour_weighting:
                scores += shown[view.index] * self._colour_scores(states, row, view, pixels[view])
        states.particles.reweight(row, scores)
        return chosen

    def _resize(
        self, states: States, target: Target, row: int, choice: Choice, shown: float
    ) -> None:
        """Adapt an object's size to a silhouette that is its alone."""
        (view, n), mean = choice, states.means[row]
        frames, scale = view.dt / _FRAME, project(view.viewpoint.optics, *mean[:3].tolist())[2]
        # Its first size bounds what merged silhouettes can teach.
        first = self._first_sizes.setdefault(target, np.exp(mean[EXTENT]))
        size = np.clip(view.segments.boxes[n, 2:] / max(scale, 1.0), first / 2, first * (2, 1.25))
        if shown >= _WHOLE:
            extents = states.particles.states[row, :, EXTENT]
            extents += (1 - (1 - _SIZE_RATE) ** frames) * (np.log(size) - extents)

    def _associate(
        self, states: States, row: int, pixels: dict[View, Array], owners: dict[View, Array | None]
    ) -> list[Choice]:
        """The cheapest set of silhouettes, one from each camera that has any in the gate."""
        beam: list[tuple[float, list[Choice]]] = [(0.0, [])]
        weights, mean = states.particles.weights[row], states.means[row]
        for view, projected in pixels.items():
            segments = view.segments
            distances = _gated(projected, weights, segments.centroids, segments.boxes)
            if (whose := owners[view]) is not None:
                distances[(whose != row) & (whose != NOBODY)] = np.inf
            else:  # a ball that passes a person does not become them
                area = states.boxes(view.viewpoint, view.lag)[row, 2:].prod()
                distances[segments.areas > 4 * area] = np.inf
            extended = []
            for n in np.flatnonzero(distances < np.inf).tolist():
                unlike = 1 - self._appearance.silhouette_similarity(row, view, n)
                for cost, chosen in beam:
                    error = distances[n] + sum(_epipolar_error(mean, (view, n), c) for c in chosen)
                    extended.append((cost + unlike + _PER_PIXEL * error, [*chosen, (view, n)]))
            beam = sorted(extended, key=lambda one: one[0])[:_BEAM] or beam
        return beam[0][1]

    def _scores(
        self, states: States, row: int, choice: Choice, pixels: Array, shown: float
    ) -> Array:
        (view, n), model = choice, self._parameters.centroid_noise
        segments, (columns, rows) = view.segments, view.viewpoint.size
        visible = shown if model == "occlusion" else 1.0
        box = states.boxes(view.viewpoint, view.lag)[row]
        # A sliver that a division leaves is no surer than the whole object.
        across = max(segments.boxes[n, 2], box[2] if self._alone else 0.0)
        sigma = _CONSTANT_NOISE * columns if model == "constant" else across / 3
        sigma /= visible + 0.1 if model == "occlusion" else 1.0
        squared = ((pixels[:, :2] + 0.5 - segments.centroids[n]) ** 2).sum(axis=1) / sigma**2
        density = visible * np.exp(-squared / 2) / (2 * np.pi * sigma**2)
        return np.log(density + (1 - visible + 1e-9) / (columns * rows))

    def _colour_scores(self, states: States, row: int, view: View, pixels: Array) -> Array:
        seen, known = view.observation, self._appearance.histograms(view.index)[row]
        width, height = states.boxes(view.viewpoint, view.lag)[row, 2:] / seen.step
        matches = colour_matches(seen.colours, pixels[:, :2] / seen.step, width, height, known)
        return self._parameters.colour_sharpness * matches


def _sighting(
    states: States,
    known: Records,
    row: int,
    views: Sequence[View],
    chosen: list[Choice],
    alone: int,
    shown: Array,
) -> ObjectSighting:
    """How an object was found. `alone` counts its chosen silhouettes that no other claims."""
    visibility = float(max((shown[view.index] for view in views), default=0.0))
    found = float(max((shown[view.index] for view, _ in chosen), default=0.0))
    fitted = {view for view, n in chosen if _is_on(states, row, view, n)}
    missed, shown = [view.index for view in views if view not in fitted], shown.copy()
    fits = bool(fitted) and bool((shown[missed] < 0.6).all())
    shown[missed] = 0.0
    # A phantom soon finds some silhouette in one camera, but seldom its own in two.
    distinct = alone >= 2 or (
        known.lives[row].confirmed and (alone or not _doubles(states, known, row))
    )
    return ObjectSighting(visibility, found, fits, alone > 0, bool(distinct), shown)


def _doubles(states: States, known: Records, row: int) -> bool:
    """Whether an older object stands where this one does."""
    reach, own = math.exp(states.means[row, EXTENT][0]) / 2, known.targets[row]
    return any(
        one.id < own.id and not (one.label or lost) and math.dist(place, states.places[row]) < reach
        for one, place, lost in zip(known.targets, states.places, known.lives["lost"], strict=True)
    )


def _is_on(states: States, row: int, view: View, n: int) -> bool:
    x, y, width, height = states.boxes(view.viewpoint, view.lag)[row].tolist()
    a, b, c, d = view.segments.boxes[n].tolist()
    return bool(
        a - 0.3 * width < x + width / 2 < a + c + 0.3 * width
        and b - 0.2 * height < y + 0.5 * height < b + d + 0.2 * height
    )


def _epipolar_error(mean: Array, one: Choice, two: Choice) -> float:
    """How far two silhouettes' rays miss each other, in pixels, summed over the two images."""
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
