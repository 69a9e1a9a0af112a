"""Range from two cameras that stand close together.

Each finds a target only to a good share of its width, which is more than the whole disparity. But
they see the same outline, and sliding one over the other matches it to a fraction of a pixel.
"""

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.target.window import read

_STEPS = 33
_LEAST_FREE = 0.25  # the share of the box that others must leave uncovered


@kernel
def best_slide(
    first: Array, second: Array, box: Array, others: Array, warp: Array, slide: Array
) -> tuple[float, float]:
    """The multiple of `slide` (2,), from -1 to 1, that best aligns two foreground maps in a box.

    `warp` (2, 3) takes the first map's pixels to the second's. Pixels in the boxes `others` (k, 4)
    are left out. The second result is from 0 to 1: how clear the match is.
    """
    left, top, width, height = box
    costs, used, total = np.zeros(_STEPS), 0, 0
    for y in range(max(int(top), 0), min(int(top + height), len(first)), max(int(height / 40), 1)):
        for x in range(
            max(int(left - 0.15 * width), 0), min(int(left + 1.15 * width), first.shape[1])
        ):
            total += 1
            u = warp[0, 0] * x + warp[0, 1] * y + warp[0, 2]
            v = warp[1, 0] * x + warp[1, 1] * y + warp[1, 2]
            free = abs(slide[0]) <= u < second.shape[1] - 1 - abs(slide[0])
            for k in range(len(others)):
                free &= not (
                    0 <= x - others[k, 0] < others[k, 2] and 0 <= y - others[k, 1] < others[k, 3]
                )
            if free:
                used += 1
                for step in range(_STEPS):
                    share = 2 * step / (_STEPS - 1) - 1
                    costs[step] += (
                        first[y, x] - read(second, u + share * slide[0], v + share * slide[1])
                    ) ** 2
    best = costs.argmin()
    if used <= _LEAST_FREE * total or best == 0 or best == _STEPS - 1:
        return 0.0, 0.0
    before, at, after = costs[best - 1], costs[best], costs[best + 1]
    between = 0.5 * (before - after) / max(before - 2 * at + after, 1e-9)
    return 2 * (best + between) / (_STEPS - 1) - 1, 1 - at / max(costs.mean(), 1e-9)
