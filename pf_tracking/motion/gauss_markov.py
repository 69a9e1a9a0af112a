"""Motion whose velocity is a Gauss-Markov process: dv = -damping * v * dt + noise.

No damping gives the constant-velocity model, and strong damping tends to a random walk. The steps
are exact for any interval, so the same parameters serve every frame rate.
"""

import math

import numpy as np

from pf_tracking.arrays import Array, kernel


@kernel
def transition(damping: float, dt: float) -> tuple[float, float, float, float, float]:
    """Travel and decay per unit of velocity, then q11, q12 and q22 for noise of unit density."""
    x = damping * dt
    if x < 1e-3:  # the closed forms cancel to nothing here
        return (
            dt * (1 - x / 2 + x * x / 6),
            math.exp(-x),
            dt**3 * (1 / 3 - x / 4 + 7 * x * x / 60),
            dt**2 * (1 / 2 - x / 2 + 7 * x * x / 24),
            dt * (1 - x + 2 * x * x / 3),
        )
    e = math.exp(-x)
    return (
        (1 - e) / damping,
        e,
        (2 * x - 3 + 4 * e - e * e) / (2 * damping**3),
        (1 - e) ** 2 / (2 * damping**2),
        (1 - e * e) / (2 * damping),
    )


@kernel
def advance(
    states: Array, to_pixels: Array, dt: float, damping: float, sigma: float, noise: Array
) -> None:
    """Move states (n, 4 or more) in place: a position in pixels, then a velocity.

    Velocity is in the model's own unit of length, which `to_pixels` (2, 2) converts. `sigma` is
    the velocity's random change over a second, and `noise` (n, 4) is standard normal.
    """
    travel, decay, q11, q12, q22 = transition(damping, dt)
    on_velocity = sigma * np.sqrt(q22)
    shared = sigma * q12 / np.sqrt(q22)
    own = sigma * np.sqrt(max(q11 - q12 * q12 / q22, 0.0))
    for n in range(len(states)):
        dx = travel * states[n, 2] + shared * noise[n, 0] + own * noise[n, 2]
        dy = travel * states[n, 3] + shared * noise[n, 1] + own * noise[n, 3]
        states[n, 0] += to_pixels[0, 0] * dx + to_pixels[0, 1] * dy
        states[n, 1] += to_pixels[1, 0] * dx + to_pixels[1, 1] * dy
        states[n, 2] = decay * states[n, 2] + on_velocity * noise[n, 0]
        states[n, 3] = decay * states[n, 3] + on_velocity * noise[n, 1]
