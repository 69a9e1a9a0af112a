"""A filter as large as the target, fitted to every past look at a window several times larger.

The filter h minimises  Σ w_t |h ⋆ x_t - y_t|² + |r h|²  over the windows x_t, where y_t is a peak
on the target and r grows towards the filter's edge. Shifts decouple in the Fourier domain, so the
whole past is one matrix of channels by channels for each frequency. Conjugate gradients then go
between the two domains. See Danelljan et al., "Learning spatially regularized correlation filters
for visual tracking".
"""

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.trackers.single.cues.fourier import Transform

_SUPPORT = 1.25  # target sizes that the filter spans
_PENALTY, _EDGE_PENALTY = 5.0, 4.0  # against the features' energy: in the middle, and at the box


class RidgeFilter:
    """A correlation filter, fitted by ridge regression to the windows that it is given.

    `taps` is (channels, rows, columns). A spectrum is (channels, rows, frequencies).
    """

    def __init__(self, shape: tuple[int, int], cells: tuple[float, float], channels: int) -> None:
        """Start with no taps, for a window of `shape` and a target `cells` wide and high."""
        self.down, self.across = (
            np.arange(2 * half) - half for half in (round(_SUPPORT * n / 2) for n in cells[::-1])
        )
        """The taps' places, in cells from the target's centre."""
        self._transform = Transform(shape, self.down, self.across)
        edge = ((self.down[:, None] + 0.5) * 2 / cells[1]) ** 2
        edge = edge + ((self.across + 0.5) * 2 / cells[0]) ** 2
        self._penalties = (_PENALTY + _EDGE_PENALTY * edge**2).astype(np.float32)
        self.taps = np.zeros((channels, len(self.down), len(self.across)), np.float32)
        spectrum = shape[0], shape[1] // 2 + 1
        self._products = np.zeros(
            (channels * (channels + 1) // 2, 2, spectrum[0] * spectrum[1]), np.float32
        )
        self._energy = np.zeros(spectrum, np.float32)
        self._wanted = np.zeros((channels, *spectrum), np.complex64)

    def add(self, spectra: Array, peak: Array, rate: float) -> None:
        """Give one window the share `rate` of all weight. `peak` is the spectrum of its y."""
        share = np.float32(rate)
        self._energy += share * (_accumulate(self._products, spectra, share) - self._energy)
        self._wanted += share * (spectra * peak.conj() - self._wanted)

    def spectra(self) -> Array:
        return self._transform.forward(self.taps)

    def penalties(self) -> Array:
        """The penalty r² on each tap of a channel."""
        return (self._energy.mean() + np.float32(1e-9)) * self._penalties

    def fit(self, rounds: int) -> None:
        """Improve the taps, from where they are."""
        forward, inverse = self._transform.forward, self._transform.inverse
        level = self._energy.mean() + np.float32(1e-9)
        penalties, easing = self.penalties(), level / (self._energy + level)
        residual = inverse(self._wanted - _multiply(self._products, self.spectra()))
        residual -= penalties * self.taps
        softening = 1 / np.sqrt(1 + self._penalties)
        direction, last = np.zeros_like(residual), 1.0
        for _ in range(rounds):
            eased = softening * inverse(easing * forward(softening * residual))
            progress = float(np.vdot(residual, eased))
            if progress < 1e-20:
                return
            direction, last = eased + np.float32(progress / last) * direction, progress
            change = inverse(_multiply(self._products, forward(direction))) + penalties * direction
            step = np.float32(progress / float(np.vdot(direction, change)))
            self.taps += step * direction
            residual -= step * change


@kernel
def _parts(spectra: Array) -> Array:
    """Real and imaginary parts (channels, 2, frequencies), which vectorise where pairs do not."""
    parts = np.empty((len(spectra), 2, spectra[0].size), np.float32)
    for channel in range(len(spectra)):
        flat = spectra[channel].ravel()
        for n in range(len(flat)):
            parts[channel, 0, n], parts[channel, 1, n] = flat[n].real, flat[n].imag
    return parts


@kernel
def _accumulate(products: Array, spectra: Array, share: np.float32) -> Array:
    """Blend x_i conj(x_j) into the upper triangle, and return the mean of its diagonal."""
    parts, pair = _parts(spectra), 0
    energy = np.zeros(parts.shape[2], np.float32)
    for i in range(len(parts)):
        a, b = parts[i, 0], parts[i, 1]
        for n in range(len(a)):
            energy[n] += (a[n] * a[n] + b[n] * b[n]) / np.float32(len(parts))
        for j in range(i, len(parts)):
            c, d, real, imaginary = parts[j, 0], parts[j, 1], products[pair, 0], products[pair, 1]
            for n in range(len(a)):
                real[n] += share * (a[n] * c[n] + b[n] * d[n] - real[n])
                imaginary[n] += share * (b[n] * c[n] - a[n] * d[n] - imaginary[n])
            pair += 1
    return energy.reshape(spectra.shape[1:])


@kernel
def _multiply(products: Array, spectra: Array) -> Array:
    parts, pair = _parts(spectra), 0
    sums, result = np.zeros_like(parts), np.empty_like(spectra)
    for i in range(len(parts)):
        for j in range(i, len(parts)):
            real, imaginary = products[pair, 0], products[pair, 1]
            c, d, x, y = parts[j, 0], parts[j, 1], sums[i, 0], sums[i, 1]
            for n in range(len(real)):
                x[n] += real[n] * c[n] - imaginary[n] * d[n]
                y[n] += real[n] * d[n] + imaginary[n] * c[n]
            c, d, x, y = parts[i, 0], parts[i, 1], sums[j, 0], sums[j, 1]
            for n in range(len(real) if j > i else 0):
                x[n] += real[n] * c[n] + imaginary[n] * d[n]
                y[n] += real[n] * d[n] - imaginary[n] * c[n]
            pair += 1
        flat = result[i].ravel()
        for n in range(len(flat)):
            flat[n] = complex(sums[i, 0, n], sums[i, 1, n])
    return result
