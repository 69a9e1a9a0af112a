"""A folder of YOLO labels, with a file for each frame that has any.

A row is `class x y width height`, a centre and a size as shares of the image. Ultralytics adds
the confidence and the track's id, where it was asked for them.
"""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pf_tracking.errors import InputError
from pf_tracking.io.annotations.tables import NumberTable, read_table
from pf_tracking.text import natural_order, require_readable

_log = logging.getLogger(__name__)


def read_yolo_labels(folder: Path, size: tuple[int, int], images: Sequence[Path]) -> NumberTable:
    """Rows as in `as_mot`, with the classes as `labels`. `images` are the source's, if any."""
    folder = folder / "labels" if (folder / "labels").is_dir() else folder
    require_readable(folder)
    files = [
        file
        for file in sorted(folder.glob("*.txt"), key=natural_order)
        if file.name != "classes.txt" and not file.name.startswith(".")
    ]
    if not files:
        raise InputError(f"{folder} holds no YOLO labels, which are .txt files")
    parts, classes = [np.zeros((0, 10))], []
    for file, number in _frames(folder, files, images).items():
        table = read_table(file, 5)
        given = table.rows
        table.refuse(
            np.full(len(given), given.shape[1] > 7) | (np.abs(given[:, 1:5]) > 2).any(axis=1),
            "expected YOLO's boxes: class, x, y, width and height, as shares of the image",
        )
        rows = np.full((len(given), 10), -1.0)
        rows[:, 0], rows[:, 4:6] = number, given[:, 3:5] * size
        rows[:, 2:4] = given[:, 1:3] * size - rows[:, 4:6] / 2
        # A whole number from 1 up is an id, or a confidence that says as little.
        scores = given[:, 5] if given.shape[1] > 5 else np.ones(len(given))
        rows[:, 6] = np.where((scores >= 1) & (scores % 1 == 0), 1, scores)
        parts.append(rows)
        classes += table.whole(0, "class").tolist()
    return NumberTable(
        folder, np.vstack(parts), np.zeros(len(classes), int), [], np.array(classes, str)
    )


def _frames(folder: Path, files: list[Path], images: Sequence[Path]) -> dict[Path, int]:
    """Each label file's frame number: it is named as its image is, or ends in that number."""
    numbers = {image.stem: number for number, image in enumerate(images, 1)}
    if named := {file: numbers[file.stem] for file in files if file.stem in numbers}:
        if stray := [file.name for file in files if file not in named]:
            _log.warning("%s: %d files have no image, such as %s", folder, len(stray), stray[0])
        return named
    series: dict[str, dict[Path, int]] = {}
    for file in files:
        if not (found := re.fullmatch(r"(.*?)([0-9]{1,9})", file.stem)):
            raise InputError(f"{file} is not named after an image, or a frame as video_1.txt is")
        series.setdefault(found[1], {})[file] = int(found[2])
    if len(series) > 1:
        names = ", ".join(f"{name}*.txt" for name in list(series)[:4])
        raise InputError(f"{folder} holds the labels of several sources ({names}): keep one's")
    (frames,) = series.values()
    if from_zero := min(frames.values()) == 0:
        _log.warning("%s counts from 0: taking that for frame 1", folder)
    return {file: number + from_zero for file, number in frames.items()}
