"""How a person looks at each place in the image.

A tracker asks two things of a camera: the box of a person whose feet are at a pixel, and how far
that pixel moves when they walk a metre. `Perspective` holds both in a table, so that the kernels
are the same for every lens, and for a camera that was never calibrated.
"""

from dataclasses import dataclass

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.geometry.camera import Camera
from pf_tracking.track import Box

# The table reaches past the image, since a near person's feet are below it.
_COLUMNS = np.linspace(-0.25, 1.25, 49)
_ROWS = np.linspace(-0.25, 2.0, 73)
_TO_FEET = np.array([[1, 0], [0, 1], [0.5, 0], [0, 1]])
_STEP = 1 / 32
_SMALLEST = 2.0  # pixels; the size given to places where nobody can stand


@dataclass(frozen=True, eq=False)
class Perspective:
    """How large a person looks at each place in the image.

    `table` is (rows, columns, 8): a box relative to the feet, then pixels per ground metre.
    """

    table: Array
    size: tuple[int, int]

    @classmethod
    def of_camera(cls, camera: Camera, height: float, aspect: float) -> "Perspective":
        """A camera's perspective, for people `height` metres tall and `aspect` times as wide."""
        feet = _feet(camera.lens.size)
        ground = camera.to_ground(feet)
        steps = [camera.project(ground + 0.01 * axis) - feet for axis in np.eye(3)[:2]]
        jacobian = np.stack(steps, axis=-1) / 0.01
        head = camera.project(ground + np.array([0, 0, height])) - feet
        waist = ground + np.array([0, 0, height / 2])
        beside = waist + 0.01 * camera.pose.rotation[:, 0]
        scale = np.hypot(*(camera.project(beside) - camera.project(waist)).T) / 0.01
        width = aspect * height * scale
        # From overhead the head covers the feet, and the box tends to a square.
        extent = np.column_stack([width, width])
        extent = np.maximum(extent, np.abs(head))
        return cls._of(head / 2 - extent / 2, extent, jacobian, camera.lens.size)

    @classmethod
    def of_heights(
        cls, plane: Array, size: tuple[int, int], height: float, aspect: float
    ) -> "Perspective":
        """An ordinary lens's perspective, for people `plane @ (column, row, 1)` pixels tall."""
        feet = _feet(size)
        tall = np.maximum(feet @ plane[:2] + plane[2], _SMALLEST)
        scale, focal = tall / height, 1.2 * max(size)
        depression = np.clip(tall / max(plane[1], 1e-3) / focal, 0.1, 0.7)
        jacobian = np.zeros((len(feet), 2, 2))
        jacobian[:, 0, 0] = scale
        jacobian[:, 0, 1] = scale * (size[0] / 2 - feet[:, 0]) / focal
        jacobian[:, 1, 1] = -scale * depression
        extent = np.column_stack([aspect * tall, tall])
        return cls._of(-extent * (0.5, 1.0), extent, jacobian, size)

    @classmethod
    def _of(
        cls, corner: Array, extent: Array, jacobian: Array, size: tuple[int, int]
    ) -> "Perspective":
        table = np.column_stack([corner, extent, jacobian.reshape(-1, 4)])
        nowhere = ~np.isfinite(table).all(axis=1)
        table[nowhere] = (-_SMALLEST / 2, -_SMALLEST, _SMALLEST, _SMALLEST, 1, 0, 0, -1)
        return cls(table.reshape(len(_ROWS), len(_COLUMNS), 8), size)

    def boxes(self, feet: Array) -> Array:
        """Boxes (n, 4) of people of the usual size, with feet (n, 2)."""
        states = np.zeros((len(feet), 6))
        states[:, :2] = feet
        return boxes_at(self.table, self.size, states)

    def misfits(self, boxes: Array) -> Array:
        """The logarithms (n,) of boxes' heights, against those of people who stand there."""
        return np.log(boxes[:, 3] / self.boxes(boxes @ _TO_FEET)[:, 3])

    def feet_of(self, box: Box) -> tuple[Array, float]:
        """The pixel (2,) at which someone in a box stands, and their size against the usual."""
        x, y, width, height = box
        feet = bottom = np.array([x + width / 2, y + height])
        for _ in range(3):  # the feet are the middle of its lower edge only for a level camera
            left, top, across, down = self.boxes(feet[None])[0].tolist()
            feet = feet + bottom - (left + across / 2, top + down)
        return feet, height / down

    def to_pixels(self, feet: Array) -> Array:
        """(n, 2, 2): pixels for each metre along the ground's axes, at feet (n, 2 or more)."""
        return _jacobians(self.table, self.size, feet)


def _feet(size: tuple[int, int]) -> Array:
    return np.stack(np.meshgrid(_COLUMNS * size[0], _ROWS * size[1]), axis=-1).reshape(-1, 2)


@kernel
def boxes_at(table: Array, size: tuple[int, int], states: Array) -> Array:
    """Boxes (n, 4) of states (n, 6 or more).

    Those start with the feet. Columns 4 and 5 are the logarithm of the size against the usual one,
    and the share by which the box is wider than usual.
    """
    boxes = np.empty((len(states), 4))
    for n in range(len(states)):
        i, j, down, right = _locate(states[n, 0] / size[0], states[n, 1] / size[1])
        scale = np.exp(np.float32(states[n, 4]))
        for k in range(4):
            boxes[n, k] = scale * _read(table, i, j, k, down, right)
        wider = boxes[n, 2] * max(states[n, 5], -0.8)
        boxes[n, 0] += states[n, 0] - wider / 2
        boxes[n, 1] += states[n, 1]
        boxes[n, 2] += wider
    return boxes


@kernel
def _jacobians(table: Array, size: tuple[int, int], feet: Array) -> Array:
    results = np.empty((len(feet), 2, 2))
    for n in range(len(feet)):
        i, j, down, right = _locate(feet[n, 0] / size[0], feet[n, 1] / size[1])
        for k in range(4):
            results[n, k // 2, k % 2] = _read(table, i, j, 4 + k, down, right)
    return results


@kernel
def _read(table: Array, i: np.uint64, j: np.uint64, k: int, down: float, right: float) -> float:
    one = np.uint64(1)
    upper = table[i, j, k] + right * (table[i, j + one, k] - table[i, j, k])
    lower = table[i + one, j, k] + right * (table[i + one, j + one, k] - table[i + one, j, k])
    return upper + down * (lower - upper)


@kernel
def _locate(x: float, y: float) -> tuple[np.uint64, np.uint64, float, float]:
    """The cell of a point given in image widths and heights, and its place in that cell."""
    x = min(max((x - _COLUMNS[0]) / _STEP, 0.0), len(_COLUMNS) - 1.001)
    y = min(max((y - _ROWS[0]) / _STEP, 0.0), len(_ROWS) - 1.001)
    return np.uint64(int(y)), np.uint64(int(x)), y - int(y), x - int(x)
