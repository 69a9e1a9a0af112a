"""Whether a box still holds the same target.

The cues that place a box adapt within a second, and so accept a stranger just as quickly. This one
places nothing and adapts slowly.
"""

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.window import Window
from pf_tracking.sensing.colour_bins import BINS, bhattacharyya, colour_bins
from pf_tracking.trackers.single.cues.cue import Sight, X, Y, box_of

_BANDS, _COLUMNS, _ROWS = 3, 14, 30
_BESIDE, _BEYOND = 6, 4  # more samples of the surroundings, on each side and at each end
_SHAPE = np.outer(
    1 - np.linspace(-0.9, 0.9, _ROWS) ** 4, (1 - np.linspace(-0.9, 0.9, _COLUMNS) ** 2) ** 2
)
_FIRST, _MEMORY = 1.5, 5.0  # seconds
_BACKGROUND = 40.0  # the weight of a background pixel, where foreground has 255 more
_SHADE, _RELIT = 2.2, 0.8  # the most that light may change, and the similarity that is left then
_LEAST_WEIGHT = 0.1  # of a colour that is as common around the box as in it


class ColourSimilarity:
    """Colour histograms of the target's top, middle and bottom, and last of its surroundings.

    A colour counts as far as it was rarer around the box than in it, so a box that holds much
    background is not taken for a stranger when that changes. `resemblance` is the last similarity
    to the target's first moments, which are never forgotten.
    """

    def __init__(self, sight: Sight, state: Array) -> None:
        self._seen, self._light = _histograms(sight, state, None)
        self._first = self._model = self._seen
        self._brightness = self._light
        self._similarity = self._usual = 0.85
        self._learned, self.resemblance = 0.0, 1.0

    def measure(self, sight: Sight, state: Array) -> float:
        """The similarity at a state, against the usual one. It is about 1 on the target."""
        self._seen, self._light = _histograms(sight, state, None)
        self._similarity, self.resemblance = self._compare(self._seen)
        relative = self._similarity / self._usual
        if relative < _RELIT:  # it may only have gone into the shade, or come out
            relit, _ = self._compare(_histograms(sight, state, self._brightness)[0])
            return max(relative, _RELIT * min(relit / self._usual, 1.0))
        return relative

    def peek(self, sight: Sight, state: Array) -> tuple[float, float]:
        """A state's relative similarity and resemblance, with no relighting and no memory."""
        similarity, resemblance = self._compare(_histograms(sight, state, None)[0])
        return similarity / self._usual, resemblance

    def learn(self, dt: float) -> None:
        """Adapt to what was last measured: quickly at first, as it averages over poses."""
        self._learned += dt
        rate = min(dt / min(self._learned + 0.4, _MEMORY), 1.0)
        self._model = self._model + rate * (self._seen - self._model)
        self._brightness += rate * (self._light - self._brightness)
        if self._learned <= _FIRST:
            self._first = self._model
        self._usual += rate * (max(self._similarity, 0.5) - self._usual)

    def _compare(self, seen: Array) -> tuple[float, float]:
        return _similarity(seen, self._model), _similarity(seen, self._first)


def _histograms(sight: Sight, state: Array, brightness: float | None) -> tuple[Array, float]:
    """The colour histograms of a state's box, and its mean brightness.

    If a `brightness` is given, the picture is first lit to match it.
    """
    _, _, width, height = box_of(state)
    steps = 0.85 * width / _COLUMNS, height / _ROWS
    window = Window(
        state.item(X), state.item(Y), *steps, _COLUMNS + 2 * _BESIDE, _ROWS + 2 * _BEYOND
    )
    patch, weights = window.cut(sight.image), _SHAPE
    light = sum(cv2.mean(patch[_BEYOND:-_BEYOND, _BESIDE:-_BESIDE])) / sight.gain + 1
    gain = sight.gain * min(max(light / (brightness or light), 1 / _SHADE), _SHADE)
    if scenery := sight.scenery:
        inner = window._replace(columns=_COLUMNS, rows=_ROWS)
        weights = _SHAPE * (inner.cut(scenery.foreground, scenery.step) + _BACKGROUND)
    return _count(colour_bins(patch.transpose(2, 0, 1).copy(), np.full(3, gain)), weights), light


@kernel
def _count(bins: Array, weights: Array) -> Array:
    histograms = np.zeros((_BANDS + 1, BINS))
    for i in range(-_BEYOND, _ROWS + _BEYOND):
        for j in range(-_BESIDE, _COLUMNS + _BESIDE):
            colour = bins[i + _BEYOND, j + _BESIDE]
            if 0 <= i < _ROWS and 0 <= j < _COLUMNS:
                histograms[i * _BANDS // _ROWS, colour] += weights[i, j]
            elif not (0 <= i < _ROWS and -2 <= j < _COLUMNS + 2):
                histograms[_BANDS, colour] += 1
    for band in range(_BANDS + 1):
        histograms[band] /= histograms[band].sum()
    return histograms


@kernel
def _similarity(seen: Array, model: Array) -> float:
    """The Bhattacharyya coefficient over all bands, with the target's own colours weighed most."""
    known, found, used = np.empty(_BANDS * BINS), np.empty(_BANDS * BINS), 0
    for band in range(_BANDS):
        for colour in range(BINS):
            own = model[band, colour]
            if own > 0:
                weight = max(1 - model[_BANDS, colour] / own, _LEAST_WEIGHT)
                known[used], found[used] = weight * own, weight * seen[band, colour]
                used += 1
    known, found = known[:used], found[:used]
    whole = known.sum()
    return float(bhattacharyya(known, found) / np.sqrt(whole * max(whole, found.sum())))
