"""How many occlusions a tracker survives."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

_HIDDEN = 0.5  # the share in sight, under which a target is occluded
_SHORTEST, _AFTER = 0.3, 1.0  # seconds


class Occlusion(NamedTuple):
    """The indices of its first frame, and of the first frame after it."""

    id: int
    start: int
    end: int


def find_occlusions(visibilities: Sequence[Mapping[int, float]], fps: float) -> list[Occlusion]:
    """From each frame's visibilities by id. Only those that can be judged count: the target is
    there before, and a second after."""
    found, since = [], dict[int, int]()
    for index, frame in enumerate(visibilities):
        for number in [number for number in since if frame.get(number, 1.0) >= _HIDDEN]:
            start, later = since.pop(number), index + round(_AFTER * fps)
            framed = start > 0 and later < len(visibilities) and number in visibilities[start - 1]
            if framed and number in visibilities[later] and index - start >= _SHORTEST * fps - 1e-9:
                found.append(Occlusion(number, start, index))
        for number, share in frame.items():
            if share < _HIDDEN:
                since.setdefault(number, index)
    return found


def survived(
    occlusions: Sequence[Occlusion], matches: Sequence[Mapping[int, int]], fps: float
) -> int:
    """How many targets have the same track a second after as they had just before.

    `matches` holds, for each frame, the id of the track on each true id.
    """
    return sum(
        number in matches[start - 1]
        and matches[start - 1][number] == matches[end + round(_AFTER * fps)].get(number)
        for number, start, end in occlusions
    )
