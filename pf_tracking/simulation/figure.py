"""A walking person as a handful of rounded limbs."""

import math
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.simulation.scene import Colour, Walker

LEFT_ARM = 3
"""Its place among a body's limbs."""

_SKIN, _HAIR = (125, 155, 205), (35, 42, 55)


class Limb(NamedTuple):
    """One straight part of a body, whose `ends` (2, 3) are in metres."""

    ends: Array
    radius: float
    colour: Colour


def limbs(walker: Walker, time: float) -> list[Limb]:
    """The walker's body at a time, in the order to paint it."""
    feet = walker.position(time)
    stride = walker.position(time + 0.1) - walker.position(time - 0.1)
    facing = walker.position(time + 0.3) - walker.position(time - 4.0) * 0.1 - 0.9 * feet
    angle = math.atan2(facing[1], facing[0])
    axes = np.array(
        [[math.cos(angle), math.sin(angle), 0], [-math.sin(angle), math.cos(angle), 0], [0, 0, 1]]
    )
    swing = 0.13 * min(np.hypot(*stride[:2]) / 0.25, 1) * math.sin(5.6 * time + 40 * walker.height)

    def limb(
        start: tuple[float, ...], end: tuple[float, ...], radius: float, colour: Colour
    ) -> Limb:
        """Points are forward, left and up, in body heights."""
        ends = feet + walker.height * np.array([start, end]) @ axes
        return Limb(ends, radius * walker.height, colour)

    sleeves = (
        int(0.85 * walker.shirt[0]),
        int(0.85 * walker.shirt[1]),
        int(0.85 * walker.shirt[2]),
    )
    return [
        *(
            limb((0, s * 0.05, 0.47), (s * swing, s * 0.055, 0.045), 0.045, walker.trousers)
            for s in (-1, 1)
        ),
        limb((0, -0.115, 0.79), (swing, -0.13, 0.5), 0.03, sleeves),
        limb((0, 0.115, 0.79), walker.hand or (-swing, 0.13, 0.5), 0.03, sleeves),
        *(limb((0, s * 0.04, 0.77), (0, s * 0.03, 0.53), 0.072, walker.shirt) for s in (-1, 1)),
        limb((0, 0, 0.93), (0, 0, 0.945), 0.055, _HAIR),
        limb((0.008, 0, 0.89), (0.008, 0, 0.915), 0.046, _SKIN),
    ]
