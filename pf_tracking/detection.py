"""One box from any detector."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from pf_tracking.errors import InputError
from pf_tracking.track import Box

PERSON = "person"
PEOPLE: tuple[str, ...] = (PERSON, "people", "pedestrian", "human", "0")  # 0 is a person to YOLO
_ABSURD = 1e6  # pixels


@dataclass(frozen=True)
class Detection:
    """One box that a detector has found.

    `box` is in the image's pixels, `score` from 0 to 1, and `label` the class.
    """

    box: Box
    score: float = 1.0
    label: str = "person"

    def __post_init__(self) -> None:
        """Takes what detectors give: arrays or tensors, and classes by number."""
        label: Any = self.label
        try:
            x, y, width, height = map(float, self.box)
            score, label = float(self.score), label if isinstance(label, str) else int(label)
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"a detection takes a box of 4 numbers, a score and a class, not {self!r}"
            ) from None
        vars(self).update(box=(x, y, width, height), score=score, label=str(label))


def require_detections(detections: object) -> None:
    """Refuse what is not detections. None is allowed: it says that the detector did not run."""
    listed = isinstance(detections, Sequence) and all(isinstance(d, Detection) for d in detections)
    if not (listed or detections is None):
        raise InputError("expected a list of Detection(box, score, label)")


def usable(detections: Iterable[Detection], size: tuple[int, int]) -> list[Detection]:
    """The detections that are not NaN, inverted, under a pixel in size, or outside the image."""
    kept = []
    for one in detections:
        x, y, width, height = one.box
        sized = 1 <= width < _ABSURD and 1 <= height < _ABSURD and abs(one.score) < _ABSURD
        if sized and -width < x < size[0] and -height < y < size[1]:
            kept.append(one)
    return kept
