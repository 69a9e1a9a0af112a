"""Points that have no ids, from a table or from a C3D file."""

import logging
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.io.annotations.headers import unit_of
from pf_tracking.io.annotations.tables import NumberTable, read_table
from pf_tracking.text import require_readable

_log = logging.getLogger(__name__)


class Points(NamedTuple):
    """The points of a file, by frame.

    `frames` (n,) and `places` (n, 2 or 3), with NaN for a point that was not seen.

    `fps`, and the `unit` in metres, are None where the file does not state them.
    """

    frames: Array
    places: Array
    fps: float | None = None
    unit: float | None = None


def read_points(path: Path) -> Points:
    if path.suffix.lower() == ".c3d":
        return _c3d(path)
    table = read_table(path, 3, finite=False, gaps=True)
    if "id" in table.meanings:
        raise InputError(f"{path} has ids already: give frame,x,y,z alone")
    units = [unit_of(n) for n, one in zip(table.names, table.meanings, strict=True) if one == "x"]
    table = as_points(table, ("frame",))
    return Points(table.whole(0, "frame"), table.rows[:, 1:], unit=units[0] if units else None)


def as_points(table: NumberTable, first: tuple[str, ...]) -> NumberTable:
    """A table as points, whose columns are `first`, x, y and any z, in that order."""
    order = (*first, "x", "y", "z")
    if table.names:
        meant = [one.removeprefix("world ") for one in table.meanings]
        # Where x and y are named, only its name makes a column z.
        usual = order[:-1] if "x" in meant else order if len(meant) <= len(order) else ()
        columns = table.columns(meant, usual, order, len(order) - 1)
        if not set(order[:-1]) <= set(columns):
            table.refuse_header(f"the header must name {', '.join(order[:-1])}")
        table = table._replace(rows=np.column_stack([columns[n] for n in order if n in columns]))
    table.require_columns(len(order) - 1, len(order))
    table.refuse(np.isinf(table.rows).any(axis=1), "a number is infinite")
    return table


def _c3d(path: Path) -> Points:
    require_readable(path)
    try:
        import c3d
    except ImportError:
        raise InputError(f"reading {path} needs the extra `c3d`: pip install c3d") from None
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of parts that are not read, such as analog data
            reader = c3d.Reader(file)
            frames = [(number, points[:, :4].copy()) for number, points, _ in reader.read_frames()]
            stated, fps = reader.get("POINT:UNITS"), float(reader.point_rate)
            name = stated.string_value.strip(" \0").lower() if stated else ""
            expected = int(reader.frame_count)
    except Exception as error:  # the library has no error of its own
        raise InputError(f"cannot read {path}: it is damaged, or not C3D ({error})") from None
    if len(frames) < expected:
        _log.warning("%s is cut short: %d of %d frames", path, len(frames), expected)
    if name and unit_of(name) is None:
        _log.warning("%s: the unit %r is not known: set unit", path, name)
    markers = np.vstack([np.zeros((0, 4)), *(points for _, points in frames)])
    markers[markers[:, 3] < 0] = np.nan  # a negative residual marks one that was not seen
    numbers = np.array([number for number, points in frames for _ in points], int)
    return Points(numbers, markers[:, :3], fps or None, unit_of(name))
