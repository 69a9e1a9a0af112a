"""KITTI's tracking labels: `frame id type truncated occluded alpha left top right bottom ...`."""

import re
from pathlib import Path

import numpy as np

from pf_tracking.errors import InputError
from pf_tracking.io.annotations.tables import NumberTable, parse_table

_TYPE = re.compile(r"^([\s\"]*\d+[\s,;\"]+-?\d+[\s,;\"]+)([A-Za-z_]+)(?=[\s,;\"])", re.MULTILINE)
_ROW = re.compile(_TYPE.pattern + r"([ \t,;\"]+[-+.\de]+){14}", re.MULTILINE)
_SITTING = ("person", "person_sitting")
_MOST_OCCLUDED = 2  # of KITTI's levels, for a target that is scored


def is_kitti(text: str) -> bool:
    return bool(_ROW.search(text[:2000]))


def read_kitti(text: str, path: Path, truth: bool = False) -> NumberTable:
    """Rows as in `as_mot`, with the types as `labels`. KITTI counts frames and pixels from 0.

    As `truth`, people who sit, are cut off or are hidden get confidence 0, and so does DontCare.
    """
    types = np.array([found[2].lower() for found in _TYPE.finditer(text)])
    table = parse_table(_TYPE.sub(r"\g<1>0", text), path, 17)
    table.require_columns(17, 18)
    if len(types) != len(given := table.rows):
        raise InputError(f"{path}: not KITTI labels: a row's third field must be a type")
    rows = np.full((len(given), 10), -1.0)
    rows[:, 0], rows[:, 1] = given[:, 0] + 1, given[:, 1]
    rows[:, 2:4], rows[:, 4:6] = given[:, 6:8], given[:, 8:10] - given[:, 6:8]
    rows[:, 6] = given[:, 17] if given.shape[1] == 18 else 1
    regions = types == "dontcare"
    if truth:
        unclear = (given[:, 3] > 0) | (given[:, 4] > _MOST_OCCLUDED)
        unscored = regions | np.isin(types, _SITTING) | (unclear & (types == "pedestrian"))
        rows[:, 6] = ~unscored
        rows[regions, 1] = -1 - np.arange(regions.sum())
        types = np.where(unscored, "pedestrian", types)
    return table._replace(rows=rows, names=[], labels=types).only(types != "dontcare")
