"""Sudden stops and turns, which are rare, and far larger than a Gaussian allows."""

import numpy as np

from pf_tracking.arrays import Array, kernel


@kernel
def swerve(velocities: Array, share: float, chance: float) -> None:
    """Give a share of the velocities (n, 2), in m/s, a new direction and a new, lower speed.

    `chance` is a random number from 0 to 1.
    """
    stride = max(int(1 / max(share, 1e-9)), 2)
    for n in range(int(chance * stride), len(velocities), stride):
        # Multiples of irrational numbers spread evenly, and need no draw for each particle.
        angle, pace = 2 * np.pi * (n * 0.618034 + 97 * chance), (n * 0.754878 + 31 * chance) % 1
        speed = pace * max(np.hypot(velocities[n, 0], velocities[n, 1]), 1.4)
        velocities[n, 0], velocities[n, 1] = speed * np.cos(angle), speed * np.sin(angle)
