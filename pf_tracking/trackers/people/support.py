"""Support: what the measurements of one instant say of a target."""

import math
from dataclasses import dataclass

from pf_tracking.arrays import jitable


@dataclass(slots=True)
class Support:
    """One target's support, made afresh at every step. Shares run from 0 to 1."""

    camera: int = 0
    """The camera that sees the target best, whose shares these are."""
    visibility: float = 1.0
    """The share of the body that is in sight."""
    inside: float = 1.0
    """The share of the box that is in the image."""
    across: float = 1.0
    """The share of the box's width that is in the image."""
    filled: float = 0.0
    """The share of the visible body that is foreground."""
    exclusive: float = 0.0
    """The share of the body that is foreground which nobody else explains."""
    around: float = 0.0
    """The share of unexplained foreground in the strips beside the box."""
    beyond: float = 0.0
    """The share of unexplained foreground in the strips above and below the box."""
    trust: float = 0.0
    """How far the foreground can be believed about this target."""
    resemblance: float = 1.0
    """How much the box's content looks like the target. It is 1 while that is unknown."""

    sighted: bool = False
    """Whether the foreground shows that the target is there."""
    outlined: bool = False
    """Whether the target has a silhouette of its own, which is no part of a larger one."""
    clear: bool = False
    """Whether the foreground shows the target so clearly that it earns track score."""
    denied: bool = False
    """Whether a camera or a detector that should see the target does not."""

    detected: bool = False
    """Whether a detection was matched to the target at this step."""
    detection: float = 0.0
    """The best score of the detections that were matched at this step."""
    earned: float = 0.0
    """The seconds of track score that this step's detections are worth."""
    depth: float = math.nan
    """The target's distance in a depth image, in metres."""


@jitable
def evidence_of(support: Support) -> float:
    """How well this instant alone supports a target, from 0 to 1."""
    shown = support.trust * support.filled / 0.7 + (1 - support.trust) * support.resemblance
    return min(max(shown * support.visibility, support.detection), 1.0)
