"""Which rows of the truth are scored, by their classes. The rules are TrackEval's.

The answer goes in the confidence. A row of 0 is a distractor: a track that matches it is left out.
A row of NaN is not scored either, but a track that matches it is false.
"""

import logging
import re

import numpy as np

from pf_tracking.detection import PEOPLE
from pf_tracking.io.annotations.tables import NumberTable

_PEDESTRIAN, _LAST_CLASS = 1, 13
_DISTRACTORS = (2, 7, 8, 12)  # a rider, a person who does not walk, a likeness, a reflection
_PRAM = 6  # or other vehicle with no motor, which is a distractor in MOT20 alone
_log = logging.getLogger(__name__)


def by_mot_classes(table: NumberTable, kind: str | None) -> NumberTable:
    """Sort the truth by the classes of MOT16 and later.

    With no `kind`, MOT20 is told by the names of the file and folders.
    """
    classes, flags = table.labels, table.rows[:, 6]
    assert classes is not None
    known = np.isin(classes, range(1, _LAST_CLASS + 1)).all() and np.isin(flags, (0, 1)).all()
    if not known or (flags.any() and _PEDESTRIAN not in classes):
        return without_classes(table)
    named = re.search(r"mot20(?!\d)", "/".join(table.path.absolute().parts[-3:]), re.IGNORECASE)
    mot20 = kind == "mot20" or (kind is None and named)
    if kind is None and not mot20 and _PRAM in classes:
        _log.warning("%s: scoring by MOT17's rules; for MOT20's, give --format mot20", table.path)
    distractors = np.isin(classes, (*_DISTRACTORS, _PRAM) if mot20 else _DISTRACTORS)
    scored = (classes == _PEDESTRIAN) & (flags != 0)
    flags[:] = np.where(scored, 1, np.where(distractors, 0, np.nan))
    return table


def without_classes(table: NumberTable) -> NumberTable:
    if table.labels is not None and len(np.unique(table.labels)) > 1:
        _log.warning("%s: the classes are not used: rows of every class count", table.path)
    return table


def people_only(table: NumberTable) -> NumberTable:
    """The people among rows whose classes are words. With no people, all are kept."""
    assert table.labels is not None
    people = np.isin(np.char.lower(table.labels), PEOPLE)
    if people.all() or not people.any():
        return without_classes(table)
    others = ", ".join(np.unique(table.labels[~people])[:8])
    _log.warning("%s: only people are scored, and not %s", table.path, others)
    return table.only(people)
