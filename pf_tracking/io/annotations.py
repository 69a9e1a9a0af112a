"""Truth and tracks, from any of the formats that `evaluate` reads."""

import re
from contextlib import closing
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.io.bags import Bag, is_bag
from pf_tracking.io.mot import as_mot
from pf_tracking.io.tables import Table, parse_table
from pf_tracking.io.text import read_text, require_readable
from pf_tracking.io.track_bags import Timebase, numbered_rows

FORMATS = ("mot", "cvml", "otb", "vot", "points")


class Annotations(NamedTuple):
    """`rows` (n, 10) are laid out as MOT text, with pixels from 0, and NaN for no place.

    A bag also gives the `timebase` by which its frames were numbered.
    """

    rows: Array
    timebase: Timebase = Timebase()

    @property
    def has_boxes(self) -> bool:
        return bool(self.rows[:, 4:6].any()) or not len(self.rows)


def read_annotations(
    path: Path, kind: str | None = None, topic: str = "", timebase: Timebase | None = None
) -> Annotations:
    """`kind` is one of FORMATS, or None to tell.

    A bag's frames are numbered by whatever `timebase` knows.
    """
    require_readable(path)
    if is_bag(path):
        with closing(Bag(path)) as bag:
            return Annotations(*numbered_rows(bag, topic, timebase or Timebase()))
    text = read_text(path)
    if kind == "cvml" or (kind is None and text.lstrip().startswith("<")):
        table = _cvml(text, path)
    else:
        table = parse_table(text, path, 4)
        del text
        if not len(table.rows):
            return Annotations(np.zeros((0, 10)))
        table = {"mot": _mot, "otb": _otb, "vot": _vot, "points": _points}[kind or _kind_of(table)](
            table
        )
    frames, ids = table.whole(0, "frame"), table.whole(1, "id")
    order, twice = np.lexsort((ids, frames)), np.zeros(len(ids), bool)
    twice[order[1:]] = (np.diff(frames[order]) == 0) & (np.diff(ids[order]) == 0)
    if twice.any():
        table.refuse(twice, f"id {ids[twice][0]} is in frame {frames[twice][0]} twice")
    table.refuse((table.rows[:, 4:6] < 0).any(axis=1), "the box's width or height is negative")
    return Annotations(table.rows)


def _kind_of(table: Table) -> str:
    rows, columns = table.rows, table.rows.shape[1]
    if columns == 5 or (columns == 4 and "frame" in table.names):
        return "points"
    if columns == 8 and "frame" not in table.names:  # a rectangle's diagonals share their middle
        skew = np.abs(rows[:, :2] + rows[:, 4:6] - rows[:, 2:4] - rows[:, 6:]).sum(axis=1)
        return (
            "vot"
            if np.median(skew / (np.abs(rows[:, :2] - rows[:, 4:6]).sum(axis=1) + 1e-9)) < 0.1
            else "mot"
        )
    return "otb" if columns == 4 else "mot"


def _mot(table: Table) -> Table:
    table = as_mot(table)
    table.rows[(table.rows[:, 7:9] == -1).all(axis=1), 7:] = np.nan
    return table


def _one_target(table: Table, boxes: Array) -> Table:
    rows = np.full((len(boxes), 10), np.nan)
    rows[:, 0], rows[:, 1], rows[:, 2:6], rows[:, 6] = np.arange(len(boxes)) + 1, 1, boxes, 1
    return table._replace(rows=rows)


def _otb(table: Table) -> Table:
    table.require_columns(4, 4)
    table.require_layout("left", "top", "width", "height")
    return _one_target(table, table.rows - np.array([1, 1, 0, 0]))


def _vot(table: Table) -> Table:
    """A turned box becomes the upright one of the same centre and area. Pixels count from 1."""
    if table.rows.shape[1] == 4:
        return _otb(table)
    table.require_columns(8, 8)
    corners = table.rows.reshape(-1, 4, 2)
    (x, y), extents = corners.transpose(2, 0, 1), np.ptp(corners, axis=1)
    areas = np.abs((x * np.roll(y, 1, axis=1) - y * np.roll(x, 1, axis=1)).sum(axis=1)) / 2
    extents *= np.sqrt(areas / np.maximum(extents.prod(axis=1), 1e-12))[:, None]
    return _one_target(table, np.hstack([corners.mean(axis=1) - extents / 2 - 1, extents]))


def _points(table: Table) -> Table:
    table = table.in_order(["frame", "id", "x", "y"], ["z"])
    table.require_columns(4, 5)
    rows = np.zeros((len(table.rows), 10))
    rows[:, :2], rows[:, 6], rows[:, 7 : 5 + table.rows.shape[1]] = (
        table.rows[:, :2],
        1,
        table.rows[:, 2:],
    )
    return table._replace(rows=rows)


def _cvml(text: str, path: Path) -> Table:
    """Its frames and pixels count from 0. CAVIAR's groups are not targets."""
    parser, open_tags, rows, lines = (
        expat.ParserCreate(),
        list[tuple[str, dict[str, str]]](),
        [],
        [],
    )

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag == "box" and open_tags and open_tags[-1][0] == "object":
            try:
                frame = dict(open_tags)["frame"]["number"]
                x, y, width, height = (float(attributes[name]) for name in ("xc", "yc", "w", "h"))
                rows.append(
                    (
                        float(frame) + 1,
                        float(open_tags[-1][1]["id"]),
                        x - width / 2,
                        y - height / 2,
                        width,
                        height,
                        1,
                        *[np.nan] * 3,
                    )
                )
            except (KeyError, ValueError) as error:
                cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
                raise InputError(f"{path}, line {parser.CurrentLineNumber}: {cause}") from None
            lines.append(parser.CurrentLineNumber)
        elif not open_tags and tag != "dataset":
            raise InputError(f"{path}: not CVML: it starts with <{tag}>, not <dataset>")
        open_tags.append((tag, attributes))

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: open_tags.pop()
    try:
        parser.Parse(re.sub(r"^\s*<\?xml.*?\?>", "", text), True)
    except expat.ExpatError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not valid XML: {expat.ErrorString(error.code)}"
        ) from None
    table = Table(path, np.array(rows, float).reshape(-1, 10), np.array(lines), [])
    table.refuse(~np.isfinite(table.rows[:, :7]).all(axis=1), "a number is NaN or infinite")
    return table
