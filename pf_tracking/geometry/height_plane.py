"""Learning how tall people look across the image, where the camera is not calibrated.

On flat ground a person's height in pixels is close to linear in the position of their feet, and
falls to zero at the horizon. The samples come from foreground blobs, so many are wrong: half a
person, two people, a shadow. A vote finds the line that most of them agree on, and a robust
least-squares fit then refines it and allows for a rolled camera.
"""

import numpy as np

from pf_tracking.arrays import Array

_CELLS = 16  # along each side of the image
_PER_CELL = 4  # so that someone who stands still cannot outvote everyone else
_TOLERANCE = 0.11  # how much the heights of real people, measured well, vary
_GROWTHS = np.exp(np.linspace(-2.0, 2.0, 21))  # tried as multiples of the usual growth
_BIN = 0.04


class HeightPlane:
    """Keeps a bounded set of samples, spread over the image, and fits a plane to them."""

    def __init__(self, size: tuple[int, int]) -> None:
        self._size = size
        self._samples = np.zeros((_CELLS, _CELLS, _PER_CELL, 4))
        self._counts = np.zeros((_CELLS, _CELLS), int)

    def add(self, samples: Array) -> None:
        """Take samples (n, 4): the feet's column and row, the height, and a weight."""
        for sample in samples:
            column = min(int(sample[0] * _CELLS / self._size[0]), _CELLS - 1)
            row = min(int(sample[1] * _CELLS / self._size[1]), _CELLS - 1)
            self._samples[row, column, self._counts[row, column] % _PER_CELL] = sample
            self._counts[row, column] += 1

    def fit(self) -> Array | None:
        """(a, b, c), for height = a * column + b * row + c. None before the first sample."""
        samples = self._samples[self._samples[..., 3] > 0]
        if not len(samples):
            return None
        heights, weights = samples[:, 2], samples[:, 3]
        middle = weights @ samples[:, :2] / weights.sum()
        offsets = (samples[:, :2] - middle) / self._size[1]
        # Until the samples say otherwise, the horizon is a little above the image.
        usual = 1 / (middle[1] / self._size[1] + 0.3)
        height, growth = _vote(offsets[:, 1], heights, weights, usual)

        design = np.column_stack([offsets, np.ones(len(samples))])
        start = np.array([0.0, growth * height, height])
        stiffness = np.diag((_TOLERANCE / (height * np.array([0.08, 0.4 * growth, 1.0]))) ** 2)
        plane = start
        for _ in range(4):
            error = (heights - design @ plane) / (_TOLERANCE * heights)
            weighted = design.T * (weights * np.exp(-0.25 * error**2) / heights**2)
            plane = np.linalg.solve(
                weighted @ design + stiffness, weighted @ heights + stiffness @ start
            )
        slopes = np.array([plane[0], max(plane[1], 0.0)]) / self._size[1]
        return np.array([*slopes, plane[2] - slopes @ middle])


def _vote(offsets: Array, heights: Array, weights: Array, usual: float) -> tuple[float, float]:
    """The best (h, g) for height = h * (1 + g * offset)."""
    growths = usual * _GROWTHS
    relative = np.maximum(1 + growths[:, None] * offsets, 1e-3)
    levels = np.arange(np.log(heights.min()) - 1, np.log(heights.max()) + 1, _BIN)
    bins = np.rint((np.log(heights / relative) - levels[0]) / _BIN).astype(int)
    valid = (bins >= 0) & (bins < len(levels))
    cells = (bins + len(levels) * np.arange(len(growths))[:, None])[valid]
    votes = np.bincount(cells, (weights * valid)[valid], len(growths) * len(levels))
    # A blob is more often a part of a person than larger than one.
    excess = (levels[:, None] - levels) / _TOLERANCE
    agreement = np.exp(-0.5 * excess**2) + 0.13 * (excess < 0) * np.exp(excess / 10)
    score = votes.reshape(len(growths), -1) @ agreement
    score -= 1.5 * np.log(_GROWTHS)[:, None] ** 2
    best_growth, best_level = np.unravel_index(score.argmax(), score.shape)
    return float(np.exp(levels[best_level])), float(growths[best_growth])
