"""Which pixels belong to the target rather than to its surroundings, by colour and foreground.

Each pixel gets the chance that it is the target's, and a box scores that inside it less that around
it. It ignores shape, so it holds on through the turns and blur that break a template. The idea is
that of Possegger, Mauthner and Bischof, "In defense of color-based model-free tracking".
"""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.window import Window, is_own, read
from pf_tracking.trackers.single.cues.cue import (
    LOG_HEIGHT,
    LOG_WIDTH,
    WIDE,
    Cue,
    Sight,
    X,
    Y,
    box_of,
    frames_worth,
    size_of,
)

_LEVELS = 16
_BINS = _LEVELS**3
_BIN_OF = np.minimum((np.arange(256) / 255) ** 0.75 * _LEVELS, _LEVELS - 1).astype(np.int32)
_SAMPLES = 20  # along the side of a square target
_NEAR = 1.2  # target sizes that the usual window reaches each way
_RING = 0.3  # target sizes
_RING_COST = 0.6  # of target pixels in that ring, against their worth inside the box
_CORE = 0.85  # the share of the box's width that is scored
_SHARPNESS = 21.0
_CLUTTER_RATE = 0.03  # per frame, for how well the second best place matches, against the best
_DISTINCT, _LEAST_SAY = 2.0, 0.4  # the share of the sharpness that is left, as that nears 1
_PEAKS, _LEAST_PEAK = 2, 0.6  # suggestions, and their least evidence
_USUAL_RATE = 0.012  # per frame
_SIZING_FIXED, _SIZING_MOVING = 0.3, 0.1  # how far it is believed about size, by the camera
_FOREGROUND = 0.75  # the share of a pixel's weight that hangs on its being foreground
_ANY_COLOUR = 0.15  # the chance that foreground is the target's, whatever its colour
_ANCHOR, _OTHER_HALF = 0.2, 0.15  # the shares of the first colours, and of the other half's
_PRIOR = 0.0005
_RATES = 0.018, 0.018, 0.08  # of the three histograms, per frame


class Contrast(Cue):
    """A cue that seeks the colours which are commoner in the target than around it.

    `_colours` is (3, bins): the target's upper half, its lower half, and its surroundings.
    """

    def __init__(self, sight: Sight, state: Array) -> None:
        self._read(sight, self._around(state, _NEAR), state[None, :2])
        self._colours = _histograms(self._bins, self._weights, self._window, state)
        self._first = self._colours[:2].copy()
        self._integrate()
        self._usual = max(self._score(state), 0.1)
        self._clutter = 0.0

    def look(self, sight: Sight, state: Array, seeds: Array) -> None:
        self._survey(sight, state, seeds, _NEAR)

    def look_widely(self, sight: Sight, state: Array, seeds: Array) -> None:
        self._survey(sight, state, seeds, WIDE)

    def suggestions(self) -> Sequence[Array]:
        return [peak[:2] for peak in self._peaks if peak[2] > _LEAST_PEAK * self._usual]

    def log_likelihoods(self, states: Array) -> Array:
        say = min(max(_DISTINCT * (1 - self._clutter), _LEAST_SAY), 1.0)
        sizing = _SIZING_FIXED if self._fixed else _SIZING_MOVING
        return say * _SHARPNESS * _scores(self._sums, self._window, states, self._reference, sizing)

    def evidence(self, state: Array) -> float:
        return self._score(state) / self._usual

    def learn(self, state: Array, trust: float) -> None:
        frames = trust * frames_worth(self._dt)
        self._usual += min(_USUAL_RATE * frames, 1) * (max(self._score(state), 0.1) - self._usual)
        clutter = min(self._peaks[1, 2] / max(self._peaks[0, 2], 1e-3), 1.0)
        self._clutter += min(_CLUTTER_RATE * frames, 1) * (clutter - self._clutter)
        seen = _histograms(self._bins, self._weights, self._window, state)
        _blend(self._colours, seen, frames)

    def candidates(
        self, sight: Sight, state: Array, reach: float, seeds: Array, count: int
    ) -> Array:
        """The centres (n, 2) that look most like the target, within `reach` pixels of a state.

        It spoils the last `look`.
        """
        _, _, width, height = box_of(state)
        columns, rows = sight.size
        low = np.clip(state[:2] - reach - (width, height), 0, (columns - 1, rows - 1))
        high = np.clip(state[:2] + reach + (width, height), low + 1, (columns, rows))
        step = max(size_of(state) / 8, math.sqrt((high - low).prod()) / 160)
        shape = np.maximum((high - low) / step, 2).astype(int).tolist()
        middle = ((low + high) / 2).tolist()
        window = Window(middle[0], middle[1], step, step, shape[0], shape[1])
        self._read(sight, window, seeds[:1])
        self._integrate()
        x, y = np.meshgrid(*(np.arange(a, b, 1.5 * step) for a, b in zip(low, high, strict=True)))
        states = np.tile(state, (x.size, 1))
        states[:, X], states[:, Y] = x.ravel(), y.ravel()
        scores = _scores(self._sums, window, states, state, 0.0)
        scores[np.hypot(*(states[:, :2] - state[:2]).T) > reach] = 0
        found: list[Array] = []
        for centre in seeds[1:]:
            scores[(abs(states[:, :2] - centre) < (width / 2, height / 2)).all(axis=1)] = 0
        while len(found) < count and scores.max() > 0.3 * self._usual:
            found.append(states[scores.argmax(), :2])
            scores[(abs(states[:, :2] - found[-1]) < (width, 0.7 * height)).all(axis=1)] = 0
        return np.reshape(found, (-1, 2))

    def _survey(self, sight: Sight, state: Array, seeds: Array, reach: float) -> None:
        self._read(sight, self._around(state, reach), seeds)
        self._integrate()
        self._reference = state
        self._peaks = _peaks(self._sums, self._window, state, _PEAKS)

    def _around(self, state: Array, reach: float) -> Window:
        _, _, width, height = box_of(state)
        size = size_of(state)
        step = size / _SAMPLES
        columns, rows = (
            min(round((side + 2 * reach * size) / step), 256) for side in (width, height)
        )
        return Window(state.item(X), state.item(Y), step, step, columns, rows)

    def _read(self, sight: Sight, window: Window, seeds: Array) -> None:
        self._window, self._dt, scenery = window, sight.dt, sight.scenery
        self._fixed = scenery is not None
        patch = cv2.convertScaleAbs(window.cut(sight.image), alpha=1 / sight.gain)
        if scenery is None:
            foreground = np.full(patch.shape[:2], 255, np.uint8)
        else:
            foreground = window.cut(scenery.foreground, scenery.step)
        self._bins, self._weights = _sort(
            patch, foreground, window, np.ascontiguousarray(seeds), sight.size
        )

    def _integrate(self) -> None:
        extra = _ANY_COLOUR if self._fixed else 0.0
        self._sums = _integrate(self._bins, self._weights, self._colours, self._first, extra)

    def _score(self, state: Array) -> float:
        return float(_scores(self._sums, self._window, state[None], state, 0.0)[0])


@kernel
def _sort(
    patch: Array, foreground: Array, window: Window, seeds: Array, size: tuple[int, int]
) -> tuple[Array, Array]:
    """Each pixel's colour bin, and its weight: none outside the image or the target's own cell."""
    bins = np.empty(foreground.shape, np.int32)
    weights = np.zeros(foreground.shape, np.float32)
    for i in range(window.rows):
        y = window.y + (i + 0.5 - window.rows / 2) * window.dy
        for j in range(window.columns):
            x = window.x + (j + 0.5 - window.columns / 2) * window.dx
            blue, green, red = (
                _BIN_OF[patch[i, j, 0]],
                _BIN_OF[patch[i, j, 1]],
                _BIN_OF[patch[i, j, 2]],
            )
            bins[i, j] = (blue * _LEVELS + green) * _LEVELS + red
            if 0 <= x < size[0] and 0 <= y < size[1] and (len(seeds) == 1 or is_own(seeds, x, y)):
                weights[i, j] = 1 - _FOREGROUND + _FOREGROUND / 255 * foreground[i, j]
    return bins, weights


@kernel
def _histograms(bins: Array, weights: Array, window: Window, state: Array) -> Array:
    counts = np.zeros((3, _BINS), np.float32)
    totals = np.full(3, 1e-6)
    half_width, half_height = np.exp(state[LOG_WIDTH]) / 2, np.exp(state[LOG_HEIGHT]) / 2
    for i in range(window.rows):
        down = (window.y + (i + 0.5 - window.rows / 2) * window.dy - state[Y]) / half_height
        for j in range(window.columns):
            across = (window.x + (j + 0.5 - window.columns / 2) * window.dx - state[X]) / half_width
            if max(abs(across), abs(down)) > 1:
                part, weight = 2, weights[i, j]
            else:
                part, weight = int(down > 0), weights[i, j] ** 2 * (1 - across**2) * (1 - down**4)
            counts[part, bins[i, j]] += weight
            totals[part] += weight
    for part in range(3):
        counts[part] *= np.float32(1 / totals[part])
    return counts


@kernel
def _blend(colours: Array, seen: Array, frames: float) -> None:
    for part in range(3):
        known, new, rate = colours[part], seen[part], np.float32(min(frames * _RATES[part], 1.0))
        for colour in range(_BINS):
            known[colour] += rate * (new[colour] - known[colour])


@kernel
def _integrate(bins: Array, weights: Array, colours: Array, first: Array, extra: float) -> Array:
    """Integral images of the chance that a pixel is of the upper half, and of the lower."""
    sums = np.zeros((2, bins.shape[0] + 1, bins.shape[1] + 1), np.float32)
    real, chances = np.float32, np.empty(_BINS, np.float32)
    for half in range(2):
        mine, other, around, anchor = colours[half], colours[1 - half], colours[2], first[half]
        for colour in range(_BINS):
            own = real(1 - _ANCHOR) * mine[colour] + real(_ANCHOR) * anchor[colour]
            own += real(_OTHER_HALF) * other[colour]
            chance = (own + real(0.2 * _PRIOR)) / (own + around[colour] + real(_PRIOR))
            chances[colour] = chance + real(extra) * (real(1) - chance)
        for i in range(len(bins)):
            run, above, row = real(0), sums[half, i, 1:], sums[half, i + 1, 1:]
            for j in range(len(row)):
                run += weights[i, j] * chances[np.uint32(bins[i, j])]
                row[j] = above[j] + run
    return sums


@kernel
def _scores(sums: Array, window: Window, states: Array, reference: Array, sizing: float) -> Array:
    """How much better each state's box holds the target's colours than the ring about it.

    `sizing` is how much of a state's own size counts, against that of the `reference`.
    """
    scores = np.empty(len(states))
    upper, lower = sums[0], sums[1]
    for n in range(len(states)):
        x = (states[n, X] - window.x) / window.dx + window.columns / 2
        y = (states[n, Y] - window.y) / window.dy + window.rows / 2
        wide = reference[LOG_WIDTH] + sizing * (states[n, LOG_WIDTH] - reference[LOG_WIDTH])
        tall = reference[LOG_HEIGHT] + sizing * (states[n, LOG_HEIGHT] - reference[LOG_HEIGHT])
        w, h = _CORE * np.exp(wide) / (2 * window.dx), np.exp(tall) / (2 * window.dy)
        ring = 2 * _RING * np.sqrt(w * h)
        inner = _total(upper, x - w, x + w, y - h, y) + _total(lower, x - w, x + w, y, y + h)
        left, right = x - w - ring, x + w + ring
        outer = _total(upper, left, right, y - h - ring, y) + _total(
            lower, left, right, y, y + h + ring
        )
        scores[n] = inner / (4 * w * h) - _RING_COST * (outer - inner) / (4 * ring * (w + h + ring))
    return scores


@kernel
def _peaks(sums: Array, window: Window, state: Array, count: int) -> Array:
    """The centres and scores (count, 3) of the best boxes of a state's shape that lie apart."""
    width, height = np.exp(state[LOG_WIDTH]), np.exp(state[LOG_HEIGHT])
    dx, dy = max(width / 6, 2 * window.dx), max(height / 6, 2 * window.dy)
    columns = max(int((window.columns * window.dx - width) / dx), 1)
    rows = max(int((window.rows * window.dy - height) / dy), 1)
    states, peaks = np.empty((rows * columns, len(state))), np.empty((count, 3))
    for n in range(len(states)):
        states[n, LOG_WIDTH], states[n, LOG_HEIGHT] = state[LOG_WIDTH], state[LOG_HEIGHT]
        states[n, X] = window.x + (n % columns + 0.5 - columns / 2) * dx
        states[n, Y] = window.y + (n // columns + 0.5 - rows / 2) * dy
    scores = _scores(sums, window, states, state, 0.0)
    for k in range(count):
        best = scores.argmax()
        peaks[k, 0], peaks[k, 1], peaks[k, 2] = states[best, X], states[best, Y], scores[best]
        for n in range(len(states)):
            across, down = states[n, X] - states[best, X], states[n, Y] - states[best, Y]
            if abs(across) < 0.8 * width and abs(down) < 0.7 * height:
                scores[n] = -1.0
    return peaks


@kernel
def _total(sums: Array, left: float, right: float, top: float, bottom: float) -> float:
    lower = read(sums, right, bottom) - read(sums, left, bottom)
    return lower - read(sums, right, top) + read(sums, left, top)
