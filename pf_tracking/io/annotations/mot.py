"""MOTChallenge text: `frame,id,left,top,width,height,confidence,x,y,z`, counted from 1."""

import logging
from collections.abc import Iterable

import numpy as np

from pf_tracking.io.annotations.box_tables import (
    BOX_PARTS,
    MOT_COLUMNS,
    PLACE,
    box_meanings,
    boxes_of,
)
from pf_tracking.io.annotations.tables import NumberTable
from pf_tracking.track import Track

_log = logging.getLogger(__name__)


def mot_rows(number: int, tracks: Iterable[Track]) -> str:
    """The lines for one frame."""
    lines = []
    for track in tracks:
        x, y, width, height = track.box
        box = f"{x + 1:.2f},{y + 1:.2f},{width:.2f},{height:.2f}"
        feet = ",".join(f"{v:.3f}" for v in track.position) if track.position else "-1,-1,-1"
        lines.append(f"{number},{track.id},{box},{track.confidence:.4f},{feet}\n")
    return "".join(lines)


def as_mot(table: NumberTable, has_ids: bool = False) -> NumberTable:
    """Ten columns, with the pixels counted from 0. Missing ones mean confidence 1, and no place.

    With no column of ids, each is -1. Any classes become `labels`. If it `has_ids`, numbers in
    the id's place are those, even under a name such as label.
    """
    if not len(table.rows):
        return table._replace(rows=np.zeros((0, 10)))
    count = table.rows.shape[1]
    # MOT16 and later put a class and a visibility after the confidence, in place of x, y and z.
    usual = (*MOT_COLUMNS, *(PLACE if count >= 10 else ("class",)))
    if table.names:
        meant = box_meanings(table)
        if has_ids and "id" not in meant and meant[1] == "class" and table.labels is None:
            meant[1] = ""
        columns = table.columns(meant, usual, (*BOX_PARTS, *PLACE, "class"), 6)
        if "frame" not in columns:
            table.refuse_header("the header must name the frame")
    else:
        table.require_columns(6, 1000)
        columns = dict(zip(usual, table.rows.T, strict=False))
    rows = np.full((len(table.rows), 10), -1.0)
    rows[:, 0], rows[:, 1] = columns["frame"], columns.get("id", -1)
    rows[:, 2:6], rows[:, 6] = boxes_of(table, columns), columns.get("confidence", 1)
    if PLACE[0] in columns and PLACE[1] in columns:
        for at, name in enumerate(PLACE, 7):
            rows[:, at] = columns.get(name, 0)
    boxes = rows[:, 2:6]
    if np.abs(boxes).max() <= 1 and boxes[:, 2:].min() > 0:
        _log.warning(
            "%s: the boxes look like shares of the image, but are read as pixels. YOLO's labels "
            "are given as their folder.",
            table.path,
        )
    rows[:, 2:4] -= 1
    labels = columns.get("class") if table.labels is None else table.labels
    table = table._replace(rows=rows, labels=labels)
    table.refuse(table.whole(0, "frame") < 1, "MOT text counts frames from 1")
    return table
