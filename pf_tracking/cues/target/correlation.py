"""A correlation filter on gradients and colour: the sharpest cue for position and size.

The filter is as large as the target, but is trained on a window several times larger, so that it
learns to reject the real surroundings. That is the method of Galoogahi, Fagg and Lucey, "Learning
background-aware correlation filters for visual tracking". One transform gives its response at every
position, and a particle's likelihood is then a look-up.
"""

import math

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.target.cue import (
    LOG_HEIGHT,
    LOG_WIDTH,
    Cue,
    Sight,
    X,
    Y,
    box_of,
    frames_worth,
    size_of,
)
from pf_tracking.cues.target.fourier import Transform
from pf_tracking.cues.target.gradients import CELL, features
from pf_tracking.cues.target.scales import SIZE_STEP, ScaleFilter
from pf_tracking.cues.target.window import Window, read

_TARGET_CELLS = 10  # along the side of a square target
_MARGIN = 2.0  # target sizes, added to each dimension of the window
_PEAK_WIDTH = 0.06  # target sizes
_SHARPNESS, _SIZE_SHARPNESS = 22.0, 30.0
_RATE, _FIRST_RATE, _SIZE_RATE = 0.02, 0.1, 0.016  # of learning, per frame
_ANCHOR = 0.25  # the share of the first look that stays for good, against drift
_PENALTY, _PENALTY_GROWTH = 2.5, 5.0
_FINER = 3  # the response is interpolated to this many samples a cell
_RETRAIN, _RESIZE = 0.15, 0.07  # seconds between two trainings, and between two looks at the size


class Correlation(Cue):
    def __init__(self, sight: Sight, state: Array) -> None:
        _, _, width, height = box_of(state)
        slimness = min(max(math.sqrt(width / height), 0.4), 2.5)
        self._cells = _TARGET_CELLS * slimness, _TARGET_CELLS / slimness
        margin = _MARGIN * _TARGET_CELLS
        columns, rows = (2 * round((n + margin) / 2) for n in self._cells)
        self._shape = rows, columns
        self._transform = Transform(self._shape, np.arange(rows), np.arange(columns))
        # Its sample (i, j) is the response to the target's centre being at (i, j) / _FINER cells.
        self._fine = Transform(
            self._shape, *(np.arange(_FINER * n) / _FINER - n / 2 for n in self._shape)
        )
        self._frequencies = (
            2j * np.pi * np.fft.fftfreq(rows)[:, None],
            2j * np.pi * np.fft.rfftfreq(columns),
        )
        self._taper = np.outer(np.hanning(rows + 2)[1:-1], np.hanning(columns + 2)[1:-1]).astype(
            np.float32
        )
        y, x = np.ogrid[:rows, :columns]
        self._support = (abs(x + 0.5 - columns / 2) <= self._cells[0] / 2 * 1.05) & (
            abs(y + 0.5 - rows / 2) <= self._cells[1] / 2 * 1.05
        )
        squared = np.minimum(x, columns - x) ** 2 + np.minimum(y, rows - y) ** 2
        peak = np.exp(-0.5 * squared / (_PEAK_WIDTH * _TARGET_CELLS) ** 2)
        self._wanted = self._transform.forward(peak.astype(np.float32)).real
        self._scales = ScaleFilter(CELL * self._cells[0], CELL * self._cells[1])

        self._scales.look(self._read(sight, state), CELL * columns / 2, CELL * rows / 2)
        self._scales.learn(0.0, 1.0)
        self._model, self._first = self._spectrum.copy(), self._spectrum
        self._learned, self._unsized = 0.0, math.inf
        self._usual = 0.75
        self._train()

    def look(self, sight: Sight, state: Array, seeds: Array) -> None:
        patch = self._read(sight, state)
        self._response = self._fine.inverse(_correlate(self._filter, self._spectrum))
        _, best, _, (j, i) = cv2.minMaxLoc(self._response)
        others = self._response.copy()
        others[max(i - 3 * _FINER, 0) : i + 3 * _FINER + 1, max(j - 7, 0) : j + 8] = 0
        self._ambiguity = min(cv2.minMaxLoc(others)[1] / max(best, 1e-3), 1.0)
        x, y, window = CELL * j / _FINER, CELL * i / _FINER, self._window
        self._peak = np.array([window.left + x * window.dx, window.top + y * window.dy])
        self._dt, self._unsized = sight.dt, self._unsized + sight.dt
        if self._unsized > _RESIZE:
            self._scales.look(patch, x, y)
            self._sizes, self._sized_at = self._scales.responses(), size_of(state)
            self._sized_over, self._unsized = min(self._unsized, 0.2), 0.0

    def log_likelihoods(self, states: Array) -> Array:
        return _scores(self._response, self._window, self._sizes, self._sized_at, states)

    def suggestion(self) -> Array:
        return self._peak

    def evidence(self, state: Array) -> float:
        return _response_at(self._response, self._window, state[X], state[Y]) / self._usual

    def ambiguity(self) -> float:
        return self._ambiguity

    def learn(self, state: Array, trust: float) -> None:
        self._learned += trust * self._dt
        frames = trust * frames_worth(self._dt)
        rate = min(frames * max(_RATE, _FIRST_RATE * math.exp(-self._learned / 0.3)), 0.5)
        response = self.evidence(state) * self._usual
        self._usual += min(0.03 * frames, 1) * (max(response, 0.35) - self._usual)
        # Slide the sample so that the target is in its middle.
        window = self._window
        right, down = (
            (state[X] - window.x) / (CELL * window.dx),
            (state[Y] - window.y) / (CELL * window.dy),
        )
        slide = np.exp(down * self._frequencies[0]) * np.exp(right * self._frequencies[1])
        _blend(self._model, self._spectrum, slide.astype(np.complex64), rate)
        if self._unsized == 0 and math.dist(state[:2], self._peak) < 2 * CELL * window.dx:
            rate = _SIZE_RATE * trust * frames_worth(self._sized_over)
            self._scales.learn(math.log(size_of(state) / self._sized_at), rate)
        self._untrained += self._dt
        if self._untrained > _RETRAIN:
            self._train()

    def _read(self, sight: Sight, state: Array) -> Array:
        _, _, width, height = box_of(state)
        rows, columns = self._shape
        dx, dy = width / (CELL * self._cells[0]), height / (CELL * self._cells[1])
        self._window = Window(state.item(X), state.item(Y), dx, dy, CELL * columns, CELL * rows)
        patch = self._window.cut(sight.image)
        self._spectrum = self._transform.forward(features(patch) * self._taper)
        return patch

    def _train(self) -> None:
        """Two rounds of ADMM, between fitting the wanted peak and keeping to the target's box."""
        self._untrained = 0.0
        sample = self._model + np.float32(_ANCHOR) * (self._first - self._model)
        energy = _correlate(sample, sample).real
        penalty = _PENALTY * float(energy.mean()) + 1e-6
        free = sample * (self._wanted / (energy + np.float32(penalty)))
        confined = self._transform.forward(self._transform.inverse(free) * self._support)
        pull = confined - (free - confined) * np.float32(1 / _PENALTY_GROWTH)
        error = self._wanted - _correlate(pull, sample).conj()
        result = pull + sample * (error / (energy + np.float32(_PENALTY_GROWTH * penalty)))
        own = self._transform.inverse(_correlate(result, sample))[0, 0]
        self._filter = result * np.float32(1 / max(own, 1e-6))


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
def _blend(model: Array, spectra: Array, slide: Array, rate: float) -> None:
    turns, share = slide.ravel(), np.float32(rate)
    for channel in range(len(model)):
        known, seen = model[channel].ravel(), spectra[channel].ravel()
        for n in range(len(turns)):
            known[n] += share * (turns[n] * seen[n] - known[n])


@kernel
def _response_at(response: Array, window: Window, x: float, y: float) -> float:
    across = ((x - window.x) / window.dx + window.columns / 2) / CELL
    down = ((y - window.y) / window.dy + window.rows / 2) / CELL
    return max(read(response, _FINER * across, _FINER * down), 0.0)


@kernel
def _scores(response: Array, window: Window, sizes: Array, size: float, states: Array) -> Array:
    """`sizes` are the responses to sizes about `size`."""
    scores, middle = np.empty(len(states)), np.log(size) - SIZE_STEP * (len(sizes) // 2)
    for n in range(len(states)):
        rung = ((states[n, LOG_WIDTH] + states[n, LOG_HEIGHT]) / 2 - middle) / SIZE_STEP
        rung = min(max(rung, 0.0), len(sizes) - 1.001)
        low = int(rung)
        scores[n] = _SIZE_SHARPNESS * (sizes[low] + (rung - low) * (sizes[low + 1] - sizes[low]))
        scores[n] += _SHARPNESS * _response_at(response, window, states[n, X], states[n, Y])
    return scores
