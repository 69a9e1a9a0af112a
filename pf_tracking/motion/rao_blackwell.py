"""Constant velocity in three dimensions, with the velocity sampled or Rao-Blackwellised.

Given a particle's path, its velocity is Gaussian, so a Kalman filter can carry it in place of a
random draw. That filter's variance is the same for every particle, so one is kept for each axis and
the saving is free. After Topçu, "Occlusion-aware 3D multiple object tracking for visual
surveillance".
"""

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.motion.gauss_markov import transition


@kernel
def advance_in_space(
    states: Array,
    variances: Array,
    dt: float,
    damping: float,
    sigmas: Array,
    jitters: Array,
    marginal: bool,
    noise: Array,
) -> None:
    """Move states (n, 6 or more) in place, and update the velocity's `variances` (3,).

    `sigmas` and `jitters` (3,) are the random changes of velocity and of position in a second, and
    `noise` (n, 6 or more) is standard normal. Unless `marginal`, velocities are drawn and the
    variances end at zero.
    """
    travel, decay, q11, q12, q22 = transition(damping, dt)
    for axis in range(3):
        known, power = variances[axis], sigmas[axis] ** 2
        on_position = travel**2 * known + q11 * power + dt * jitters[axis] ** 2
        # Position and velocity share their noise, so the step taken tells of the velocity.
        gain = (decay * travel * known + q12 * power) / max(on_position, 1e-30)
        left = max(decay**2 * known + q22 * power - gain**2 * on_position, 0.0)
        variances[axis] = left if marginal else 0.0
        step, scatter = np.sqrt(on_position), 0.0 if marginal else np.sqrt(left)
        for n in range(len(states)):
            surprise, velocity = step * noise[n, axis], states[n, 3 + axis]
            states[n, axis] += travel * velocity + surprise
            states[n, 3 + axis] = decay * velocity + gain * surprise + scatter * noise[n, 3 + axis]
