"""The log odds for a unit of each of the audit's features. `make tune ARGS=--audit` fits them."""

LINK = {
    "new": -1.6,
    "new_to_them": 2.38,
    "new_to_us": 1.21,
    "their_votes": 2.21,
    "our_votes": -0.423,
    "colours": 3.66,
    "recent_colours": 3.63,
    "overlap": 0.992,
    "resized": -1.64,
    "absence": 0.132,
    "our_votes_in_absence": 1.09,
    "absence_at_edge": -0.696,
    "life": -0.00886,
}
"""That a box shows one person, against the others and someone new."""

SWITCH = {
    "bias": -3.39,
    "other_person": 0.477,
    "other_track": 1.16,
    "old_track_goes_on": 0.422,
    "link_doubt": -0.36,
    "has_colours": -0.847,
    "usual_colours": -5.32,
    "last_colours": 0.455,
    "gap": -0.303,
    "jump": 2.33,
    "height_change": -1.47,
    "width_change": 1.54,
    "rival": 2.54,
    "our_overlap": -1.28,
    "our_confidence": 2.11,
    "frame_time": -0.692,
}
"""That an id has just moved to another person."""

RIGHT = {
    "constant": -2.55,
    "confidence": 1.48,
    "fit": 3,
    "crowding": 1.35,
    "covered": -0.406,
    "link": 0.522,
    "own_colours": -3.27,
    "age": -0.731,
}
"""That a box is on a person."""
