"""Fourier transforms of small maps as matrix products, which here are quicker than an FFT.

A spectrum is complex64, and holds the non-negative frequencies of the last axis.
"""

import numpy as np

from pf_tracking.arrays import Array


def forward_matrix(length: int) -> Array:
    """The matrix (length, length // 2 + 1) that takes real rows to their spectra."""
    return _waves(np.arange(length), np.fft.rfftfreq(length)).conj()


def inverse_matrix(length: int, places: Array) -> Array:
    """The matrix that takes spectra to rows whose real parts are the values at `places`.

    The places need not be whole.
    """
    frequencies = np.fft.rfftfreq(length)
    repeats = np.where((frequencies == 0) | (frequencies == 0.5), 1, 2) / length
    return (_waves(frequencies, places) * repeats[:, None]).astype(np.complex64)


class Transform:
    """A Fourier transform of maps of a periodic `shape`, sampled at `down` by `across`."""

    def __init__(self, shape: tuple[int, int], down: Array, across: Array) -> None:
        rows, columns = shape
        frequencies = np.fft.fftfreq(rows)
        self._along = _waves(across, np.fft.rfftfreq(columns)).conj().view(np.float32)
        self._down = _waves(frequencies, down).conj()
        self._back_down = _waves(down, frequencies) / np.float32(rows)
        self._back_along = inverse_matrix(columns, across).T.conj().copy().view(np.float32).T

    def forward(self, maps: Array) -> Array:
        halves = (maps.reshape(-1, maps.shape[-1]) @ self._along).view(np.complex64)
        return self._down @ halves.reshape(*maps.shape[:-1], -1)

    def inverse(self, spectra: Array) -> Array:
        halves = (self._back_down @ spectra).view(np.float32)
        maps = halves.reshape(-1, halves.shape[-1]) @ self._back_along
        return maps.reshape(*halves.shape[:-1], -1)


def _waves(a: Array, b: Array) -> Array:
    return np.exp(2j * np.pi * np.outer(a, b)).astype(np.complex64)
