"""Another detector's boxes, from MOT text, KITTI labels or a folder of YOLO labels."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.detection import PERSON, Detection
from pf_tracking.io.annotations.kitti import is_kitti, read_kitti
from pf_tracking.io.annotations.mot import as_mot
from pf_tracking.io.annotations.tables import NumberTable, parse_table
from pf_tracking.io.annotations.yolo_labels import read_yolo_labels
from pf_tracking.text import read_text

_ROUNDING = 0.01  # by which a share may lie outside 0 to 1
_STRAYS, _SLIGHT = 0.05, 0.25  # so many scores, or all by so much, may overshoot their scale
_ABSURD = 1e6  # a score that says nothing of the scale
_log = logging.getLogger(__name__)


class DetectionFile:
    """Recorded detections, from a file or from a folder of labels.

    A folder of labels needs the `size` of the source's frames, and its `images` if it has files.

    A frame with no row may be one that the detector skipped. It counts as one in which the
    detector saw nothing once `patience` frames have had none.
    """

    def __init__(
        self,
        path: Path,
        patience: float,
        size: tuple[int, int] = (1, 1),
        images: Sequence[Path] = (),
    ) -> None:
        table = read_yolo_labels(path, size, images) if path.is_dir() else _read(path)
        rows = table.rows
        if (bad := ~np.isfinite(rows[:, 2:7]).all(axis=1)).any():
            _log.warning("%s, line %d: a number is NaN or infinite", path, table.lines[bad][0])
        rows[:, 6] = _shares(rows[:, 6], len(np.unique(rows[:, 1])) > 1, path)
        self.best_score = float(rows[~bad, 6].max(initial=0))
        order = np.lexsort(rows[:, 6::-1].T)
        labels = np.full(len(rows), PERSON) if table.labels is None else table.labels
        self._rows, self._labels = rows[order], labels[order]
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
        rows, labels = self._rows[start:end, 2:7].tolist(), self._labels[start:end].tolist()
        return [
            Detection((x, y, w, h), score, label)
            for (x, y, w, h, score), label in zip(rows, labels, strict=True)
        ]


def _read(path: Path) -> NumberTable:
    text = read_text(path)
    if is_kitti(text):
        return read_kitti(text, path)
    table = as_mot(parse_table(text, path, 5, finite=False))
    if table.labels is None or table.labels.dtype.kind == "U":
        return table
    # Numbers do not say which is a person. Only under a header are they taken for YOLO's.
    several = len(np.unique(table.labels)) > 1
    if several and table.names and table.labels.min() == 0 and np.isfinite(table.labels).all():
        return table._replace(labels=table.labels.astype(int).astype(str))
    if several:
        _log.warning("%s: the classes are not used: every box is taken for a person", path)
    return table._replace(labels=None)


def _shares(scores: Array, has_ids: bool, path: Path) -> Array:
    """The scores from 0 to 1. In a file with ids, a 0 is the flag of truth that is not scored."""
    known = scores[np.abs(scores) < _ABSURD]
    if (known == -1).all():  # as MOT text says that there are no scores
        return np.where(scores == -1, 1, scores)
    low, high = known[known != -1].min(), known.max()
    if low == 0 and not has_ids and np.isin(known, (0, 1)).all():
        _log.warning("%s has no scores but 0 and 1, as in MOT20: believing every box", path)
        return np.where(scores == 0, 1, scores)
    known = known[known != -1]
    strays = np.abs(known - 0.5) > 0.5 + _ROUNDING
    if strays.mean() <= _STRAYS or (low >= -_SLIGHT and high <= 1 + _SLIGHT):
        if strays.any():
            _log.warning("%s: %d scores are taken for the nearest of 0 and 1", path, strays.sum())
        return scores
    percent = low >= 0 and 10 < high <= 100 * (1 + _SLIGHT * (np.mean(known > 100) <= _STRAYS))
    how = "as percentages" if percent else "by the logistic function, so that 0 becomes 0.5"
    _log.warning("%s has scores from %g to %g: mapping them to 0 to 1 %s", path, low, high, how)
    mapped = scores / 100 if percent else (1 + np.tanh(scores / 2)) / 2
    return np.where(np.abs(scores) < _ABSURD, mapped, scores)
