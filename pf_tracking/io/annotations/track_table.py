"""Our own table of tracks: CSV with a header and times, for pandas and spreadsheets."""

import csv
import math
import re
from array import array
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from pf_tracking.errors import InputError
from pf_tracking.io.annotations.contents import Annotations
from pf_tracking.io.annotations.tables import COMMENT, NumberTable
from pf_tracking.metrics.frame_times import FrameTimes
from pf_tracking.track import Track, TrackState

_BOX, _PLACE = ("left", "top", "width", "height"), ("x", "y", "z")
_COLUMNS = (
    *("time", "frame", "id", "label", "state", "confidence", *_BOX, *_PLACE, "vx", "vy", "vz"),
    *("ground_frame", "image_width", "image_height"),
)
HEADER = ",".join(_COLUMNS) + "\n"
_NEEDED = "time", "frame", "id", "state"
_NUMBERS = "frame", "id", *_BOX, "confidence", *_PLACE, "time"
_STATES = {one.name.lower(): one for one in TrackState}
_MOST_TITLES = 5  # lines above the header


def table_rows(
    number: int, stamp: float, tracks: Iterable[Track], ground_frame: str, size: tuple[int, int]
) -> str:
    """The lines for one frame. Frames and pixels count from 1, as in the track file."""
    lines, end = [], f"{_as_text(ground_frame)},{size[0]},{size[1]}\n"
    for one in tracks:
        x, y, width, height = one.box
        box = f"{x + 1:.2f},{y + 1:.2f},{width:.2f},{height:.2f}"
        metres = ",".join(
            ",".join(f"{v:.3f}" for v in vector) if vector else ",,"
            for vector in (one.position, one.velocity)
        )
        who = f"{one.id},{_as_text(one.label)},{one.state.name.lower()},{one.confidence:.4f}"
        lines.append(f"{stamp:.6f},{number},{who},{box},{metres},{end}")
    return "".join(lines)


def _as_text(text: str) -> str:
    """A field that no spreadsheet takes for a formula or a date, or splits in two."""
    text = "".join(one if one.isprintable() else " " for one in text)
    if text and not (text[0].isalpha() or re.fullmatch(r"0|[1-9][0-9]{0,8}", text)):
        text = f"'{text}"
    return text if re.fullmatch(r"[\w/]*", text) else '"{}"'.format(text.replace('"', '""'))


def read_track_table(text: str, path: Path) -> tuple[NumberTable, Annotations] | None:
    """Read our table, also as a spreadsheet or pandas saves it. None if the text is another's.

    The same rows come twice: with their lines in the file, and with all else that is known.
    """
    if (found := _header(text)) is None:
        return None
    skipped, separator, names = found
    for group in (_BOX, _PLACE[:2]):
        if 0 < len(missing := [one for one in group if one not in names]) < len(group):
            raise InputError(f"{path}, line {skipped}: the column {missing[0]} is missing")
    reader = csv.reader(islice(_lines(text), skipped, None), delimiter=separator)
    values, lines, states, labels = array("d"), array("q"), array("b"), array("q")
    known_labels: dict[str, int] = {}
    row, ground_frame = dict[str, str](), ""
    try:
        for fields in reader:
            if not any(fields := [one.strip() for one in fields]) or COMMENT.match(fields[0]):
                continue
            if [one.lower() for one in fields] == names:
                raise InputError("a second table starts here: its frames and ids would clash")
            if len(fields) < len(names) or any(fields[len(names) :]):
                raise InputError(f"it has {len(fields)} fields, but the header has {len(names)}")
            row = dict(zip(names, fields, strict=False))
            if (state := _STATES.get(row["state"].lower())) is None:
                raise InputError(f"state is {row['state'][:30]!r}, not one of {', '.join(_STATES)}")
            values.extend([_number(row, name) for name in _NUMBERS])
            label = row.get("label", "").removeprefix("'")
            labels.append(known_labels.setdefault(label, len(known_labels)))
            ground_frame = row["ground_frame"].removeprefix("'") or ground_frame
            states.append(state)
            lines.append(skipped + reader.line_num)
        width, height = (_number(row, name) for name in ("image_width", "image_height"))
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}, line {skipped + reader.line_num}: {error}") from None
    rows = np.array(values).reshape(-1, len(_NUMBERS))
    if len(rows) and np.ptp(rows[:, 0]) and not np.ptp(rows[:, 10]):
        raise InputError(f"{path}: every frame has the same time; was it saved with few digits?")
    rows[:, 2:4] -= 1
    rows[:, 2:6], rows[:, 6] = np.nan_to_num(rows[:, 2:6]), np.nan_to_num(rows[:, 6], nan=1)
    rows[:, 9] = np.nan_to_num(rows[:, 9])
    rows[np.isnan(rows[:, 7:9]).any(axis=1), 7:10] = np.nan
    return NumberTable(path, rows[:, :10], np.array(lines), []), Annotations(
        rows[:, :10],
        times=FrameTimes.of_rows(rows[:, 0], rows[:, 10]),
        labels=np.array([*known_labels], object)[np.array(labels, int)]
        if "label" in names
        else None,
        states=np.array(states),
        size=(int(width), int(height)) if width >= 1 and height >= 1 else None,
        ground_frame=ground_frame if ground_frame or not row else None,
    )


def _lines(text: str) -> Iterator[str]:
    return (one[0] for one in re.finditer(r".*\n|.+", text))


def _header(text: str) -> tuple[int, str, list[str]] | None:
    """The number of the header's line, its separator and its names.

    The header must have a name that is ours alone. Without one the table is read as any other.
    """
    for number, line in enumerate(islice(_lines(text), _MOST_TITLES + 1), 1):
        for separator in ",;\t":
            names = [one.strip(' \t\n"').lower().replace(" ", "_") for one in line.split(separator)]
            while names and not names[-1]:
                names.pop()
            if {*_NEEDED, "ground_frame"} <= set(names):
                return number, separator, names
    return None


def _number(row: dict[str, str], name: str) -> float:
    """A field's number, or NaN for one that may be empty and is."""
    field = row.get(name, "")
    if field.lower() in ("", "nan", "na") and (name not in _NEEDED or not row):
        return math.nan
    try:
        if math.isfinite(number := float(field.replace(",", ".").replace("\N{MINUS SIGN}", "-"))):
            return number
    except ValueError:
        pass
    raise InputError(f"{name} is {repr(field[:30]) if field else 'empty'}, not a finite number")
