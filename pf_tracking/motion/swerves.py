"""Sudden stops and turns, which are rare, and far larger than a Gaussian allows."""

import numpy as np

from pf_tracking.arrays import Array, kernel

_RATE = 0.3  # a second


def swerve(velocities: Array, dt: float, rng: np.random.Generator) -> None:
    """Give a few of the velocities (n, 2), in m/s, a new direction and a new, lower speed."""
    _swerve(velocities, max(int(1 / (_RATE * dt)), 2), rng.random())


@kernel
def _swerve(velocities: Array, stride: int, chance: float) -> None:
    for n in range(int(chance * stride), len(velocities), stride):
        # Multiples of irrational numbers spread evenly, and need no draw for each particle.
        angle, share = 2 * np.pi * (n * 0.618034 + 97 * chance), (n * 0.754878 + 31 * chance) % 1
        speed = share * max(np.hypot(velocities[n, 0], velocities[n, 1]), 1.4)
        velocities[n, 0], velocities[n, 1] = speed * np.cos(angle), speed * np.sin(angle)
