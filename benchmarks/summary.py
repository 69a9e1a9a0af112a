"""The table that opens the page: us against each peer, picked from the sections below it."""

import re
from collections.abc import Mapping, Sequence
from statistics import mean
from typing import NamedTuple

from benchmarks.catalogue import BENCHMARKS

Rows = Sequence[Sequence[str]]


class Cell(NamedTuple):
    """The rows that start with these cells, and a column. Several rows give their mean."""

    row: tuple[str, ...]
    column: str


class Line(NamedTuple):
    what: str
    section: str
    ours: Cell
    peer: str
    theirs: Cell


def _beside(
    what: str, section: str, row: tuple[str, ...], ours: str, peer: str, theirs: str = ""
) -> Line:
    return Line(what, section, Cell(row, ours), peer, Cell(row, theirs or peer))


_BARE, _MODEL = "Ours, no model", "Ours, with the model"
_YOLO, _MOG, _SORT = "YOLOX-nano + BoT-SORT", "MOG2 + ByteTrack", "BoT-SORT"
LINES = (
    _beside("People, with the model: HOTA", "detector", ("Mean",), "HOTA", _YOLO, "Peer's HOTA"),
    _beside("Its processor time for a frame, ms", "detector-cost", (), "Ours", _YOLO),
    _beside(
        "People, from the same boxes: HOTA",
        "detections",
        ("Mean", "YOLOX"),
        "HOTA",
        _SORT,
        "BoT-SORT's HOTA",
    ),
    _beside("Its time for a frame, ms", "detections-speed", ("2",), "Ours", _SORT),
    Line(
        "People, no model, fixed cameras: HOTA",
        "people",
        Cell(("", "ours"), "HOTA"),
        _MOG,
        Cell(("", _MOG), "HOTA"),
    ),
    _beside("Its time for a frame, ms", "people-speed", ("2",), "Ours, uncalibrated", _MOG),
    _beside(
        "Another tracker's ids, repaired: IDF1",
        "repairs",
        ("Mean",),
        "Repaired, images and `reid`",
        _SORT,
    ),
    _beside("One target, no model: Dice", "follow", ("Mean",), _BARE, "CSRT"),
    _beside("Its knowing when it is wrong: AUROC", "follow", ("AUROC",), _BARE, "CSRT"),
    _beside("Its time for a frame, ms", "follow-speed", ("2",), _BARE, "CSRT"),
    _beside("One target, with the model: Dice", "follow", ("Mean",), _MODEL, "NanoTrack"),
    _beside("Its knowing when it is wrong: AUROC", "follow", ("AUROC",), _MODEL, "NanoTrack"),
    _beside("Its time for a frame, ms", "follow-speed", ("2",), _MODEL, "NanoTrack"),
)


def summary(tables: Mapping[str, Rows]) -> Rows:
    """The summary's rows, from each benchmark's."""
    rows = [("Measure", "Ours", "Peer", "The peer's")]
    for what, name, ours, peer, theirs in LINES:
        anchor = re.sub(r"[^\w -]", "", BENCHMARKS[name].heading.lower()).replace(" ", "-")
        figures = [_figure(tables[name], cell) for cell in (ours, theirs)]
        if all(figures):  # those of a model that is not installed are missing
            rows.append((f"[{what}](#{anchor})", figures[0], peer, figures[1]))
    return rows


def _figure(table: Rows, cell: Cell) -> str:
    if cell.column not in table[0]:
        return ""
    found = [
        row[table[0].index(cell.column)].split()[0]
        for row in table[1:]
        if all(wanted in ("", one) for wanted, one in zip(cell.row, row, strict=False))
    ]
    return f"{mean(map(float, found)):.3g}" if found else ""
