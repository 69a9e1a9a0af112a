"""The two colour-histogram cues of the papers: 8 x 8 x 8 bins in an ellipse, with an Epanechnikov
kernel."""

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.window import is_own
from pf_tracking.sensing.colour_bins import bhattacharyya_batch
from pf_tracking.trackers.single.cues.cue import ANGLE, LOG_HEIGHT, LOG_WIDTH, Cue, Sight, X, Y

_BINS = 512
_SQUARE = np.stack(np.meshgrid(*[(np.arange(18) + 0.5) / 9 - 1] * 2), axis=-1).reshape(-1, 2)
_DISC = _SQUARE[(_SQUARE**2).sum(axis=1) < 1]
_ELLIPSE = np.column_stack([_DISC, 1 - (_DISC**2).sum(axis=1)])  # x, y and weight
_RING = np.column_stack([2.5 * _SQUARE, np.ones(len(_SQUARE))])[np.abs(_SQUARE).max(axis=1) > 0.45]
_FRAME = 0.04  # seconds: the papers' rates are for 25 fps

_GAMMA_SHAPE, _GAMMA_SCALE = 1.769, 0.066
_MASKED_SHARE, _MASK_BELOW = 0.25, 0.8
_MOST_ADAPTATION = 0.05
_SPREAD, _ORIGINAL_SHARE = 0.2, 0.7


def hellinger(histograms: Array, model: Array) -> Array:
    """One less the Bhattacharyya coefficient of histograms (..., bins) with a model (bins,)."""
    coefficients = bhattacharyya_batch(histograms.reshape(-1, 1, len(model)), model[None])
    return np.maximum(1 - coefficients.reshape(histograms.shape[:-1]), 0.0)


def normalised_distance(to_image: Array, to_background: Array) -> Array:
    """Kristan's measure: small where the model is nearer to the image than to the background."""
    return to_image / np.maximum(np.hypot(to_image, to_background), 1e-9)


def gamma_log_likelihood(distances: Array) -> Array:
    return (_GAMMA_SHAPE - 1) * np.log(np.maximum(distances, 1e-3)) - distances / _GAMMA_SCALE


class ColourHistogram(Cue):
    """The colour filter in Biresaw, "Self-correcting Bayesian target tracking"."""

    def __init__(self, sight: Sight, state: Array) -> None:
        self.look(sight, state, state[None, :2].copy())
        self._first = self.model = self._histograms(state[None])[0]

    def look(self, sight: Sight, state: Array, seeds: Array) -> None:
        self._sight, self._seeds = sight, seeds

    def log_likelihoods(self, states: Array) -> Array:
        return -hellinger(self._histograms(states), self.model) / _SPREAD**2

    def evidence(self, state: Array) -> float:
        return float(1 - hellinger(self._histograms(state[None])[0], self.model) / 0.45) + 0.2

    def learn(self, state: Array, trust: float) -> None:
        seen = self._histograms(state[None])[0]
        self.model = _ORIGINAL_SHARE * self._first + (1 - _ORIGINAL_SHARE) * seen

    def _histograms(self, states: Array) -> Array:
        colours, counted = _sample(self._sight.image, 1.0, states, _ELLIPSE, self._seeds)
        return _count(colours, counted * _ELLIPSE[:, 2])


class ColourAgainstBackground(Cue):
    """The colour model in Kristan, "Tracking people in video data using probabilistic models".

    Without a fixed background, the colours around the target stand in for those behind it, and the
    mask takes the pixels whose colours are most typical of them.
    """

    def __init__(self, sight: Sight, state: Array) -> None:
        self.threshold = 0.0
        """Pixels that differ from the background by less are masked."""
        self.look(sight, state, state[None, :2].copy())
        self.model = np.zeros(_BINS, np.float32)
        self.model = self._measure(state[None])[0][0]
        self.learn(state, 1.0)

    def look(self, sight: Sight, state: Array, seeds: Array) -> None:
        self._sight, self._seeds, scenery = sight, seeds, sight.scenery
        if scenery is not None:
            planes = scenery.background * scenery.gain[:, None, None].astype(np.float32)
            self._background = np.minimum(planes, 255).astype(np.uint8).transpose(1, 2, 0).copy()
        else:
            colours, counted = _sample(sight.image, 1.0, state[None], _RING, seeds[:1])
            self._surroundings = _count(colours, counted)

    def log_likelihoods(self, states: Array) -> Array:
        seen, behind, _, share = self._measure(states)
        return gamma_log_likelihood(self._distance(seen, behind) / np.maximum(share, 0.01))

    def evidence(self, state: Array) -> float:
        seen, behind, _, _ = self._measure(state[None])
        return float(1.3 - 1.6 * self._distance(seen, behind)[0])

    def learn(self, state: Array, trust: float) -> None:
        seen, behind, differences, _ = self._measure(state[None])
        rate = _MOST_ADAPTATION * (1 - self._distance(seen, behind)[0])
        rate = 1 - (1 - rate) ** (self._sight.dt / _FRAME)
        self.model = (self.model + rate * (seen[0] - self.model)).astype(np.float32)
        alike = hellinger(seen[0], behind[0]) < _MASK_BELOW
        self.threshold = float(np.quantile(differences, _MASKED_SHARE)) if alike else 0.0

    def _distance(self, seen: Array, behind: Array) -> Array:
        return normalised_distance(hellinger(seen, self.model), hellinger(behind, self.model))

    def _measure(self, states: Array) -> tuple[Array, Array, Array, Array]:
        """Histograms of image and background, each sample's difference, and the unmasked share."""
        colours, counted = _sample(self._sight.image, 1.0, states, _ELLIPSE, self._seeds)
        scenery = self._sight.scenery
        if scenery is None:
            ratios = 255 * (self.model + 1e-4) / (self.model + self._surroundings[0] + 2e-4)
            differences = ratios[_bins(colours)]
        else:
            hidden = _sample(self._background, scenery.step, states, _ELLIPSE, self._seeds)[0]
            differences = np.sqrt(np.square(colours - hidden.astype(np.float32)).sum(axis=-1))
        counted *= differences >= self.threshold
        weights = counted * _ELLIPSE[:, 2]
        behind = self._surroundings if scenery is None else _count(hidden, weights)
        return _count(colours, weights), behind, differences, counted.mean(axis=1)


@kernel
def _sample(
    image: Array, unit: float, states: Array, grid: Array, seeds: Array
) -> tuple[Array, Array]:
    """The colours (n, k, 3) at a grid's points, and 1 for those in the image and the own cell."""
    colours = np.zeros((len(states), len(grid), 3), np.uint8)
    counted = np.zeros((len(states), len(grid)))
    for n in range(len(states)):
        a, b = np.exp(states[n, LOG_WIDTH]) / 2, np.exp(states[n, LOG_HEIGHT]) / 2
        sin, cos = np.sin(states[n, ANGLE]), np.cos(states[n, ANGLE])
        for k in range(len(grid)):
            x = states[n, X] + cos * a * grid[k, 0] - sin * b * grid[k, 1]
            y = states[n, Y] + sin * a * grid[k, 0] + cos * b * grid[k, 1]
            if 0 <= x / unit < image.shape[1] and 0 <= y / unit < image.shape[0]:
                for c in range(3):
                    colours[n, k, c] = image[int(y / unit), int(x / unit), c]
                counted[n, k] = len(seeds) == 1 or is_own(seeds, x, y)
    return colours, counted


@kernel
def _bins(colours: Array) -> Array:
    bins = np.empty(colours.shape[:2], np.int32)
    for n in range(colours.shape[0]):
        for k in range(colours.shape[1]):
            bins[n, k] = (
                (colours[n, k, 0] >> 5 << 6)
                + (colours[n, k, 1] >> 5 << 3)
                + (colours[n, k, 2] >> 5)
            )
    return bins


@kernel
def _count(colours: Array, weights: Array) -> Array:
    """Normalised histograms (n, bins). One with no weight is all zeros."""
    bins, histograms = _bins(colours), np.zeros((len(colours), _BINS), np.float32)
    for n in range(len(colours)):
        total = max(weights[n].sum(), 1e-9)
        for k in range(colours.shape[1]):
            histograms[n, bins[n, k]] += weights[n, k] / total
    return histograms
