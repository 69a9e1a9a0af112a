"""The log odds for a unit of each of the audit's features. `make tune ARGS=--audit` fits them."""

LINK = {
    "new": -2.12,
    "new_to_them": 2.84,
    "new_to_us": 1.45,
    "their_votes": 1.09,
    "our_votes": 1.12,
    "colours": 3.18,
    "recent_colours": 0.551,
    "overlap": 1.12,
    "resized": -1.48,
    "absence": -0.251,
    "our_votes_in_absence": 3.23,
    "absence_at_edge": -0.892,
    "life": 0.316,
}
"""That a box shows one person, against the others and someone new."""

SWITCH = {
    "bias": -3.57,
    "other_person": 0.646,
    "other_track": 1.16,
    "old_track_goes_on": 0.327,
    "link_doubt": 0.0965,
    "has_colours": -0.751,
    "usual_colours": -5.09,
    "last_colours": 0.744,
    "gap": -0.354,
    "jump": 2.38,
    "height_change": -1.71,
    "width_change": 1.56,
    "rival": 2.56,
    "our_overlap": -1.35,
    "our_confidence": 2.13,
    "frame_time": -0.689,
}
"""That an id has just moved to another person."""

RIGHT = {
    "constant": -2.03,
    "confidence": 1.51,
    "fit": 2.74,
    "crowding": 1.4,
    "covered": -0.428,
    "link": -0.0109,
    "own_colours": -2.45,
    "age": -0.759,
}
"""That a box is on a person."""
