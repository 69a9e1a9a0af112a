"""The log odds for a unit of each of the audit's features. `make tune ARGS=--audit` fits them."""

LINK = {
    "new": -1.95,
    "new_to_them": 1.8,
    "new_to_us": 2,
    "their_votes": 1.41,
    "our_votes": 1.45,
    "colours": 4.4,
    "recent_colours": 2.28,
    "overlap": 0.158,
    "resized": -0.623,
    "life": 0.0621,
}
"""That a box shows one person, against the others and someone new."""

RIGHT = {
    "bias": -1.31,
    "our_confidence": 1.31,
    "our_overlap": 1.5,
    "age": -0.429,
}
"""That a box is on a person."""
