"""A YOLO network of any common family, told apart by the shape of its output.

With `cells` for the places on its grids, the outputs are:

| Family               | Shape                    | A row                                       |
| YOLOX                | (cells, 5 + classes)     | offset, log size, objectness, class scores  |
| YOLOv5               | (3 cells, 5 + classes)   | centre, size, objectness, class scores      |
| YOLOv8, YOLO11       | (4 + classes, cells)     | centre, size, class scores                  |
| End to end (no NMS)  | (some hundred, 6)        | two corners, score, class                   |

YOLOX reads BGR from 0 to 255, and the others RGB from 0 to 1.
"""

import re
from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.detection import PERSON, Detection
from pf_tracking.errors import InputError, about
from pf_tracking.parameters import unknown_name
from pf_tracking.sensing.detector.class_names import given_names, usual_names
from pf_tracking.sensing.detector.onnx_file import OnnxFile
from pf_tracking.sensing.detector_parameters import DetectorParameters

PADDING = 114
"""The grey that these networks were trained to see where there is no picture."""

_USUAL_SIDE, _LARGEST_SIDE = 640, 4096
_LEAST_SCORE, _SAME = 0.1, 0.45  # and the overlap at which two boxes of a class are one
_MOST_BOXES = 1000


class Yolo:
    """Finds the parameters' `classes`, or with none people, in BGR images of its own `size`."""

    def __init__(self, path: Path, parameters: DetectorParameters | None = None) -> None:
        with about(f"detector {path}"):
            self._file = OnnxFile(path)
            self.size = self._input_size()
            names = given_names(path, self._file.metadata)
            count = self._recognise(self._file.run(np.zeros((1, 3, *self.size[::-1])))[0], names)
            self.names = names or usual_names(count)
            self._wanted = np.array(_indices(self.names, parameters or DetectorParameters()))
        self.classes = [self.names[index] for index in self._wanted]

    def __call__(self, image: Array) -> list[Detection]:
        planes = np.array(cv2.split(image), np.float32)[None]
        if self._family != "yolox":
            planes = planes[:, ::-1] * np.float32(1 / 255)
        rows = self._file.run(planes)[0][0].astype(np.float32, copy=False)
        boxes, scores, classes = self._decode(rows)
        kept = np.flatnonzero(np.isfinite(boxes).all(axis=1) & (scores >= _LEAST_SCORE))
        found = [
            Detection(boxes[n].tolist(), scores[n], self.names[classes[n]])
            for n in kept[np.argsort(-scores[kept], kind="stable")][:_MOST_BOXES]
        ]
        return found if self._family == "end to end" else strongest(found)

    def _input_size(self) -> tuple[int, int]:
        shapes = list(self._file.inputs.values())
        if (
            len(shapes) != 1
            or len(shapes[0]) != 4
            or shapes[0][0] > 1
            or shapes[0][1] not in (0, 3)
        ):
            raise InputError(f"it must take one image (1, 3, rows, columns), not {shapes}")
        stated = [int(one) for one in re.findall(r"\d{2,4}", self._file.metadata.get("imgsz", ""))]
        stated = (stated * 2)[:2] or [_USUAL_SIDE] * 2
        rows, columns = (side or other for side, other in zip(shapes[0][2:], stated, strict=True))
        if not 32 <= min(rows, columns) <= max(rows, columns) <= _LARGEST_SIDE:
            raise InputError(f"its images are {columns}x{rows}, not 32 to {_LARGEST_SIDE} a side")
        return columns, rows

    def _recognise(self, output: Array, names: list[str]) -> int | None:
        """Set the family, and return the number of classes if the output shows it."""
        rows, columns = output.shape[1:] if output.ndim == 3 else (0, 0)
        count = None
        for strides in ((8, 16, 32), (8, 16, 32, 64), (4, 8, 16, 32)):
            self._grid = _grid(self.size, strides)
            if columns == len(self._grid) and rows > 4:
                self._family, count = "v8", rows - 4
            elif rows in (len(self._grid), 3 * len(self._grid)) and columns > 5:
                self._family, count = "yolox" if rows == len(self._grid) else "v5", columns - 5
            if count is not None:
                if len(names) > count:
                    raise InputError(f"it has {count} classes, but {len(names)} names")
                # Some exports decode their boxes, whose centres are then in pixels.
                self._decoded = self._family != "yolox" or output[0, :, :2].max() > self.size[0] / 4
                return count
        if not (columns == 6 or (columns > 6 and names)) or rows > _MOST_BOXES:
            raise InputError(
                f"its output {output.shape} is not that of YOLOX, YOLOv5, YOLOv8, YOLO11 "
                "or an end-to-end YOLO"
            )
        self._family = "end to end"
        return None

    def _decode(self, rows: Array) -> tuple[Array, Array, Array]:
        """Boxes (n, 4), scores and classes. Further columns, of masks or joints, are ignored."""
        if self._family == "end to end":
            rows = rows[np.isin(rows[:, 5], self._wanted)]
            boxes = np.hstack([rows[:, :2], rows[:, 2:4] - rows[:, :2]])
            return boxes, rows[:, 4], rows[:, 5].astype(int)
        if self._family == "v8":
            rows, scores = rows.T, rows[4 + self._wanted].T
        else:
            scores = rows[:, 5 + self._wanted] * rows[:, 4:5]
        likely = np.flatnonzero(scores.max(axis=1) >= _LEAST_SCORE)
        centres, sizes, scores = rows[likely, :2], rows[likely, 2:4], scores[likely]
        if not self._decoded:
            cells, strides = self._grid[likely, :2], self._grid[likely, 2:]
            centres, sizes = (centres + cells) * strides, np.exp(np.minimum(sizes, 9)) * strides
        boxes = np.hstack([centres - sizes / 2, sizes])
        return boxes, scores.max(axis=1), self._wanted[scores.argmax(axis=1)]


def strongest(found: Sequence[Detection]) -> list[Detection]:
    """Without the boxes that overlap a better one of their class."""
    kept = []
    for label in sorted({one.label for one in found}):
        own = [one for one in found if one.label == label]
        best = cv2.dnn.NMSBoxes([one.box for one in own], [one.score for one in own], 0.0, _SAME)
        kept += [own[n] for n in np.ravel(best)]
    return kept


def _indices(names: list[str], parameters: DetectorParameters) -> list[int]:
    """Of the classes, which may be given by name or by number."""
    chosen: set[int] = set()
    for wanted in parameters.classes or [PERSON]:
        matches = {n for n, name in enumerate(names) if wanted.lower() in (name.lower(), str(n))}
        if not matches and parameters.class_of(wanted) == PERSON:
            matches = {n for n, name in enumerate(names) if parameters.class_of(name) == PERSON}
        if not matches:
            error = unknown_name("class", wanted, names[:100])
            hint = "it has no people, so set classes or person_labels: " * (not parameters.classes)
            raise InputError(f"{hint}{error}")
        chosen |= matches
    return sorted(chosen)


def _grid(size: tuple[int, int], strides: Sequence[int]) -> Array:
    """Each cell's column, row and stride."""
    levels = [np.mgrid[: size[1] // one, : size[0] // one, one : one + 1] for one in strides]
    return np.vstack([one.reshape(3, -1).T[:, [1, 0, 2]] for one in levels]).astype(np.float32)
