"""Every fitted constant of the people engine, with its unit and meaning.

`make tune` tries values between the two limits of each, and can write the best back here. A height
is the target's own, in whatever it is measured. A share is from 0 to 1.
"""

from dataclasses import dataclass, field
from typing import Any


def fitted(value: float, low: float, high: float, unit: str, meaning: str) -> Any:
    return field(default=value, metadata={"limits": (low, high), "unit": unit, "meaning": meaning})


# fmt: off
@dataclass(frozen=True, slots=True)
class Tuning:
    # Motion on the ground and in space.
    damping: float = fitted(0.21, 0.05, 0.6, "1/s", "How fast an unseen velocity fades.")
    first_speed: float = fitted(0.87, 0.4, 1.5, "m/s", "Spread of a newcomer's velocity.")
    swerve_rate: float = fitted(0.3, 0.05, 1, "1/s", "How often people stop or turn at once.")
    jitter: float = fitted(0.03, 0.01, 0.08, "heights/√s", "Gait, and boxes that fit ill.")
    size_spread: float = fitted(0.05, 0.03, 0.12, "log", "Of real people's heights.")
    size_uncertainty: float = fitted(0.1, 0.03, 0.2, "log", "Added to that while sizes are a guess.")
    size_time: float = fitted(7, 1, 15, "s", "Over which a person's size may wander.")
    size_cost: float = fitted(0.13, 0.02, 0.4, "nats/√s", "Of a size one deviation from usual.")
    width_spread: float = fitted(0.065, 0.01, 0.25, "share", "Of people's widths.")
    width_outlined: float = fitted(0.03, 0.01, 0.15, "share", "The same, by one outline alone.")
    repulsion: float = fitted(16, 5, 50, "nats/s", "The cost of standing where another does.")

    # Motion of a free box.
    agility_across: float = fitted(0.35, 0.1, 0.9, "heights/s/√s", "Change of sideways speed.")
    agility_down: float = fitted(0.08, 0.02, 0.3, "heights/s/√s", "Change of vertical speed.")
    agility_growth: float = fitted(0.035, 0.005, 0.15, "1/s/√s", "Change of the rate of growth.")
    box_jitter: float = fitted(0.035, 0.01, 0.12, "heights/√s", "Random steps of the centre.")
    height_jitter: float = fitted(0.06, 0.015, 0.2, "log/√s", "Random steps of the height.")
    aspect_jitter: float = fitted(0.15, 0.04, 0.6, "log/√s", "Random steps of the shape.")
    box_first_speed: float = fitted(0.8, 0.4, 2, "heights/s", "Spread of a new box's velocity.")

    # The silhouette.
    sharpness: float = fitted(35, 15, 60, "nats/√s", "What a clearly seen body earns.")
    colour_strength: float = fitted(0.73, 0.4, 0.95, "share", "How far clothes are trusted in it.")
    least_view_weight: float = fitted(0.1, 0.02, 0.5, "share", "Weight of a view that repeats another.")
    absence_cost: float = fitted(0.05, 0.01, 0.4, "bodies", "Most that an empty box costs a rig.")
    fit_trusted: float = fitted(0.44, 0.2, 0.65, "share", "Fit to detections that earns trust.")
    most_misfit: float = fitted(0.2, 0.05, 0.4, "log", "Of a size that the ground filter takes.")

    # Optical flow.
    flow_error: float = fitted(2, 0.7, 6, "scatters", "Its error, against its points' scatter.")
    flow_floor: float = fitted(0.025, 0.005, 0.08, "heights/√s", "Its least error.")

    # A detection's errors.
    error_across: float = fitted(0.037, 0.012, 0.08, "heights", "Of its middle.")
    error_width: float = fitted(0.06, 0.02, 0.2, "heights", "Of its width.")
    error_top: float = fitted(0.05, 0.015, 0.15, "heights", "Of its upper edge.")
    error_bottom: float = fitted(0.07, 0.015, 0.2, "heights", "Of its lower edge.")
    error_low_score: float = fitted(1.8, 0.5, 8, "times", "Added at a score of 0.")
    error_hidden: float = fitted(1.7, 0.3, 6, "times", "Added when it is wholly hidden.")
    outlier: float = fitted(5, 1.5, 12, "deviations²", "The surprise past which it is doubted.")
    box_width: float = fitted(1.11, 0.9, 1.3, "times", "A detection's width, against a body's.")
    aspect_pull: float = fitted(0.18, 0.05, 0.8, "share", "How far widths are drawn to that.")

    # Association.
    match_odds: float = fitted(7.8, 3, 12, "nats", "For a detection right on a sure track.")
    gate_width: float = fitted(1.7, 0.7, 3, "times", "Its errors, when choosing whose it is.")
    colour_odds: float = fitted(21, 8, 50, "nats", "For each unit of similarity.")
    neutral_similarity: float = fitted(0.66, 0.55, 0.82, "share", "The similarity that says nothing.")
    unsure_cost: float = fitted(2.1, 0.5, 6, "nats", "Against a lost or a tentative track.")
    duplicate_overlap: float = fitted(0.5, 0.25, 0.8, "share", "From which a box starts nothing.")
    room: float = fitted(0.35, 0.15, 0.6, "heights", "In space, that a box needs to start one.")

    # Appearance.
    colour_memory: float = fitted(3.8, 1, 12, "s", "Over which a person's colours are averaged.")
    learn_exclusive: float = fitted(0.42, 0.25, 0.6, "share", "Foreground of one's own to learn.")
    learn_visible: float = fitted(0.65, 0.35, 0.9, "share", "Or in sight, when detected.")
    least_similarity: float = fitted(0.59, 0.4, 0.8, "share", "From which a box looks right at all.")
    similarity_span: float = fitted(0.24, 0.1, 0.4, "share", "More, until it looks wholly right.")

    # The lifecycle: shares of a body.
    least_filled: float = fitted(0.35, 0.2, 0.45, "share", "Of what is in sight, foreground.")
    exclusive_seen: float = fitted(0.21, 0.1, 0.35, "share", "Exclusive foreground: a sighting.")
    exclusive_new: float = fitted(0.32, 0.2, 0.5, "share", "That keeps a tentative track.")
    most_beyond: float = fitted(0.45, 0.2, 1, "share", "Of the strips above and below that one.")
    exclusive_clear: float = fitted(0.53, 0.35, 0.7, "share", "That adds to the track score.")
    least_inside: float = fitted(0.4, 0.2, 0.65, "share", "With less in the image, one has left.")

    # The lifecycle: the track score, in seconds of clear sight.
    score_power: float = fitted(2, 1, 5, "", "A detection is worth its score to this power.")
    full_rank: float = fitted(0.35, 0.1, 0.9, "share", "Of recent scores, to beat for full worth.")
    confirm_score: float = fitted(0.1, 0.02, 0.3, "s", "That confirms a detected target.")
    full_score: float = fitted(3.5, 1, 10, "s", "That earns the most patience.")
    confirm_time: float = fitted(0.3, 0.12, 0.6, "s", "Foreground alone confirms after this.")
    denied_time: float = fitted(2, 0.5, 3, "s", "Or this, if a camera or detector denies it.")

    # The lifecycle: miss time, in seconds for which one should have been seen.
    least_patience: float = fitted(0.3, 0.1, 0.7, "s", "That loses a new track.")
    most_patience: float = fitted(1, 0.6, 2.5, "s", "That loses any track.")
    edge_patience: float = fitted(0.1, 0.02, 0.3, "s", "That loses one at the image's edge.")
    miss_rate: float = fitted(5, 1.5, 12, "s/s", "Its growth when the detector misses.")
    colour_excuse: float = fitted(0.63, 0.3, 0.95, "share", "Less, while the colours are right.")
    least_hiding: float = fitted(0.15, 0.03, 0.5, "s", "For which any track may go unseen.")
    hiding_earned: float = fitted(0.6, 0.15, 2, "s/s", "More, for its track score.")
    hiding_on_foreground: float = fitted(0.5, 0.1, 2, "s/s", "More again, on a good foreground.")

    # Re-identification.
    reach: float = fitted(0.45, 0.2, 1.2, "heights", "From where one was, one may reappear.")
    walk: float = fitted(0.5, 0.15, 1, "heights/s", "More, for the time unseen.")
    size_distance: float = fitted(4, 1.5, 8, "heights", "What a unit of log size counts as.")
    alike: float = fitted(0.8, 0.6, 0.92, "share", "The similarity to take a missing person's id.")
    alike_outlined: float = fitted(0.65, 0.5, 0.85, "share", "The same, on a good foreground.")
    alike_departed: float = fitted(0.2, 0.02, 0.3, "share", "More, if they had left the image.")

    # Withholding the doubtful.
    least_detected: float = fitted(0.28, 0.08, 0.6, "chance", "To report a detected target.")
    least_outlined: float = fitted(0.42, 0.2, 0.65, "chance", "Any other, where outlines are poor.")
# fmt: on


TUNING = Tuning()

CONFIDENCE_WEIGHTS = (
    ("bias", -6.32, -4.22),
    ("detection_score", 0.764, 0),
    ("detection_level", 0.231, 0),
    ("detection_overlap", 0.923, 0),
    ("resemblance", 0.981, 0),
    ("across", 6.69, 5.2),
    ("exclusive", 0, -0.874),
    ("beyond", 0, -2.28),
    ("outline", 0, 1.72),
    ("track_score", 0.634, 0.171),
    ("miss_time", -3.96, -22.1),
    ("spread", -0.971, 0),
    ("height", 1.63, 0),
    ("height_in_clutter", 0, 4.14),
    ("scene_outline", 0, 2.73),
)
"""Log odds for a unit of each feature in `confidence.py`: for the detected, and for others."""
