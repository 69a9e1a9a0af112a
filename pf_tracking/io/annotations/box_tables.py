"""A table of boxes, in whatever order and form its header states."""

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.io.annotations.tables import NumberTable

MOT_COLUMNS = ("frame", "id", "left", "top", "width", "height", "confidence")
PLACE = ("world x", "world y", "world z")
_AXES = (("left", "centre x", "right", "width"), ("top", "centre y", "bottom", "height"))
BOX_PARTS = (*_AXES[0], *_AXES[1])


def box_meanings(table: NumberTable) -> list[str]:
    """What each column of a table of boxes means.

    The first x and y are the box's corner, unless that is named. Any others are the place.

    So are those of MOT text's last columns, behind a corner whose names are not known.
    """
    meant = table.meanings
    for at, (plain, axis) in enumerate(zip("xy", _AXES, strict=True), 2):
        if plain in meant and axis[0] not in meant and axis[1] not in meant:
            if meant.index(plain) == at + 5 and not meant[at] and "width" not in meant[7:]:
                continue
            meant[meant.index(plain)] = axis[0]
    return [f"world {one}" if one in ("x", "y", "z") else one for one in meant]


def boxes_of(table: NumberTable, columns: dict[str, Array]) -> Array:
    """A table's boxes (n, 4) as left, top, width and height, from any two parts of each axis."""
    spans = []
    for axis in _AXES:
        low, middle, high, size = (columns.get(part) for part in axis)
        if size is None and low is not None and high is not None:
            size = high - low
        if low is None and size is not None and middle is not None:
            low = middle - size / 2
        if low is None and size is not None and high is not None:
            low = high - size
        if low is None or size is None:
            table.refuse_header(
                "the header must name left, top, width and height, or a centre and a size, or "
                "the corners x1, y1, x2 and y2"
            )
        spans.append((low, size))
    (left, width), (top, height) = spans
    return np.column_stack([left, top, width, height])
