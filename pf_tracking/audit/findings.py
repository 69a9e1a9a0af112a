"""What another tracker claims, and what the audit makes of it."""

from typing import NamedTuple

from pf_tracking.detection import PERSON
from pf_tracking.track import Box

_ABSURD = 1e6  # pixels


class Claim(NamedTuple):
    """One box of another tracker. Its `id` is empty if the tracker gave none."""

    id: str
    box: Box
    score: float = 1.0
    label: str = PERSON


class Finding(NamedTuple):
    """What the audit makes of one claim.

    `id` is the repaired one. `switched` says that the claimed id has just moved to another person.
    """

    id: str
    confidence: float
    switched: bool = False
    velocity: tuple[float, float] = (0.0, 0.0)


def is_sound(claim: Claim) -> bool:
    """Whether a claim's box is finite, and at least a pixel each way."""
    return all(abs(one) < _ABSURD for one in claim.box) and min(claim.box[2:]) >= 1
