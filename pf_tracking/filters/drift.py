"""These estimators, which Topçu compares, follow one slowly drifting number in noisy samples."""

import math

_MEMORY = 8.0  # seconds
_COMPONENTS = 5


class RunningMean:
    """A running mean weighs samples by their precision, and lets the old ones fade."""

    def __init__(self, value: float, deviation: float) -> None:
        self.value, self._weight = value, deviation**-2

    @property
    def deviation(self) -> float:
        """The deviation is the standard error of `value`."""
        return self._weight**-0.5

    def advance(self, dt: float) -> None:
        self._weight = max(self._weight * math.exp(-dt / _MEMORY), 1.0)

    def add(self, sample: float, deviation: float, share: float = 1.0) -> None:
        """Take a sample. Each of n samples that have one error in common has a `share` of 1/n."""
        weight = share / deviation**2
        self._weight += weight
        self.value += (sample - self.value) * weight / self._weight


class DriftKalman(RunningMean):
    """This Kalman filter takes the number for a random walk, and discounts samples far from it."""

    _WANDER = 0.02  # per root second

    def advance(self, dt: float) -> None:
        self._weight = 1 / min(1 / self._weight + self._WANDER**2 * dt, 1.0)

    def add(self, sample: float, deviation: float, share: float = 1.0) -> None:
        surprise = abs(sample - self.value) / math.hypot(deviation, self.deviation)
        super().add(sample, deviation * math.sqrt(max(surprise / 1.5, 1.0)), share)


class Mixture(RunningMean):
    """A mixture lets a few Gaussians compete for the samples, and the heaviest gives the value."""

    def __init__(self, value: float, deviation: float) -> None:
        super().__init__(value, deviation)
        self._parts = [[self._weight, value, deviation**2]]  # weight, mean and variance

    def advance(self, dt: float) -> None:
        for part in self._parts:
            part[0] = max(part[0] * math.exp(-dt / _MEMORY), 1.0)
        self._weight = self._parts[0][0]

    def add(self, sample: float, deviation: float, share: float = 1.0) -> None:
        weight = share / deviation**2
        for part in self._parts:  # heaviest first
            error = sample - part[1]
            if error**2 < 2.5**2 * max(part[2], deviation**2):
                part[0] += weight
                part[1] += weight / part[0] * error
                part[2] += weight / part[0] * (error**2 - part[2])
                break
        else:
            self._parts[_COMPONENTS - 1 :] = [[weight, sample, deviation**2]]
        self._parts.sort(reverse=True)
        self._weight, self.value, _ = self._parts[0]


ESTIMATORS = {"mean": RunningMean, "kalman": DriftKalman, "mixture": Mixture}
