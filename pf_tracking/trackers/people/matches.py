"""Matches: what became of one detection set, as a value for the stages that follow."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from pf_tracking.arrays import Array
from pf_tracking.sensing.detections import DetectionSet
from pf_tracking.sensing.view import View
from pf_tracking.track import Box
from pf_tracking.trackers.people.tables import Table

PLAIN = 0.85
"""The share in sight from which someone is in plain sight."""


@dataclass(slots=True)
class Match:
    """What one detection set says of one target."""

    sought: bool = False
    """Whether the detector looked for the target's class where the target is."""
    seconds: float = 0.0
    """The time for which this detection set speaks."""
    inside: float = 0.0
    """The share of the target's box that is in the image."""
    found: bool = False
    """Whether a detection was matched to the target. The remaining fields describe it."""
    score: float = 0.0
    earned: float = 0.0
    """The seconds of track score that the detection is worth."""
    overlap: float = 0.0
    """The detection's intersection over union with the box that was expected."""
    outline_fit: float = math.nan
    """How well the foreground outlines the detection, for a person in plain sight."""
    size_misfit: float = math.nan
    """The logarithm of such a person's height over the usual one at their place."""


class Unmatched(NamedTuple):
    """A sure detection that no target has taken. `match` is for the target that it may start.

    `sample` is what its box shows, in the terms of `Appearance`.
    """

    view: View
    detection_set: DetectionSet
    label: str
    box: Box
    match: Match
    visibility: float
    sample: Array
    depth: float


class Matches(NamedTuple):
    """One detection set, with a `Match` for each target.

    `whole_people` (n, 4) are the sure boxes of people in plain sight, which show their sizes.
    `headless` (m,) says of each sure box of a person whether the image's top cuts it.
    """

    view: View
    table: Table[Match]
    unmatched: list[Unmatched]
    whole_people: Array
    headless: Array
