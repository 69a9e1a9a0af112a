"""The log odds for a unit of each of the audit's features. `make tune ARGS=--audit` fits them."""

LINK = {
    "new": -1.88,
    "new_to_them": 1.87,
    "new_to_us": 2.01,
    "their_votes": 1.42,
    "our_votes": 1.2,
    "colours": 4.36,
    "recent_colours": 2.3,
    "overlap": 0.39,
    "resized": -0.574,
    "life": 0.124,
}
"""That a box shows one person, against the others and someone new."""

RIGHT = {
    "bias": -1.51,
    "our_confidence": 1.31,
    "our_overlap": 1.69,
    "age": -0.418,
}
"""That a box is on a person."""
