"""A target's size and stretch, for cues that measure them.

Given the centre these are close to Gaussian, so a Kalman filter holds them and the particles need
not. The size has a rate of growth. Without one it would lag, and the cues would learn the lag.
"""

import math

from pf_tracking.arrays import Array
from pf_tracking.trackers.single.cues.cue import LOG_HEIGHT, LOG_WIDTH, Measurement, shape_of
from pf_tracking.trackers.single.parameters import SingleParameters

_GROWTH_NOISE = 3.0  # per second, for each unit of `size_noise`
_GROWTH_TIME = 1.0  # seconds over which a growth fades
_STRETCHING = 6.0  # times `aspect_noise`: a Kalman filter bears far more than particles do
_TRAVEL = 0.3  # per second: the zoom that the camera's own travel may cause
_OUTLIER = 2.0  # standard deviations, past which a measurement pulls no harder
_SMALLEST = math.log(4.0)  # pixels


class Shape:
    """A Kalman filter on the logarithms of a target's size and stretch, and on its growth."""

    def __init__(self, state: Array, parameters: SingleParameters) -> None:
        self._parameters = parameters
        (self._size, self._stretch), self._growth = shape_of(state), 0.0
        self._size_variance = self._stretch_variance = self._shared = 0.0
        self._growth_variance = (_GROWTH_NOISE * parameters.size_noise) ** 2

    def predict(self, dt: float, zoom: float) -> None:
        """Move the size on by `dt` seconds, and by the camera's `zoom`.

        A slow `zoom` may be the camera's own travel, which says little of the target's size.
        """
        sudden = math.copysign(max(abs(math.log(zoom)) - _TRAVEL * dt, 0.0), zoom - 1)
        self._size, self._size_variance = self._size + sudden, self._size_variance + sudden**2
        kept, noise = math.exp(-dt / _GROWTH_TIME), self._parameters.size_noise
        self._size += dt * self._growth
        self._size_variance += dt * (2 * self._shared + dt * self._growth_variance + noise**2)
        self._shared = kept * (self._shared + dt * self._growth_variance)
        self._growth *= kept
        self._growth_variance = kept**2 * self._growth_variance + dt * (_GROWTH_NOISE * noise) ** 2
        self._stretch_variance += dt * (_STRETCHING * self._parameters.aspect_noise) ** 2

    def correct(self, found: Measurement, weight: float = 1.0) -> None:
        error = found.size - self._size
        total = _inflated(error, self._size_variance + found.size_error**2 / weight**2)
        gain, growth_gain = self._size_variance / total, self._shared / total
        self._size, self._growth = self._size + gain * error, self._growth + growth_gain * error
        self._growth_variance -= growth_gain * self._shared
        self._size_variance *= 1 - gain
        self._shared *= 1 - gain

        error = found.stretch - self._stretch
        total = _inflated(error, self._stretch_variance + found.stretch_error**2 / weight**2)
        gain = self._stretch_variance / total
        self._stretch += gain * error
        self._stretch_variance *= 1 - gain

    def impose(self, image: tuple[int, int], *groups: Array) -> None:
        """Write the size and stretch into states, within what an `image` of this size can show."""
        largest = math.log(2 * max(image))
        self._size = min(max(self._size, _SMALLEST), largest)
        for column, side in (LOG_WIDTH, self._stretch), (LOG_HEIGHT, -self._stretch):
            for states in groups:
                states[..., column] = min(max(self._size + side, _SMALLEST), largest)


def _inflated(error: float, variance: float) -> float:
    """The variance, grown so that an outlying error pulls no harder than one at `_OUTLIER`."""
    return variance * max(abs(error) / (_OUTLIER * math.sqrt(variance)), 1.0)
