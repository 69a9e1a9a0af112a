"""One target's box in each frame, as OTB, LaSOT, GOT-10k and VOT store it. Pixels count from 1."""

import logging
import re
from pathlib import Path

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.io.annotations.box_tables import BOX_PARTS, box_meanings, boxes_of
from pf_tracking.io.annotations.tables import COMMENT, NumberTable
from pf_tracking.text import read_text

_STATUS_CODES = ("0", "1", "2")  # VOT's, for a frame that was skipped, a start, and a failure
_ABSENCE_FILES = ("full_occlusion.txt", "out_of_view.txt", "absence.label")
_log = logging.getLogger(__name__)


def are_polygons(rows: Array) -> bool:
    """Whether rows of eight numbers are corners, and not MOT text."""
    rows = rows[np.isfinite(rows).all(axis=1) & rows.any(axis=1)]
    if not len(rows) or (rows[:, :2] % 1 != 0).mean() > 0.5:
        return True
    # A rectangle's diagonals share their middle.
    skew = np.abs(rows[:, :2] + rows[:, 4:6] - rows[:, 2:4] - rows[:, 6:]).sum(axis=1)
    return bool(np.median(skew / (np.abs(rows[:, :2] - rows[:, 4:6]).sum(axis=1) + 1e-9)) < 0.1)


def of_boxes(table: NumberTable) -> NumberTable:
    if not table.names:
        table.require_columns(4, 4)
        return _numbered(table, table.rows)
    columns = table.columns(box_meanings(table), ("left", "top", "width", "height"), BOX_PARTS, 4)
    return _numbered(table, boxes_of(table, columns))


def of_regions(table: NumberTable) -> NumberTable:
    """VOT's boxes or polygons."""
    if (count := table.rows.shape[1]) == 4:
        return of_boxes(table)
    table.refuse(np.full(len(table.rows), count % 2), "a polygon takes an even count of numbers")
    return _numbered(table, _upright(table.rows))


def of_mixed_regions(text: str, path: Path, sure: bool) -> NumberTable | None:
    """VOT's lines of unequal length: status codes, boxes, polygons and masks.

    None is for any other text. Unless `sure`, that includes what may be damaged MOT text.
    """
    lines = {
        number: fields
        for number, line in enumerate(text.split("\n"), 1)
        if (fields := re.findall(r"[^\s,;\"]+", COMMENT.split(line)[0]))
    }
    boxes, polygons = np.zeros((len(lines), 4)), []
    for index, fields in enumerate(lines.values()):
        try:
            if re.fullmatch(r"m-?\d+", fields[0]):  # a mask starts with its box, counted from 0
                boxes[index] = np.array([fields[0][1:], *fields[1:4]], float) + np.array(
                    [1, 1, 0, 0]
                )
            elif len(fields) == 1 and fields[0] in _STATUS_CODES:
                sure |= index == 0
            elif len(fields) == 4:
                boxes[index] = np.array(fields, float)
            elif len(fields) > 4:
                polygons.append(np.array(fields, float))
                boxes[index] = _upright(polygons[-1][None])
            else:
                return None
        except ValueError:
            return None
    quadrangles = all(len(one) == 8 for one in polygons)
    if not lines or not (sure or (quadrangles and are_polygons(np.reshape(polygons, (-1, 8))))):
        return None
    return _numbered(NumberTable(path, boxes, np.array(list(lines)), []), boxes)


def without_absences(table: NumberTable) -> NumberTable:
    """LaSOT and GOT-10k flag the frames without the target in files beside `groundtruth.txt`."""
    for name in _ABSENCE_FILES if table.path.name == "groundtruth.txt" else ():
        if (file := table.path.with_name(name)).is_file():
            flags = re.findall(r"[^\s,;]+", read_text(file))
            if set(flags) - {"0", "1"} or len(flags) < table.rows[:, 0].max(initial=0):
                raise InputError(f"{file}: expected a 0 or a 1 for each line of {table.path.name}")
            absent = np.array(flags)[table.rows[:, 0].astype(int) - 1] == "1"
            if absent.any():
                _log.warning("%s: taking the target for absent in %d frames", file, absent.sum())
            table = table.only(~absent)
    return table


def _numbered(table: NumberTable, boxes: Array) -> NumberTable:
    """A target's numbered boxes, without the frames that it is absent from.

    Those have a box of no size, or of -1 or NaN.
    """
    rows = np.full((len(boxes), 10), np.nan)
    rows[:, 0], rows[:, 1], rows[:, 2:6], rows[:, 6] = np.arange(len(boxes)) + 1, 1, boxes, 1
    rows[:, 2:4] -= 1
    sizes = boxes[:, 2:]
    absent = (sizes == 0).all(axis=1) | (sizes == -1).all(axis=1) | np.isnan(boxes).all(axis=1)
    return table._replace(rows=rows).only(~absent)


def _upright(polygons: Array) -> Array:
    """The upright boxes of the same centre and area."""
    corners = polygons.reshape(len(polygons), -1, 2)
    with np.errstate(all="ignore"):
        (x, y), extents = corners.transpose(2, 0, 1), np.ptp(corners, axis=1)
        areas = np.abs((x * np.roll(y, 1, axis=1) - y * np.roll(x, 1, axis=1)).sum(axis=1)) / 2
        extents *= np.sqrt(areas / np.maximum(extents.prod(axis=1), 1e-12))[:, None]
        return np.hstack([corners.mean(axis=1) - extents / 2, extents])
