"""Whether a box still holds the same target.

The cues that place a box adapt within a second, and so accept a stranger just as quickly. This one
places nothing and adapts slowly.
"""

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.target.cue import Sight, X, Y, box_of
from pf_tracking.cues.target.window import Window
from pf_tracking.sensing.colour_bins import BINS, colour_bins

_BANDS, _COLUMNS, _ROWS = 3, 14, 30
_SHAPE = np.outer(
    1 - np.linspace(-0.9, 0.9, _ROWS) ** 4, (1 - np.linspace(-0.9, 0.9, _COLUMNS) ** 2) ** 2
)
_FIRST, _MEMORY = 1.5, 5.0  # seconds
_BACKGROUND = 40.0  # the weight of a background pixel, where foreground has 255 more


class Likeness:
    """Colour histograms of the target's top, middle and bottom.

    `resemblance` is the last similarity to the target's first moments, which are never forgotten.
    """

    def __init__(self, sight: Sight, state: Array) -> None:
        self._first = self._model = self._seen = _histograms(sight, state)
        self._similarity = self._usual = 0.85
        self._learned, self.resemblance = 0.0, 1.0

    def measure(self, sight: Sight, state: Array) -> float:
        """The similarity at a state, against the usual one. It is about 1 on the target."""
        self._seen = _histograms(sight, state)
        self._similarity = float(np.sqrt(self._seen * self._model).sum() / _BANDS)
        self.resemblance = float(np.sqrt(self._seen * self._first).sum() / _BANDS)
        return self._similarity / self._usual

    def learn(self, dt: float) -> None:
        """Adapt to what was last measured: quickly at first, as it averages over poses."""
        self._learned += dt
        rate = min(dt / min(self._learned + 0.4, _MEMORY), 1.0)
        self._model = self._model + rate * (self._seen - self._model)
        if self._learned <= _FIRST:
            self._first = self._model
        self._usual += rate * (max(self._similarity, 0.5) - self._usual)


def _histograms(sight: Sight, state: Array) -> Array:
    _, _, width, height = box_of(state)
    window = Window(
        state.item(X), state.item(Y), 0.85 * width / _COLUMNS, height / _ROWS, _COLUMNS, _ROWS
    )
    bins = colour_bins(window.cut(sight.image).transpose(2, 0, 1).copy(), np.full(3, sight.gain))
    if sight.scenery is None:
        return _count(bins, _SHAPE)
    return _count(
        bins, _SHAPE * (window.cut(sight.scenery.foreground, sight.scenery.step) + _BACKGROUND)
    )


@kernel
def _count(bins: Array, weights: Array) -> Array:
    histograms = np.zeros((_BANDS, BINS))
    for i in range(_ROWS):
        for j in range(_COLUMNS):
            histograms[i * _BANDS // _ROWS, bins[i, j]] += weights[i, j]
    for band in range(_BANDS):
        histograms[band] /= histograms[band].sum()
    return histograms
