"""A correlation filter on gradients and colour: the sharpest cue for position and size.

The filter (`ridge.py`) is as large as the target, but is trained on a window several times larger,
so that it learns to reject the real surroundings. One transform gives its response at every
position, and a particle's likelihood is then a look-up. Width and height have ladders of their own
(`scales.py`).
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.window import Window, read
from pf_tracking.trackers.single.cues.cue import (
    ANGLE,
    LOG_WIDTH,
    WIDE,
    Cue,
    Measurement,
    Sight,
    X,
    Y,
    box_of,
    frames_worth,
)
from pf_tracking.trackers.single.cues.fourier import Transform
from pf_tracking.trackers.single.cues.gradients import CELL, features
from pf_tracking.trackers.single.cues.ridge import RidgeFilter
from pf_tracking.trackers.single.cues.scales import ScaleFilter

_TARGET_CELLS = 10  # along the side of a square target
_NEAR = 1.0  # target sizes that the usual window reaches each way
_PEAK_WIDTH = 0.07  # target sizes
_SHARPNESS = 17.0
_RATE, _FIRST_RATE, _SIZE_RATE = 0.025, 0.1, 0.012  # of learning, per frame
_ANCHOR = 0.3  # the share of the first look that stays for good, against drift
_FINER = 3  # the response is interpolated to this many samples a cell
_RETRAIN, _RESIZE = 0.19, 0.07  # seconds between two trainings, and between two looks at the size
_ROUNDS, _FIRST_ROUNDS = 2, 12
_PEAKS, _LEAST_PEAK = 3, 0.4  # suggestions, and the evidence of any but the first
_SIZE_ERROR, _STRETCH_ERROR = 0.015, 0.02  # in logarithms, where the ladders match in full
_CHANNELS = 9  # the last features: which side of an edge is brighter does not help to place it
_FIRST_USUAL, _LEAST_USUAL = 0.68, 0.33  # of the response to the first picture
_USUAL_RATE = 0.018  # per frame


@lru_cache(maxsize=64)
def _transforms(rows: int, columns: int) -> tuple[Transform, Transform]:
    """The Fourier transforms of a window's cells, and of its response.

    The response's samples are 1 / _FINER cells apart.
    """
    shape = rows, columns
    return (
        Transform(shape, np.arange(rows), np.arange(columns)),
        Transform(shape, *(np.arange(_FINER * n) / _FINER for n in shape)),
    )


class Correlation(Cue):
    measures_shape = True

    def __init__(self, sight: Sight, state: Array) -> None:
        _, _, width, height = box_of(state)
        slimness = min(max(math.sqrt(width / height), 0.4), 2.5)
        self._cells = _TARGET_CELLS * slimness, _TARGET_CELLS / slimness
        rows, columns = self._shape(_NEAR)
        self._ridge = RidgeFilter((rows, columns), self._cells, _CHANNELS)
        across, down = self._cells
        self._ladders = [ScaleFilter(CELL * across, CELL * down, axis) for axis in (0, 1)]
        self._read(sight, state, _NEAR)
        for ladder in self._ladders:
            ladder.look(self._patch, CELL * columns / 2, CELL * rows / 2)
            ladder.learn(0.0, 1.0)
        self._first = self._spectrum, self._peak_at(state)
        self._ridge.add(*self._first, 1.0)
        self._train(_FIRST_ROUNDS)
        self._learned, self._unsized, self._owed = 0.0, math.inf, 0.0
        self._respond()
        self._unit = max(_response_at(self._response, self._window, state[X], state[Y]), 1e-3)
        self._usual = _FIRST_USUAL * self._unit
        self._first_filter = self._ridge.spectra()
        self._first_pattern = max(self._match_first(state), 1e-6)

    def look(self, sight: Sight, state: Array, seeds: Array) -> None:
        self._read(sight, state, _NEAR)
        self._respond()
        self._unsized += sight.dt

    def look_widely(self, sight: Sight, state: Array, seeds: Array) -> None:
        self._read(sight, state, WIDE)
        self._respond()

    def log_likelihoods(self, states: Array) -> Array:
        return _scores(self._response, self._window, _SHARPNESS / self._usual, states)

    def suggestions(self) -> Sequence[Array]:
        return [
            centre
            for rank, (centre, value) in enumerate(self._peaks)
            if not rank or value > _LEAST_PEAK * self._usual
        ]

    def evidence(self, state: Array) -> float:
        return _response_at(self._response, self._window, state[X], state[Y]) / self._usual

    def pattern(self, state: Array) -> float:
        return self._match_first(state) / self._first_pattern

    def ambiguity(self) -> float:
        return min(max(self._peaks[1][1], 0.0) / max(self._peaks[0][1], 1e-6), 1.0)

    def shape_at(self, state: Array) -> Measurement | None:
        if self._unsized < _RESIZE:
            return None
        window, found = self._window, []
        x, y = (state[X] - window.left) / window.dx, (state[Y] - window.top) / window.dy
        for ladder in self._ladders:
            ladder.look(self._patch, x, y)
            found.append(ladder.best())
        self._sized_over, self._unsized = min(self._unsized, 0.2), 0.0
        (width, sure), (height, also_sure) = found
        width, height = width + self._expected[0], height + self._expected[1]
        uncertainty = max((sure + also_sure) / 2, 0.05) ** -2
        return Measurement(
            (width + height) / 2,
            (width - height) / 2,
            _SIZE_ERROR * uncertainty,
            _STRETCH_ERROR * uncertainty,
        )

    def learn(self, state: Array, trust: float) -> None:
        dt = self._dt
        self._learned += trust * dt
        frames = trust * frames_worth(dt)
        self._owed += frames * max(_RATE, _FIRST_RATE * math.exp(-self._learned / 0.3))
        response = max(self.evidence(state) * self._usual, _LEAST_USUAL * self._unit)
        self._usual += min(_USUAL_RATE * frames, 1) * (response - self._usual)
        if self._unsized == 0:
            rate = _SIZE_RATE * trust * frames_worth(self._sized_over)
            for ladder, now, expected in zip(
                self._ladders, state[LOG_WIDTH:ANGLE], self._expected, strict=True
            ):
                ladder.learn(now - expected, rate)
        self._untrained += dt
        if self._untrained > _RETRAIN or self._owed > 4 * _RATE:
            rate, self._owed = min(self._owed, 0.5), 0.0
            self._ridge.add(*self._first, _ANCHOR * rate)
            self._ridge.add(self._spectrum, self._peak_at(state), (1 - _ANCHOR) * rate)
            self._train(_ROUNDS)

    def _match_first(self, state: Array) -> float:
        response = _correlate(self._first_filter, self._spectrum)
        return float(np.vdot(self._peak_at(state), response).real)

    def _shape(self, reach: float) -> tuple[int, int]:
        columns, rows = (2 * round(n / 2 + reach * _TARGET_CELLS) for n in self._cells)
        return rows, columns

    def _read(self, sight: Sight, state: Array, reach: float) -> None:
        _, _, width, height = box_of(state)
        rows, columns = self._shape(reach)
        dx, dy = width / (CELL * self._cells[0]), height / (CELL * self._cells[1])
        self._window = Window(state.item(X), state.item(Y), dx, dy, CELL * columns, CELL * rows)
        self._patch, self._expected = self._window.cut(sight.image), state[LOG_WIDTH:ANGLE].tolist()
        self._spectrum = _transforms(rows, columns)[0].forward(features(self._patch)[-_CHANNELS:])
        self._spectrum[:, 0, 0] = 0
        self._dt = sight.dt

    def _respond(self) -> None:
        window, ridge = self._window, self._ridge
        shape = window.rows // CELL, window.columns // CELL
        if shape not in self._filters:
            self._filters[shape] = Transform(shape, ridge.down, ridge.across).forward(ridge.taps)
        spectrum = _correlate(self._filters[shape], self._spectrum)
        self._response = _transforms(*shape)[1].inverse(spectrum)
        # Nearer to the edge than this, the filter wraps round it.
        left, top = (round(0.4 * _FINER * n) for n in self._cells)
        rest, self._peaks = self._response[top:-top, left:-left].copy(), []
        for _ in range(_PEAKS):
            _, value, _, (j, i) = cv2.minMaxLoc(rest)
            rest[max(i - top, 0) : i + top + 1, max(j - left, 0) : j + left + 1] = 0
            x, y = CELL * (j + left) / _FINER, CELL * (i + top) / _FINER
            centre = np.array([window.left + x * window.dx, window.top + y * window.dy])
            self._peaks.append((centre, value))

    def _peak_at(self, state: Array) -> Array:
        """The spectrum of the response that is wanted, for a target at a state."""
        window = self._window
        x = (state.item(X) - window.left) / (CELL * window.dx)
        y = (state.item(Y) - window.top) / (CELL * window.dy)
        return _peak(window.rows // CELL, window.columns // CELL, x, y)

    def _train(self, rounds: int) -> None:
        self._ridge.fit(rounds)
        self._untrained = 0.0
        self._filters = {self._shape(_NEAR): self._ridge.spectra()}


@kernel
def _peak(rows: int, columns: int, x: float, y: float) -> Array:
    """The spectrum of a Gaussian at a place counted in cells."""
    blur = 2 * (np.pi * _PEAK_WIDTH * _TARGET_CELLS) ** 2
    spectrum = np.empty((rows, columns // 2 + 1), np.complex64)
    for j in range(spectrum.shape[1]):
        spectrum[0, j] = np.exp(-blur * (j / columns) ** 2 - 2j * np.pi * x * j / columns)
    for i in range(1, rows):
        down = (i if 2 * i < rows else i - rows) / rows
        factor = np.complex64(np.exp(-blur * down**2 - 2j * np.pi * y * down))
        for j in range(spectrum.shape[1]):
            spectrum[i, j] = factor * spectrum[0, j]
    return spectrum


@kernel
def _correlate(filters: Array, spectra: Array) -> Array:
    """The spectrum of the response, summed over the channels."""
    total = np.zeros(spectra.shape[1:], np.complex64)
    flat = total.ravel()
    for channel in range(len(spectra)):
        one, other = filters[channel].ravel(), spectra[channel].ravel()
        for n in range(len(flat)):
            flat[n] += one[n].conjugate() * other[n]
    return total


@kernel
def _response_at(response: Array, window: Window, x: float, y: float) -> float:
    across = ((x - window.x) / window.dx + window.columns / 2) / CELL
    down = ((y - window.y) / window.dy + window.rows / 2) / CELL
    return max(read(response, _FINER * across, _FINER * down), 0.0)


@kernel
def _scores(response: Array, window: Window, sharpness: float, states: Array) -> Array:
    scores = np.empty(len(states))
    for n in range(len(states)):
        scores[n] = sharpness * _response_at(response, window, states[n, X], states[n, Y])
    return scores
