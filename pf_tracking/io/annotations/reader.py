"""Truth and tracks, from any of the formats that `evaluate` reads."""

import logging
import re
from contextlib import closing
from pathlib import Path
from xml.parsers import expat

import numpy as np

from pf_tracking.errors import InputError
from pf_tracking.io.annotations import one_target
from pf_tracking.io.annotations.box_tables import BOX_PARTS
from pf_tracking.io.annotations.contents import Annotations, Timebase
from pf_tracking.io.annotations.kitti import is_kitti, read_kitti
from pf_tracking.io.annotations.mot import as_mot
from pf_tracking.io.annotations.point_files import as_points
from pf_tracking.io.annotations.tables import NumberTable, parse_table
from pf_tracking.io.annotations.track_table import read_track_table
from pf_tracking.io.annotations.truth_classes import by_mot_classes, people_only, without_classes
from pf_tracking.io.bags.reader import Bag, is_bag
from pf_tracking.io.bags.tracks import bag_annotations
from pf_tracking.text import read_text, require_readable

FORMATS = ("mot", "mot20", "kitti", "cvml", "otb", "vot", "points")
_log = logging.getLogger(__name__)


def read_annotations(
    path: Path,
    kind: str | None = None,
    topic: str = "",
    timebase: Timebase | None = None,
    truth: bool = False,
) -> Annotations:
    """Read a file of tracks or truth. `kind` is one of FORMATS, or None to tell from the file.

    A bag's frames are numbered by whatever `timebase` knows. In the `truth`, the classes decide
    what is scored.
    """
    require_readable(path)
    if is_bag(path):
        with closing(Bag(path)) as bag:
            return bag_annotations(bag, topic, timebase or Timebase())
    text = read_text(path)
    own = read_track_table(text, path) if kind in (None, "mot") else None
    table = own[0] if own else _read(text, path, kind, truth)
    del text
    if not len(table.rows):
        _log.warning("%s holds no %s", path, "targets" if truth else "tracks")
        return own[1] if own else Annotations(np.zeros((0, 10)))
    frames, ids = table.whole(0, "frame"), table.whole(1, "id")
    order, twice = np.lexsort((ids, frames)), np.zeros(len(ids), bool)
    twice[order[1:]] = (np.diff(frames[order]) == 0) & (np.diff(ids[order]) == 0)
    if twice.any():
        table.refuse(twice, f"id {ids[twice][0]} is in frame {frames[twice][0]} twice")
    table.refuse((table.rows[:, 4:6] < 0).any(axis=1), "the box's width or height is negative")
    return own[1] if own else Annotations(table.rows)


def _read(text: str, path: Path, kind: str | None, truth: bool) -> NumberTable:
    if kind == "cvml" or (kind is None and re.match(r"\s*<(?!frame>)", text)):
        return _cvml(text, path)
    if kind == "kitti" or (kind is None and is_kitti(text)):
        table = people_only(read_kitti(text, path, truth))
        table.rows[:, 7:] = np.nan
        return table
    try:
        table = parse_table(text, path, 4, finite=False)
    except InputError:
        regions = kind in (None, "otb", "vot") and one_target.of_mixed_regions(
            text, path, bool(kind)
        )
        if not regions:
            raise
        return _finite(regions)
    if not len(table.rows):
        return table
    told = kind or _kind_of(table)
    if told in ("otb", "vot"):
        table = _finite((one_target.of_boxes if told == "otb" else one_target.of_regions)(table))
        return one_target.without_absences(table) if truth else table
    return _points(table) if told == "points" else _mot(table, kind, truth)


def _kind_of(table: NumberTable) -> str:
    columns, meant = table.rows.shape[1], set(table.meanings)
    boxed = len(meant & set(BOX_PARTS)) >= 2
    if not boxed and (columns == 5 or (columns == 4 and "frame" in meant)):
        return "points"
    if not boxed and {"frame", "id"} <= meant and meant & {"x", "world x"}:
        sized = columns > 5 and set(table.meanings[4:6]) <= {"", "width", "height"}
        return "mot" if sized else "points"
    if columns == 8 and not meant & {"frame", "id", "width"}:
        return "vot" if one_target.are_polygons(table.rows) else "mot"
    # A time in whole numbers, before what may be an id, is the frame.
    timed = (
        table.meanings[:2] in (["other", ""], ["other", "class"])
        and not (table.rows[:, 0] % 1).any()
    )
    numbered = meant & {"frame", "id"} or (columns >= 6 and (timed or not any(table.meanings[:1])))
    unnumbered = boxed and not numbered
    return "otb" if columns == 4 or unnumbered else "mot"


def _finite(table: NumberTable) -> NumberTable:
    table.refuse(~np.isfinite(table.rows[:, :7]).all(axis=1), "a number is NaN or infinite")
    return table


def _mot(table: NumberTable, kind: str | None, truth: bool) -> NumberTable:
    nameless = table.names and "id" not in table.meanings
    table = as_mot(table, has_ids=True)
    rows = table.rows
    table.refuse(np.isinf(rows).any(axis=1), "a number is NaN or infinite")
    if nameless and (rows[:, 1] == -1).all():
        if len(np.unique(rows[:, 0])) < len(rows):
            table.refuse_header("the header must name the id, since frames have several boxes")
        rows[:, 1] = 1
    rows[(rows[:, 7:9] == -1).all(axis=1) | np.isnan(rows[:, 7:]).any(axis=1), 7:] = np.nan
    unseen = (rows[:, 4:6] == 0).all(axis=1) | np.isnan(rows[:, 2:6]).all(axis=1)
    absent = unseen & np.isnan(rows[:, 7])
    table = _finite(table.only(~absent) if absent.any() else table)
    if table.labels is None:
        return table
    if table.labels.dtype.kind == "U":
        return people_only(table)
    return by_mot_classes(table, kind) if truth else without_classes(table)


def _points(table: NumberTable) -> NumberTable:
    """Read a table of points.

    A row of NaN is a point that was not seen.
    """
    table = as_points(table, ("frame", "id"))
    table = table.only(np.asarray(~np.isnan(table.rows[:, 2:]).any(axis=1)))
    rows = np.zeros((len(table.rows), 10))
    rows[:, :2], rows[:, 6] = table.rows[:, :2], 1
    rows[:, 7 : 5 + table.rows.shape[1]] = table.rows[:, 2:]
    return table._replace(rows=rows)


def _cvml(text: str, path: Path) -> NumberTable:
    """Read CVML, whose frames and pixels count from 0. CAVIAR's groups are not targets."""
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
    return _finite(NumberTable(path, np.array(rows, float).reshape(-1, 10), np.array(lines), []))
