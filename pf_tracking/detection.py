"""One box from any detector."""

from collections.abc import Iterable
from dataclasses import dataclass

from pf_tracking.track import Box

_PEOPLE = ("person", "people", "pedestrian", "human", "0", "")  # 0 is a person to YOLO
_ABSURD = 1e6  # pixels


@dataclass(frozen=True)
class Detection:
    """`box` is in the image's pixels, `score` from 0 to 1, and `label` the class."""

    box: Box
    score: float = 1.0
    label: str = "person"


def is_person(label: str) -> bool:
    return label.lower() in _PEOPLE


def usable(detections: Iterable[Detection], size: tuple[int, int]) -> list[Detection]:
    """Without those that are NaN, inverted, under a pixel in size, or outside the image."""
    kept = []
    for one in detections:
        x, y, width, height = one.box
        sized = 1 <= width < _ABSURD and 1 <= height < _ABSURD and abs(one.score) < _ABSURD
        if sized and -width < x < size[0] and -height < y < size[1]:
            kept.append(one)
    return kept
