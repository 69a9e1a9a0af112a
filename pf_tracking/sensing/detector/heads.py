"""The output of a detector's network: telling its family, and reading its boxes.

With `cells` for the places on a network's grids, the outputs are:

| Family     | Shape                        | A row                                            |
| yolox      | (cells, 5 + classes)         | offset, log size, objectness, class scores       |
| yolov5     | (3 cells, 5 + classes)       | centre, size, objectness, class scores           |
| yolov8     | (4 + classes, cells)         | centre, size, class scores                       |
| end_to_end | (some hundred, 6)            | two corners, score, class                        |
| rt_detr    | (some hundred, 6)            | centre and size as fractions, score, class       |
| rt_detr    | (some hundred, 4 + classes)  | centre and size as fractions, class scores       |

Further columns, of masks or joints, are ignored.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError

LEAST_SCORE, MOST_BOXES = 0.1, 1000
_STRIDES = (8, 16, 32), (8, 16, 32, 64), (4, 8, 16, 32)
_FRACTION = 2.0  # no number of a box is larger, if they are fractions of the image
_ROUNDING = 0.01  # by which a score may lie outside 0 to 1


class Head:
    """Reads boxes, scores and classes from a detection network's output.

    It is made from what a network of this input `size` gave for some picture, and any `stated`
    family.

    `count` is the number of classes, or None where a row names its class.
    """

    def __init__(
        self, outputs: Sequence[Array], size: tuple[int, int], stated: str, named: bool
    ) -> None:
        """Tell the layout from a sample of the `outputs`.

        Only with `named` classes can scores be told from further columns.
        """
        shape = outputs[0].shape
        if len(shape) == 3 and any(one.shape == (*shape[:2], 4) for one in outputs):
            raise InputError("it gives boxes and scores apart: export it with them in one output")
        family, self._strides = _by_shape(shape, size)
        rows = (outputs[0][0].T if family == "yolov8" else outputs[0][0]) if family else None
        if rows is None or (family == "end_to_end" and rows.shape[1] < 5):
            raise _unknown(shape)
        if len(rows) and not len(rows := rows[np.isfinite(rows).all(axis=1)]):
            raise InputError("it gives nothing but NaN or infinity, so it is damaged")
        boxes = rows[:, :4]
        fractions = bool(boxes.any() and np.abs(boxes).max() <= _FRACTION)
        if family == "end_to_end" and (stated == "rt_detr" or (fractions and stated == "auto")):
            if stated == "auto" and (boxes[:, 2:] >= boxes[:, :2]).all():
                raise InputError(
                    "its boxes are fractions of the image, and may be corners or a centre and a "
                    "size: state its family, end_to_end or rt_detr"
                )
            family = "rt_detr"
        if stated not in ("auto", family):
            raise InputError(f"it is said to be {stated}, but its output {shape} is of {family}")
        self.family, self.count = family, _count(family, rows)
        if family == "end_to_end" and not (shape[2] == 6 or (shape[2] > 6 and named)):
            raise _unknown(shape)
        # Some exports of YOLOX decode their boxes, whose centres are then in pixels.
        self.on_grid = family == "yolox" and bool(boxes[:, :2].max() <= size[0] / 4)
        self._fractions = family == "rt_detr" or (fractions and not self.on_grid)
        self.lacks_objectness = not self.on_grid and bool((rows[:, 4] == 1).all())
        """So it is with YOLOv6, whose output has YOLOX's shape."""
        scores = np.abs(rows[:, 4] - 0.5) if self.count else rows[:, 4] - 0.5  # NMS pads with -1
        if scores.max(initial=0) > 0.5 + _ROUNDING:
            raise InputError(f"its output has the shape of {family}, but no scores from 0 to 1")

    @property
    def needs_suppression(self) -> bool:
        return self.family not in ("end_to_end", "rt_detr")

    def fits(self, output: Array, size: tuple[int, int]) -> bool:
        """Whether an output has this head's layout, for an image of another size."""
        return _by_shape(output.shape, size) == (self.family, self._strides)

    def read(
        self, output: Array, wanted: Array, size: tuple[int, int]
    ) -> tuple[Array, Array, Array]:
        """The likely boxes (n, 4) of the `wanted` classes in an image, their scores and classes."""
        rows = output.T if self.family == "yolov8" else output
        if self.count is None:
            scores, classes = rows[:, 4] * np.isin(rows[:, 5], wanted), rows[:, 5]
        else:
            objectness = self.family in ("yolox", "yolov5")
            each = rows[:, 5 + wanted] * rows[:, 4:5] if objectness else rows[:, 4 + wanted]
            scores, classes = each.max(axis=1), wanted[each.argmax(axis=1)]
        likely = np.flatnonzero(scores >= LEAST_SCORE)
        first, second = rows[likely, :2], rows[likely, 2:4]
        if self.on_grid:
            cells, strides = np.hsplit(_grid(size, self._strides)[likely], [2])
            first, second = (first + cells) * strides, np.exp(np.minimum(second, 9)) * strides
        if self._fractions:
            first, second = first * size, second * size
        corners = self.family == "end_to_end"
        boxes = np.hstack([first, second - first] if corners else [first - second / 2, second])
        return boxes, scores[likely], classes[likely].astype(int)


def _by_shape(shape: tuple[int, ...], size: tuple[int, int]) -> tuple[str, tuple[int, ...]]:
    """The family of an output of this shape, which is empty if there is none, and its strides.

    RT-DETR passes for end_to_end.
    """
    rows, columns = shape[1:] if len(shape) == 3 and shape[0] == 1 else (0, 0)
    for strides in _STRIDES:
        grid = _grid(size, strides)
        if columns == len(grid) and rows > 4:
            return "yolov8", strides
        if rows in (len(grid), 3 * len(grid)) and columns > 5:
            return "yolox" if rows == len(grid) else "yolov5", strides
    return "end_to_end" if columns and rows <= MOST_BOXES else "", ()


def _count(family: str, rows: Array) -> int | None:
    columns = rows.shape[1]
    if family == "end_to_end" or (
        family == "rt_detr" and columns == 6 and not (rows[:, 5] % 1).any()
    ):
        return None
    return int(columns - (5 if family in ("yolox", "yolov5") else 4))


def _unknown(shape: tuple[int, ...]) -> InputError:
    return InputError(
        f"its output {shape} is not that of YOLOX, YOLOv5, YOLOv8, YOLO11, RT-DETR "
        "or an end-to-end YOLO"
    )


@lru_cache(64)
def _grid(size: tuple[int, int], strides: tuple[int, ...]) -> Array:
    """Each cell's column, row and stride."""
    levels = [np.mgrid[: size[1] // one, : size[0] // one, one : one + 1] for one in strides]
    return np.vstack([one.reshape(3, -1).T[:, [1, 0, 2]] for one in levels]).astype(np.float32)
