"""One target, from its birth to its end, whichever filter follows it meanwhile."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from pf_tracking.detection import PERSON
from pf_tracking.track import CONFIRMED, Box, TrackState

if TYPE_CHECKING:
    from pf_tracking.trackers.people.filters.base import Filter
    from pf_tracking.trackers.people.pinning import Pin
    from pf_tracking.trackers.people.ranging import Ranging

Place = tuple[float, float, float]
"""Where a target is, in the terms of its filter."""

Trail = deque[tuple[float, Box]]
"""A target's box in each of one camera's recent frames, by stamp."""

_LONGEST_TRAIL = 300  # frames
_PRESENCE = {
    TrackState.TENTATIVE: 0.8,
    TrackState.TRACKED: 1.0,
    TrackState.OCCLUDED: 0.7,
    TrackState.LOST: 0.0,
}


@dataclass(slots=True)
class Support:
    """What the evidence says of a target at one instant. The numbers are shares, from 0 to 1."""

    visibility: float = 1.0
    """Of the body, in sight."""
    inside: float = 1.0
    """Of the box, in the image."""
    across: float = 1.0
    """Of its width, in the image."""
    filled: float = 0.0
    """Of what is in sight, foreground."""
    exclusive: float = 0.0
    """Of the body, foreground that nobody else explains."""
    around: float = 0.0
    """Of the strips beside the box, foreground that nobody explains."""
    beyond: float = 0.0
    """Of the strips above and below it, foreground that may be its own."""
    trust: float = 0.0
    """How far the foreground speaks for it."""
    resemblance: float = 1.0
    """Of the colours in the box to its own."""
    detection: float | None = None
    """The score of its detection, if one has just come."""
    earned: float = 0.0
    """The seconds of track score that it is worth."""
    depth: float = math.nan
    """In metres, from a depth image."""
    denied: bool = False
    """A camera or a detector that should see it does not."""


@dataclass(eq=False)
class Target:
    """Times are in seconds. Its particles and appearance are rows of the arrays in `Targets`."""

    id: int
    label: str
    filter: "Filter"
    support: Support = field(default_factory=Support)

    age: float = 0.0
    score: float = 0.0
    """The track score: how long it has been seen clearly, by any evidence."""
    miss_time: float = 0.0
    """How long it should have been seen, and was not."""
    time_unseen: float = 0.0
    time_lost: float = 0.0
    confidence: float = 0.0
    outline: float = 0.0
    """How cleanly the foreground has lately outlined it, from -2 to 1."""
    withheld: bool = False
    """Whether it is too doubtful to be reported as confirmed."""
    announced: bool = False
    """Whether it ever has been."""
    departed: bool = False
    """Whether it was lost by leaving the image."""

    time_undetected: float = math.inf
    detection_score: float = 0.0
    """That of its last detection."""
    detection_level: float = 0.0
    """The mean of its recent detections' scores, with 0 for a miss."""
    detection_overlap: float = 0.0
    """Of its last detection with the box that was expected."""
    found_by: dict[int, bool] = field(default_factory=dict)
    """For each camera, whether its last scan found the target."""
    inside_when_detected: float = 1.0
    outline_fit: float = 1.0
    """How well the foreground has filled its detections."""
    size_misfit: float = 0.0
    """The logarithm of their height against the usual one at their place."""

    place: Place = (0.0, 0.0, 0.0)
    birthplace: Place = place
    last_seen: Place = place
    anchor: Place = place
    """Where it last set off from."""
    time_still: float = 0.0
    walked: bool = False
    trails: dict[int, Trail] = field(default_factory=dict)

    ranging: "Ranging | None" = None
    """Its place in metres, for one calibrated camera."""
    last_depth: tuple[float, float] | None = None
    """With its stamp."""
    pin: "Pin | None" = None

    frozen_until: float = 0.0
    """An age, set by an evaluator, until which its appearance is not learned."""
    widened_until: float = 0.0
    """And one until which it is sought further off."""

    def __post_init__(self) -> None:
        self.is_person = self.label == PERSON
        self.become(TrackState.TENTATIVE)

    def become(self, status: TrackState) -> None:
        """Set the status, and what follows from it. `presence` is how surely it covers its box."""
        self.status = status
        self.tentative, self.lost = status is TrackState.TENTATIVE, status is TrackState.LOST
        self.confirmed = status in CONFIRMED
        self.presence = _PRESENCE[status] if self.label else 0.0

    @property
    def detected(self) -> bool:
        """Whether a detector has ever found it."""
        return self.time_undetected < math.inf

    @property
    def missed(self) -> bool:
        """Whether every detector that looked for it last failed to find it."""
        return bool(self.found_by) and not any(self.found_by.values())

    def note_detection(self, score: float, earned: float) -> None:
        self.time_undetected, self.detection_score, self.walked = 0.0, score, True
        self.score += earned
        if self.lost:
            self.recover()

    def recover(self) -> None:
        """It has been found, wherever its particles now are."""
        self.become(TrackState.TRACKED)
        self.departed = False
        self.miss_time = self.time_unseen = self.time_lost = 0.0

    def continue_as(self, newcomer: "Target") -> None:
        """Take over what is known of a newcomer who has turned out to be this target."""
        self.filter, self.support, self.trails = newcomer.filter, newcomer.support, newcomer.trails
        self.ranging, self.last_depth = newcomer.ranging, newcomer.last_depth
        self.place = self.last_seen = self.anchor = newcomer.place
        self.found_by, self.inside_when_detected = newcomer.found_by, newcomer.inside_when_detected
        self.outline_fit, self.size_misfit = newcomer.outline_fit, newcomer.size_misfit
        if newcomer.detected:
            self.detection_level = newcomer.detection_level
            self.detection_overlap = newcomer.detection_overlap
            self.note_detection(newcomer.detection_score, newcomer.score)
        self.time_still = 0.0
        self.recover()

    def extend_trail(self, camera: int, stamp: float, box: Box) -> None:
        if camera not in self.trails:
            self.trails[camera] = deque(maxlen=_LONGEST_TRAIL)
        self.trails[camera].append((stamp, box))

    def box_at(self, camera: int, stamp: float) -> Box | None:
        """In the frame with this stamp, or else in the nearest that it has been in."""
        found = None
        for when, box in reversed(self.trails.get(camera, ())):
            if found and when < stamp - 1e-5:
                break
            found = box
        return found

    def correct_trail(self, camera: int, stamp: float, change: Sequence[float]) -> None:
        """Change its boxes from a stamp on."""
        trail, (a, b, c, d) = self.trails.get(camera, deque()), change
        for n in range(len(trail)):
            when, (x, y, width, height) = trail[n]
            if when >= stamp:
                trail[n] = when, (x + a, y + b, width + c, height + d)
