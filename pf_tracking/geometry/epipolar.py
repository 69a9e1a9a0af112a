"""Two rays that should meet. How far they miss is the epipolar error, in metres."""

import numpy as np

from pf_tracking.arrays import Array, kernel


@kernel
def closest_approach(baseline: Array, first: Array, second: Array) -> tuple[float, float, float]:
    """For unit rays from the origin and from `baseline`: the range along each, and the gap.

    The gap is signed, along the cross product of the rays. A range is negative behind its camera.
    """
    cosine = along_first = along_second = gap = 0.0
    for k in range(3):
        i, j = (k + 1) % 3, (k + 2) % 3
        cosine += first[k] * second[k]
        along_first += baseline[k] * first[k]
        along_second += baseline[k] * second[k]
        gap += baseline[k] * (first[i] * second[j] - first[j] * second[i])
    squared_sine = max(1 - cosine * cosine, 1e-12)
    return (
        (along_first - cosine * along_second) / squared_sine,
        (cosine * along_first - along_second) / squared_sine,
        gap / np.sqrt(squared_sine),
    )


def time_to_meet(
    baseline: Array, first: Array, second: Array, velocity: Array
) -> tuple[float, float]:
    """How much later the second ray saw an object than the first, and its speed across the rays.

    This is Topçu's offset from the epipolar line, in space. It means nothing at a low speed.
    """
    (a, b, c), (d, e, f) = first.tolist(), second.tolist()
    normal = np.array([b * f - c * e, c * d - a * f, a * e - b * d])
    speed = float(velocity @ normal) / max(float(normal @ normal) ** 0.5, 1e-9)
    return closest_approach(baseline, first, second)[2] / (speed or 1e-9), abs(speed)
