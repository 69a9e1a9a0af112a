"""The colours of a person's upper and lower body."""

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.colour_bins import BINS

PERSON_MEMORY = 3.8  # seconds
ANYBODY_MEMORY = 200.0  # seconds of people seen, for the colours that anybody wears
_SMOOTHING = 0.012  # added to every bin, so that a rare colour proves little
_STRENGTH = 0.73  # how far the colours are trusted, since light and pose change them
_MAX_AFFINITY = 4.0


class Clothing:
    """Two histograms (2, BINS), averaged over about `memory` seconds of clear sight."""

    def __init__(self, memory: float) -> None:
        self.histograms = np.zeros((2, BINS))
        self._seen = np.zeros(2)
        self._memory = memory

    @property
    def known(self) -> bool:
        return self._seen.item(0) > 0

    def learn(self, histograms: Array, dt: float) -> None:
        """Blend in histograms whose sums say how much of each half was in clear sight."""
        _blend(self.histograms, self._seen, histograms, dt, self._memory)

    def affinity(self, anybody: "Clothing") -> Array:
        """(2, BINS): how much likelier each colour is on this person than on anybody."""
        return _affinity(self.histograms, self._seen, anybody.histograms)

    def similarity(self, other: "Clothing") -> float:
        """The Bhattacharyya coefficient, from 0 to 1, averaged over both halves."""
        return float(np.sqrt(self.histograms * other.histograms).sum() / 2)


@kernel
def _blend(model: Array, seen: Array, histograms: Array, dt: float, memory: float) -> None:
    for half in range(2):
        mass = histograms[half].sum()
        if mass > 1e-3:
            worth = dt * min(4 * mass, 1.0) ** 2
            seen[half] = min(seen[half] + worth, max(memory, worth))
            for colour in range(BINS):
                error = histograms[half, colour] / mass - model[half, colour]
                model[half, colour] += worth / seen[half] * error


@kernel
def _affinity(model: Array, seen: Array, anybody: Array) -> Array:
    affinity = np.empty((2, BINS))
    for half in range(2):
        trust = _STRENGTH * min(seen[half] / 0.3, 1.0)
        for colour in range(BINS):
            usual = 0.5 * (anybody[0, colour] + anybody[1, colour])
            ratio = (model[half, colour] + 0.2 * _SMOOTHING) / (usual + _SMOOTHING)
            affinity[half, colour] = 1 + trust * (min(ratio, _MAX_AFFINITY) - 1)
    return affinity
