"""What a report knows of the picture behind the tracks."""

from typing import NamedTuple

from pf_tracking.arrays import Array


class Backdrop(NamedTuple):
    """The video's width and height, and one `picture` of it. Either may be unknown."""

    size: tuple[int, int] | None = None
    picture: Array | None = None
