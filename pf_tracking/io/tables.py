"""Tables of numbers, as people and spreadsheets save them. Every text table is read here."""

import logging
import re
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.io.text import read_text

_MOST_HEADINGS = 5
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|[+-]?(nan|inf\w*)", re.IGNORECASE)
_BLANK = " \t,;\"'\xa0"
# What a header may call each part of a box. The last are parts of boxes that we do not read.
_MEANINGS = {
    name: meaning
    for meaning, names in {
        "frame": "frame frame_id frame_number",
        "id": "id track track_id target target_id",
        "left": "x left bb_left x1 xmin x_min",
        "top": "y top bb_top y1 ymin y_min",
        "width": "w width bb_width",
        "height": "h height bb_height",
        "other": "x2 y2 xmax ymax x_max y_max right bottom xc yc cx cy",
    }.items()
    for name in names.split()
}
_log = logging.getLogger(__name__)


class Table(NamedTuple):
    """`rows` is (n, columns), `lines` (n,) their places in the file, and `names` any header's."""

    path: Path
    rows: Array
    lines: Array
    names: list[str]

    def refuse(self, bad: Any, cause: str) -> None:
        """Raise InputError about the first row that is marked, if any is."""
        if bad.any():
            _fail(self.path, int(self.lines[bad.argmax()]), cause)

    def require_columns(self, least: int, most: int) -> None:
        if len(self.rows) and not least <= (found := self.rows.shape[1]) <= most:
            _fail(
                self.path,
                self.lines[0],
                f"expected {least if found < least else most} numbers, but found {found}",
            )

    def require_layout(self, *meanings: str) -> None:
        """Refuse a header that calls one of the first columns something that it is not."""
        for name, meaning in zip(self.names, meanings, strict=False):
            if _MEANINGS.get(name, meaning) != meaning:
                self._refuse_header(
                    f"the columns must be {', '.join(meanings)}, but {name} is in the place of "
                    f"{meaning}"
                )

    def in_order(self, needed: list[str], optional: list[str]) -> "Table":
        """With these columns alone, where a header names them. Otherwise the order is trusted."""
        if not set(needed) <= set(self.names):
            if {"frame", "x"} <= set(self.names) or "width" in map(_MEANINGS.get, self.names):
                self._refuse_header(f"the header must name {', '.join(needed)}")
            return self
        names = needed + [name for name in optional if name in self.names]
        if unused := [name for name in self.names if name not in names]:
            _log.warning(
                "%s: reading %s, and not %s", self.path, ", ".join(names), ", ".join(unused)
            )
        return self._replace(
            rows=self.rows[:, [self.names.index(name) for name in names]], names=names
        )

    def whole(self, column: int, name: str) -> Array:
        """A column that must hold whole numbers."""
        values = self.rows[:, column]
        self.refuse(
            (values != np.rint(values)) | (np.abs(values) > 2**53),
            f"the {name} must be a whole number",
        )
        return values.astype(np.int64)

    def _refuse_header(self, cause: str) -> NoReturn:
        _fail(self.path, self.lines[0] - 1 if len(self.lines) else 1, cause)


def read_table(path: Path, least_columns: int, finite: bool = True) -> Table:
    return parse_table(read_text(path), path, least_columns, finite)


def parse_table(content: str, path: Path, least_columns: int, finite: bool = True) -> Table:
    """Fields may be set apart by commas, semicolons, tabs or spaces. All but commas allow decimal
    commas. Titles, a header, comments after # and blank lines are passed over."""
    stripped = (line.strip(_BLANK[:2] + "\xa0").rstrip(_BLANK) for line in content.split("\n"))
    texts = ["" if line.startswith("#") else line for line in stripped]
    lines, texts = np.flatnonzero([bool(text) for text in texts]) + 1, list(filter(None, texts))
    head = [_fields(text) for text in texts[: _MOST_HEADINGS + 1]]
    start = 0
    while start < min(len(head), _MOST_HEADINGS) and _is_heading(head[start], len(head[-1])):
        start += 1
    names = [field.lower() for field in head[start - 1]] if start else []
    lines, texts = lines[start:], texts[start:]
    if not texts:
        if start and sum(name in _MEANINGS for name in names) < 2:
            _fail(path, 1, "expected a table of numbers")
        return Table(path, np.zeros((0, max(least_columns, len(names)))), lines, names)
    separator, texts = _separator(texts[0]), [text.replace('"', "") for text in texts]
    if separator != "," and any("," in text for text in texts):
        if any("." in text for text in texts):
            mixed = max(next(k for k, text in enumerate(texts) if mark in text) for mark in ".,")
            _fail(
                path,
                lines[mixed],
                "both . and , are used in numbers, so the decimal mark is unclear",
            )
        texts = [text.replace(",", ".") for text in texts]
    try:
        rows = np.loadtxt(texts, delimiter=separator, ndmin=2)
    except ValueError:
        _explain(path, lines, texts, separator)
    if rows.shape[1] < least_columns:
        _fail(
            path, lines[0], f"expected at least {least_columns} numbers, but found {rows.shape[1]}"
        )
    table = Table(path, rows, lines, names[: rows.shape[1]] if len(names) >= rows.shape[1] else [])
    table.refuse(np.asarray(finite & ~np.isfinite(rows).all(axis=1)), "a number is NaN or infinite")
    return table


def _separator(line: str) -> str | None:
    """None stands for any white space."""
    if ";" in line:
        return ";"
    if "\t" in line and not re.search(r",\s", line):
        return "\t" if "\t\t" in line else None
    return "," if "," in line and not re.search(r"\d\s+[-+\d]", line) else None


def _fields(line: str) -> list[str]:
    return [field.strip(_BLANK) for field in line.split(_separator(line))]


def _is_heading(fields: list[str], columns: int) -> bool:
    """A row of data with a slip in it is not a heading."""
    numbers = sum(bool(_NUMBER.fullmatch(field)) for field in fields)
    return (
        2 * numbers <= len(fields)
        and numbers < 3
        and not ((numbers > 1 or len(fields) == columns) and _NUMBER.fullmatch(fields[0]))
    )


def _explain(path: Path, lines: Array, texts: list[str], separator: str | None) -> NoReturn:
    columns = len(texts[0].split(separator))
    for line, text in zip(lines, texts, strict=True):
        fields = [field.strip() for field in text.partition("#")[0].split(separator)]
        for index, field in enumerate(fields, 1):
            if not _NUMBER.fullmatch(field):
                _fail(
                    path,
                    line,
                    f"field {index} is {repr(field[:30]) if field else 'empty'}, not a number",
                )
        if len(fields) != columns:
            _fail(path, line, f"it has {len(fields)} numbers, but line {lines[0]} has {columns}")
    raise InputError(f"{path}: not a table of numbers")


def _fail(path: Path, line: int, cause: str) -> NoReturn:
    raise InputError(f"{path}, line {line}: {cause}")
