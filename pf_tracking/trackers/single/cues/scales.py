"""A correlation filter along size, after Danelljan et al., "Accurate scale estimation for robust
visual tracking"."""

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.trackers.single.cues.fourier import forward_matrix, inverse_matrix
from pf_tracking.trackers.single.cues.gradients import CELL, CHANNELS, features

_COUNT = 13
_CELLS = 24  # in the picture of each size
_RUNG = 0.045  # in the logarithm of the size
_PADDING = 1.1
_FINER = 16
_OFFSETS = _RUNG * (np.arange(_COUNT) - _COUNT // 2)
_FORWARD = forward_matrix(_COUNT).T
_TAPERED = np.ascontiguousarray((_FORWARD * np.hanning(_COUNT + 2)[1:-1]).T, np.complex64)
_INVERSE = inverse_matrix(_COUNT, np.arange(_FINER * (_COUNT - 1) + 1) / _FINER)


class ScaleFilter:
    """Compares the target with its past looks on a ladder of widths (`axis` 0) or heights (1)."""

    def __init__(self, width: float, height: float, axis: int) -> None:
        """The target is `width` by `height` pixels in the patches that `look` is given."""
        columns = int(np.clip(round(np.sqrt(_CELLS * width / height)), 2, _CELLS // 2))
        across, down = (
            (np.arange(CELL * cells) + 0.5) / (CELL * cells) - 0.5
            for cells in (columns, _CELLS // columns)
        )
        x, y = np.meshgrid(_PADDING * width * across, _PADDING * height * down)
        self._x, self._y = (
            np.vstack([one * k for one in np.exp(way * _OFFSETS)]).astype(np.float32)
            for way, k in ((1 - axis, x), (axis, y))
        )
        length = CHANNELS * columns * (_CELLS // columns)
        self._numerator = np.zeros((length, len(_FORWARD)), np.complex64)
        self._denominator = np.zeros(len(_FORWARD))

    def look(self, patch: Array, x: float, y: float) -> None:
        """Read a patch in which the target's centre is at (x, y)."""
        places = self._x + np.float32(x - 0.5), self._y + np.float32(y - 0.5)
        ladder = cv2.remap(patch, *places, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        cells = features(ladder).transpose(1, 0, 2).reshape(_COUNT, -1)
        self._spectrum = (cells.T @ _TAPERED.view(np.float32)).view(np.complex64)

    def best(self) -> tuple[float, float]:
        """The logarithm of the best side over the expected one, and its response, up to 1."""
        ratio = _matched(self._numerator, self._denominator, self._spectrum)
        responses = (ratio @ _INVERSE).real
        rung = int(responses.argmax())
        return _OFFSETS.item(0) + rung * _RUNG / _FINER, responses.item(rung)

    def learn(self, offset: float, rate: float) -> None:
        """Take the last look as showing the target this much larger than expected."""
        _learn(self._numerator, self._denominator, self._spectrum, offset, rate)


@kernel
def _matched(numerator: Array, denominator: Array, spectrum: Array) -> Array:
    """The spectrum of the response. `numerator` and `spectrum` are (features, frequencies)."""
    total = np.zeros(len(denominator), np.complex64)
    for k in range(len(total)):
        summed = np.complex64(0)
        for n in range(len(spectrum)):
            summed += numerator[n, k] * spectrum[n, k]
        total[k] = summed / (denominator[k] + 0.01)
    return total


@kernel
def _learn(
    numerator: Array, denominator: Array, spectrum: Array, offset: float, rate: float
) -> None:
    for k in range(len(denominator)):
        wanted, energy = 0j, 0.0
        for rung in range(_COUNT):
            wanted += _FORWARD[k, rung] * np.exp(-0.5 * ((_OFFSETS[rung] - offset) / _RUNG) ** 2)
        for n in range(len(spectrum)):
            seen = spectrum[n, k]
            numerator[n, k] += rate * (wanted * seen.conjugate() - numerator[n, k])
            energy += seen.real**2 + seen.imag**2
        denominator[k] += rate * (energy - denominator[k])
