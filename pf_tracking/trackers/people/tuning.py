"""The fitted constants of the people engine, with their units and meanings.

`make tune` tries values between the two limits of each, and can write the best back here. A height
is the target's own, in whatever it is measured. A share is from 0 to 1.
"""

from dataclasses import dataclass

from pf_tracking.trackers.people.fitted import fitted
from pf_tracking.trackers.people.identity.tuning import IdentityTuning


@dataclass(frozen=True, slots=True)
class Tuning(IdentityTuning):
    """The fitted constants. Each is given with its value, its two limits and its unit."""

    # Motion on the ground and in space.
    damping: float = fitted(0.21, 0.05, 0.6, "1/s")
    """How fast an unseen target's velocity fades."""
    first_speed: float = fitted(0.87, 0.4, 1.5, "m/s")
    """The standard deviation of a newcomer's velocity."""
    swerve_rate: float = fitted(0.3, 0.05, 1, "1/s")
    """How often people stop or turn at once."""
    jitter: float = fitted(0.03, 0.01, 0.08, "heights/√s")
    """Random steps of the feet, for gait and for boxes that fit ill."""
    size_spread: float = fitted(0.05, 0.03, 0.12, "log")
    """The standard deviation of real people's heights."""
    size_uncertainty: float = fitted(0.1, 0.03, 0.2, "log")
    """What is added to `size_spread` while a scene's sizes are only a guess."""
    size_time: float = fitted(7, 1, 15, "s")
    """The time over which a person's size may wander."""
    size_cost: float = fitted(0.13, 0.02, 0.4, "nats/√s")
    """The cost of a size that is one deviation from the usual."""
    width_spread: float = fitted(0.065, 0.01, 0.25, "share")
    """The standard deviation of the widths of detected people."""
    width_outlined: float = fitted(0.03, 0.01, 0.15, "share")
    """The standard deviation of the widths of people whom only the foreground shows."""
    repulsion: float = fitted(16, 5, 50, "nats/s")
    """The cost of standing where someone else does."""

    # Motion of a free box.
    agility_across: float = fitted(0.35, 0.1, 0.9, "heights/s/√s")
    """How fast a free box's sideways speed changes."""
    agility_down: float = fitted(0.12, 0.02, 0.3, "heights/s/√s")
    """How fast a free box's vertical speed changes."""
    agility_growth: float = fitted(0.045, 0.005, 0.15, "1/s/√s")
    """How fast a free box's rate of growth changes."""
    box_jitter: float = fitted(0.035, 0.01, 0.12, "heights/√s")
    """Random steps of a free box's centre."""
    height_jitter: float = fitted(0.06, 0.015, 0.2, "log/√s")
    """Random steps of a free box's height."""
    aspect_jitter: float = fitted(0.15, 0.04, 0.6, "log/√s")
    """Random steps of a free box's shape."""
    box_first_speed: float = fitted(0.8, 0.4, 2, "heights/s")
    """The standard deviation of a new box's velocity."""

    # The silhouette.
    sharpness: float = fitted(35, 15, 60, "nats/√s")
    """The log likelihood that a clearly seen body earns."""
    colour_strength: float = fitted(0.73, 0.4, 0.95, "share")
    """How far the colours of clothes count in a silhouette's likelihood."""
    least_view_weight: float = fitted(0.1, 0.02, 0.5, "share")
    """The weight of a view that only repeats another."""
    absence_cost: float = fitted(0.05, 0.01, 0.4, "bodies")
    """The most that an empty box costs in a rig, since something may hide its person."""
    fit_trusted: float = fitted(0.44, 0.2, 0.65, "share")
    """The foreground's fit to detections from which it is trusted."""
    most_misfit: float = fitted(0.2, 0.05, 0.4, "log")
    """The largest departure from the usual size that the ground filter takes."""

    # Optical flow.
    flow_error: float = fitted(2, 0.7, 6, "scatters")
    """The error of a box's flow, against the scatter of its points."""
    flow_floor: float = fitted(0.03, 0.005, 0.08, "heights/√s")
    """The least error of a box's flow."""

    # A detection's errors.
    error_across: float = fitted(0.028, 0.012, 0.08, "heights")
    """The error of a detection's middle."""
    error_width: float = fitted(0.035, 0.02, 0.2, "heights")
    """The error of a detection's width."""
    error_top: float = fitted(0.038, 0.015, 0.15, "heights")
    """The error of a detection's upper edge."""
    error_bottom: float = fitted(0.028, 0.015, 0.2, "heights")
    """The error of a detection's lower edge."""
    error_low_score: float = fitted(1.8, 0.5, 8, "times")
    """What a score of 0 adds to a detection's errors."""
    error_hidden: float = fitted(1.7, 0.3, 6, "times")
    """What being wholly hidden adds to a detection's errors."""
    error_legs: float = fitted(4, 0.5, 10, "times")
    """What being wholly hidden also adds to the error of the lower edge, which is hidden first."""
    outlier: float = fitted(3.8, 1.5, 12, "deviations²")
    """The surprise past which a detection counts for less."""
    box_width: float = fitted(1.11, 0.9, 1.3, "times")
    """The width of a detector's box, against that of a body of `person_aspect`."""
    aspect_pull: float = fitted(0.33, 0.05, 0.8, "share")
    """How far a detection's width is drawn to the usual one."""

    # Association.
    match_odds: float = fitted(7.8, 3, 12, "nats")
    """The log odds for a detection that lies right on a sure track."""
    gate_width: float = fitted(2.1, 0.7, 3, "times")
    """How much wider a detection's errors are taken to be when choosing whose it is."""
    colour_odds: float = fitted(21, 8, 50, "nats")
    """The log odds for each unit of similarity."""
    neutral_similarity: float = fitted(0.63, 0.5, 0.8, "share")
    """The similarity that speaks neither for a match nor against it."""
    unsure_cost: float = fitted(2.1, 0.5, 6, "nats")
    """The log odds against matching a lost or a tentative track."""
    duplicate_overlap: float = fitted(0.43, 0.25, 0.8, "share")
    """The overlap with a track from which a detection starts nothing."""
    room: float = fitted(0.35, 0.15, 0.6, "heights")
    """The distance from everyone else that a detection needs to start a target in a rig."""

    # Appearance.
    colour_memory: float = fitted(3.8, 1, 12, "s")
    """The time over which a person's colours are averaged."""
    learn_exclusive: float = fitted(0.42, 0.25, 0.6, "share")
    """The exclusive foreground from which a person's colours are learned."""
    learn_visible: float = fitted(0.65, 0.35, 0.9, "share")
    """The share in sight from which a detected person's colours are learned."""
    least_similarity: float = fitted(0.56, 0.4, 0.8, "share")
    """The similarity from which a box resembles its target at all."""
    similarity_span: float = fitted(0.24, 0.1, 0.4, "share")
    """The further similarity at which a box resembles its target wholly."""

    # The lifecycle: shares of a body.
    least_filled: float = fitted(0.35, 0.2, 0.45, "share")
    """The foreground that the visible part of a body needs, or its miss time grows."""
    exclusive_seen: float = fitted(0.21, 0.1, 0.35, "share")
    """The exclusive foreground that counts as a sighting."""
    exclusive_new: float = fitted(0.32, 0.2, 0.5, "share")
    """The exclusive foreground that keeps a tentative track alive."""
    most_beyond: float = fitted(0.45, 0.2, 1, "share")
    """The most foreground above and below a tentative track that lets it live."""
    exclusive_clear: float = fitted(0.53, 0.35, 0.7, "share")
    """The exclusive foreground that adds to the track score."""
    least_inside: float = fitted(0.4, 0.2, 0.65, "share")
    """The share in the image under which a target has left it."""

    # The lifecycle: the track score, in seconds of clear sight.
    score_power: float = fitted(2, 1, 5, "")
    """The power of its score that a detection is worth."""
    full_rank: float = fitted(0.32, 0.1, 0.9, "share")
    """The share of recent scores that a detection must beat to have its full worth."""
    confirm_score: float = fitted(0.085, 0.02, 0.3, "s")
    """The track score that confirms a detected target."""
    full_score: float = fitted(3.5, 1, 10, "s")
    """The track score that earns the most patience."""
    confirm_time: float = fitted(0.3, 0.12, 0.6, "s")
    """The wait before the foreground alone confirms a newcomer."""
    denied_time: float = fitted(2, 0.5, 3, "s")
    """The wait before a newcomer is confirmed, when a sensor that should see it does not."""

    # The lifecycle: miss time, in seconds for which one should have been seen.
    tentative_gap: float = fitted(0.2, 0.05, 0.8, "s")
    """The time after its last detection for which a newcomer outlives a miss."""
    least_patience: float = fitted(0.3, 0.1, 0.7, "s")
    """The miss time that loses a new track."""
    most_patience: float = fitted(1, 0.6, 2.5, "s")
    """The miss time that loses any track."""
    edge_patience: float = fitted(0.1, 0.02, 0.3, "s")
    """The miss time that loses a track at the image's edge."""
    miss_rate: float = fitted(5, 1.5, 12, "s/s")
    """How fast the miss time grows once the detector has missed."""
    colour_excuse: float = fitted(0.63, 0.3, 0.95, "share")
    """How much slower the miss time grows while the colours are right."""
    least_hiding: float = fitted(0.15, 0.03, 0.5, "s")
    """The time for which any track may go unseen."""
    hiding_earned: float = fitted(0.6, 0.15, 2, "s/s")
    """The further time unseen that a second of track score earns."""
    hiding_on_foreground: float = fitted(0.5, 0.1, 2, "s/s")
    """What a trusted foreground adds to `hiding_earned`."""

    # Returns, by place and usual colours. The rest of the rule of identity has a file of its own.
    reach: float = fitted(0.45, 0.2, 1.2, "heights")
    """The distance from their last place at which someone may reappear at once."""
    walk: float = fitted(0.5, 0.15, 1, "heights/s")
    """How fast the reach of someone unseen grows."""
    size_distance: float = fitted(4, 1.5, 8, "heights")
    """The distance that a unit of log size counts as."""
    alike: float = fitted(0.78, 0.6, 0.92, "share")
    """The similarity that gives a newcomer a missing person's id."""
    alike_outlined: float = fitted(0.62, 0.5, 0.85, "share")
    """The similarity that gives a newcomer a missing person's id, on a trusted foreground."""
    alike_departed: float = fitted(0.2, 0.02, 0.3, "share")
    """The further similarity that is asked if the missing person had left the image."""

    # Withholding the doubtful.
    least_detected: float = fitted(0.47, 0.08, 0.6, "chance")
    """The confidence under which a detected target is withheld."""
    least_outlined: float = fitted(0.42, 0.2, 0.65, "chance")
    """The confidence under which an undetected target is withheld, where outlines are poor."""


TUNING = Tuning()

CONFIDENCE_WEIGHTS = (
    ("bias", -8.02, -4.22),
    ("detection_score", 1.03, 0),
    ("detection_level", 1.91, 0),
    ("detection_overlap", 1.46, 0),
    ("resemblance", 1.1, 0),
    ("across", 6.09, 5.2),
    ("exclusive", 0, -0.874),
    ("beyond", 0, -2.28),
    ("outline", 0, 1.72),
    ("track_score", 0.448, 0.171),
    ("miss_time", -1.86, -22.1),
    ("width", -5.13, 0),
    ("speed", -0.682, 0),
    ("filled", 2.88, 0),
    ("height_in_clutter", 0, 4.14),
    ("scene_outline", 0, 2.73),
)
"""Log odds for a unit of each feature in `confidence.py`: for the detected, and for others."""
