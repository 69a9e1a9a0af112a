"""Learning where people give no foreground: behind poles and signs, or against their own colour.

Where a well-tracked person's middle passes and the image shows only background, something hides
them. Missing foreground there is then no evidence against anyone.
"""

import numpy as np

from pf_tracking.arrays import Array, kernel

_RATE = 0.4  # for each pass of the strip
_HALF = 0.095  # the strip that a body surely covers: box widths from its centre line,
_HIGH, _LOW = 0.2, 0.88  # and box heights from its top


@kernel
def learn_blind_spots(blind: Array, foreground: Array, boxes: Array, widths_walked: Array) -> None:
    """Update the map `blind` under boxes (n, 4), by as much as each person has moved."""
    for n in range(len(boxes)):
        if widths_walked[n] > 0:
            _learn(blind, foreground, boxes[n], widths_walked[n])


@kernel
def _learn(blind: Array, foreground: Array, box: Array, widths_walked: float) -> None:
    left, top, width, height = box
    rate = min(_RATE * widths_walked / (2 * _HALF), _RATE)
    centre = left + width / 2
    first_x = max(int(np.round(centre - _HALF * width)), 0)
    last_x = min(int(np.round(centre + _HALF * width)), foreground.shape[1])
    for y in range(
        max(int(top + _HIGH * height), 0), min(int(top + _LOW * height), foreground.shape[0])
    ):
        for x in range(first_x, last_x):
            blind[y, x] += rate * (max(1 - foreground[y, x] / 64, 0.0) - blind[y, x])
