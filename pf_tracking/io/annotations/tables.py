"""Tables of numbers, as people and spreadsheets save them. Every text table is read here."""

import csv
import logging
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.io.annotations.headers import by_place, meanings
from pf_tracking.text import read_text

_MOST_HEADINGS = 5
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|[+-]?(nan|inf\w*)", re.IGNORECASE)
COMMENT = re.compile(r"#(?!N/A|(DIV/0|VALUE|REF|NUM|NULL)!|NAME\?)")  # not a spreadsheet's error
_GAPS = ("", "na", "n/a", "#n/a", "null", "none")
_WORDY = ("", "class", "other")  # the meanings of columns that may hold words
_BLANK = " \t,;\"'"
_RARE_SPACE = re.compile(r"[^\S\n\t ]")  # such as a form feed
_log = logging.getLogger(__name__)


class NumberTable(NamedTuple):
    """The numbers of a text table.

    `rows` is (n, columns), `lines` (n,) their places in the file, and `names` any header's.

    `labels` (n,) are the rows' classes, where they have any. `words` are the columns that held
    words, and now hold 0.
    """

    path: Path
    rows: Array
    lines: Array
    names: list[str]
    labels: Array | None = None
    words: tuple[int, ...] = ()

    @property
    def meanings(self) -> list[str]:
        meant = enumerate(meanings(self.names))
        return ["words" if at in self.words and one != "class" else one for at, one in meant]

    def only(self, kept: Array) -> "NumberTable":
        labels = None if self.labels is None else self.labels[kept]
        return self._replace(rows=self.rows[kept], lines=self.lines[kept], labels=labels)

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

    def columns(
        self, meant: Sequence[str], usual: Sequence[str], wanted: Sequence[str], needed: int
    ) -> dict[str, Array]:
        """The columns that are `wanted` or `usual`, by what is `meant` by their names.

        The first `needed` of the `usual` must be found. Where the names leave that open, a column
        has the usual meaning of its place, unless a name that is known stands in the wrong place.
        """
        placed, meant, trusted = by_place(meant, usual, wanted, needed), list(meant), []
        for at, (name, one) in enumerate(zip(self.names, placed, strict=True)):
            if name and one != meant[at]:
                meant[at] = one
                trusted.append(f"{name} for {one}")
        places = {one: meant.index(one) for one in (*usual, *wanted) if one in meant}
        used = [self.names[at] for at in sorted(places.values())]
        unused = [n for at, n in enumerate(self.names) if n and at not in places.values()]
        if trusted:
            _log.warning("%s: by their places, taking %s", self.path, ", ".join(trusted))
        if unused:
            _log.warning(
                "%s: reading %s, and not %s", self.path, ", ".join(used), ", ".join(unused)
            )
        return {one: self.rows[:, at] for one, at in places.items()}

    def whole(self, column: int, name: str) -> Array:
        """A column that must hold whole numbers."""
        values = self.rows[:, column]
        self.refuse(
            (values != np.rint(values)) | (np.abs(values) > 2**53),
            f"the {name} must be a whole number",
        )
        return values.astype(np.int64)

    def refuse_header(self, cause: str) -> NoReturn:
        _fail(self.path, self.lines[0] - 1 if len(self.lines) else 1, cause)


def read_table(
    path: Path, least_columns: int, finite: bool = True, gaps: bool = False
) -> NumberTable:
    return parse_table(read_text(path), path, least_columns, finite, gaps)


def parse_table(
    content: str, path: Path, least_columns: int, finite: bool = True, gaps: bool = False
) -> NumberTable:
    """Read a text table of numbers.

    Fields may be set apart by commas, semicolons, tabs or spaces. All but commas allow decimal
    commas. Titles, a header, comments after # and blank lines are passed over.

    A column may hold words if its name is not that of a number. With `gaps`, an empty field is NaN.
    """
    if not content.isascii():
        content = unicodedata.normalize("NFKC", content).replace("\N{MINUS SIGN}", "-")
    content = _RARE_SPACE.sub(" ", content)
    stripped = (line.strip().rstrip(_BLANK) for line in content.split("\n"))
    texts = ["" if COMMENT.match(line) else line for line in stripped]
    lines, texts = np.flatnonzero([bool(text) for text in texts]) + 1, list(filter(None, texts))
    head = [_fields(text) for text in texts[: _MOST_HEADINGS + 1]]
    start, heading = _headings(texts, head)
    names = _names(heading) if start else []
    if texts and not start:
        names = _commented_names(content.split("\n", lines[0] - 1)[:-1], len(head[0]))
    lines, texts = lines[start:], texts[start:]
    if not texts:
        if start and sum(map(bool, meanings(names))) < 2:
            _fail(path, 1, "expected a table of numbers")
        return NumberTable(path, np.zeros((0, max(least_columns, len(names)))), lines, names)
    separator, labels, words = _separator(texts[0]), None, list[int]()
    if names and re.search(r"[^\W\d]", texts[0]):  # words may hold any other separator
        own = next((one for one in ";\t," if one in heading), None)
        separator = own if own and texts[0].count(own) >= 2 else separator
    if gaps or any(one in _WORDY for one in meanings(names)):
        texts, labels, words = _without_words(texts, separator, names, gaps)
    texts = [text.replace('"', "") for text in texts]
    if separator != "," and any("," in text for text in texts):
        if any("." in text for text in texts):
            mixed = max(next(k for k, text in enumerate(texts) if mark in text) for mark in ".,")
            _fail(
                path,
                lines[mixed],
                "both . and , are used in numbers, so the decimal mark is unclear",
            )
        texts = [text.replace(",", ".") for text in texts]
    if any(text.startswith("#") for text in texts):
        _explain(path, lines, texts, separator)
    try:
        rows = np.loadtxt(texts, delimiter=separator, ndmin=2)
    except ValueError:
        _explain(path, lines, texts, separator)
    if rows.shape[1] < least_columns:
        _fail(
            path, lines[0], f"expected at least {least_columns} numbers, but found {rows.shape[1]}"
        )
    count = rows.shape[1]
    if len(names) < count and sum(map(bool, meanings(names))) >= 3:
        names += [f"column {number + 1}" for number in range(len(names), count)]
    table = NumberTable(
        path, rows, lines, names[:count] if len(names) >= count else [], labels, (*words,)
    )
    table.refuse(np.asarray(finite & ~np.isfinite(rows).all(axis=1)), "a number is NaN or infinite")
    return table


def _separator(line: str) -> str | None:
    """The separator of a line's fields. None stands for any white space."""
    if ";" in line:
        return ";"
    if "\t" in line and not re.search(r",\s", line):
        return "\t" if "\t\t" in line else None
    return "," if "," in line and not re.search(r"\d\s+[-+\d]", line) else None


def _headings(texts: list[str], head: list[list[str]]) -> tuple[int, str]:
    """How many lines are above the data, and which of them is the header.

    Under a header that names its columns there may be a row of units.
    """
    start, header = 0, ""
    while start < min(len(head), _MOST_HEADINGS) and _is_heading(head[start], len(head[-1])):
        if header and texts[start].lstrip('"')[0].isdigit():
            break
        if sum(map(bool, meanings(_names(texts[start])))) >= 3:
            header = texts[start]
        start += 1
    return start, header or (texts[start - 1] if start else "")


def _names(line: str) -> list[str]:
    """The names in a header line, which may hold spaces unless those set the names apart."""
    marks = [mark for mark in ";\t," if mark in line]
    fields = _split(line, marks[0]) if marks else re.sub(r"\s+(?=[(\[])", "", line).split()
    return [field.strip(_BLANK + "<>").lower() for field in fields]


def _commented_names(above: list[str], count: int) -> list[str]:
    """The columns' names from a comment above the data, where NumPy writes its header."""
    comments = [line.strip(_BLANK) for line in above if line.strip(_BLANK)]
    names = _names(comments[-1].lstrip("# ")) if comments else []
    return names if len(names) == count and sum(map(bool, meanings(names))) >= 3 else []


def _split(line: str, separator: str | None) -> list[str]:
    if separator is None or '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)


def _without_words(
    texts: list[str], separator: str | None, names: list[str], gaps: bool
) -> tuple[list[str], Array | None, list[int]]:
    """The lines with NaN for gaps and 0 for words, any classes, and the columns of words."""
    rows = [
        [field.strip(_BLANK) for field in _split(t.partition(" #")[0], separator)] for t in texts
    ]
    count, meant, labels = max(map(len, rows)), meanings(names), None
    words, wordy = [], [at for at, one in enumerate(meant[:count]) if one in _WORDY]
    # With no name known, the places count, and a word is a slip.
    for at in wordy if sum(map(bool, meant)) >= 3 else ():
        column = [row[at] if at < len(row) else "" for row in rows]
        numbers = sum(bool(_NUMBER.fullmatch(field)) for field in column)
        if numbers == len(rows) or (not meant[at] and 2 * numbers > len(rows)):
            continue
        words.append(at)
        if meant[at] == "class" and not numbers:
            labels = np.array(column)
        for row in rows:
            if len(row) >= at:
                row[at : at + 1] = ["0"]
    if gaps:  # the empty fields at a line's end are gone by now
        rows = [row + [""] * (count - len(row)) if len(row) == 1 else row for row in rows]
        rows = [["nan" if one.lower() in _GAPS else one for one in row] for row in rows]
    return [(separator or " ").join(row) for row in rows], labels, words


def _fields(line: str) -> list[str]:
    return [field.strip(_BLANK) for field in line.split(_separator(line))]


def _is_heading(fields: list[str], columns: int) -> bool:
    """Whether a line is a heading. A row of data with a slip in it is not."""
    numbers = sum(bool(_NUMBER.fullmatch(field)) for field in fields)
    return (
        2 * numbers <= len(fields)
        and numbers < 3
        and not ((numbers > 1 or len(fields) == columns) and _NUMBER.fullmatch(fields[0]))
    )


def _explain(path: Path, lines: Array, texts: list[str], separator: str | None) -> NoReturn:
    columns = len(texts[0].split(separator))
    for line, text in zip(lines, texts, strict=True):
        fields = [field.strip() for field in COMMENT.split(text)[0].split(separator)]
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
