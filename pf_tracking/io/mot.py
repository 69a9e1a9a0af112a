"""MOTChallenge text: `frame,id,left,top,width,height,confidence,x,y,z`, counted from 1."""

import logging
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from pf_tracking.detection import Detection
from pf_tracking.io.tables import Table, read_table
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


def as_mot(table: Table) -> Table:
    """Ten columns, with the pixels counted from 0. Missing ones mean confidence 1, and no place."""
    table.require_columns(6, 1000)
    table.require_layout("frame", "id", "left", "top", "width", "height")
    rows = np.full((len(table.rows), 10), -1.0)
    rows[:, 6] = 1
    # MOT16 and later put a class and a visibility after the confidence, and have nine columns.
    kept = 10 if table.rows.shape[1] >= 10 else min(table.rows.shape[1], 7)
    rows[:, :kept] = table.rows[:, :kept]
    rows[:, 2:4] -= 1
    table.refuse(table.whole(0, "frame") < 1, "MOT text counts frames from 1")
    return table._replace(rows=rows)


class DetectionFile:
    """A detector's boxes, as MOT text.

    A frame with no row may be one that the detector skipped. It counts as one in which the
    detector saw nothing once `patience` frames have had none.
    """

    def __init__(self, path: Path, patience: float) -> None:
        table = as_mot(read_table(path, 6, finite=False))
        rows = table.rows
        if (bad := ~np.isfinite(rows[:, 2:7]).all(axis=1)).any():
            _log.warning("%s, line %d: a number is NaN or infinite", path, table.lines[bad][0])
        if (rows[:, 6] == -1).all():  # as MOT text says that there are no scores
            rows[:, 6] = 1
        self.best_score = float(rows[~bad, 6].max(initial=0))
        self._rows = rows[np.lexsort(rows[:, 6::-1].T)]
        self._frames, self._patience = self._rows[:, 0].copy(), patience
        self._started = False
        self.last_frame = int(self._frames.max(initial=0))

    def of(self, number: int) -> list[Detection] | None:
        start, end = np.searchsorted(self._frames, [number, number + 1])
        started, self._started = self._started, True
        if (
            start == end
            and started
            and start
            and number - self._frames[start - 1] <= self._patience
        ):
            return None
        return [
            Detection((x, y, w, h), score)
            for x, y, w, h, score in self._rows[start:end, 2:7].tolist()
        ]
