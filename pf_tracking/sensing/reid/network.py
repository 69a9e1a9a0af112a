"""A re-identification network in an ONNX file: ours, or a user's own."""

from pathlib import Path

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError, about
from pf_tracking.sensing.detector import conventions
from pf_tracking.sensing.detector.onnx_file import OnnxFile
from pf_tracking.sensing.models import ModelError

_USUAL_SIDES = 256, 128  # rows and columns
_SMALLEST_SIDE, _LARGEST_SIDE, _LARGEST_BATCH = 8, 1024, 64
_NORMALISED_GAIN = 0.05  # OSNet's first layer has 0.13 to 1, and for raw pixels a sixtieth of that


class ReidNetwork:
    """Embeds the BGR crop of one person, which it stretches to its own `size`.

    A file that cannot serve raises ModelError.
    """

    def __init__(self, path: Path) -> None:
        self._name = f"reid network {path}"
        with about(self._name, ModelError):
            self._file = OnnxFile(path)
            self._batch, self.size, self._channels_last = self._input_form()
            stated = conventions.statement_of(path, self._file.metadata)
            self.preprocessing = stated.preprocessing(self._guessed_preprocessing())
            noise = np.random.default_rng(0).integers(0, 256, (16, 8, 3), np.uint8)
            if not np.isfinite(vector := self._vector(noise)).all():
                raise InputError("it gives NaN or infinity")
            if not vector.any():
                raise InputError("it gives nothing but zeros")

    def __call__(self, crop: Array) -> Array:
        with about(self._name):
            vector = self._vector(crop)
            if np.isfinite(vector).all():
                return vector
            if np.ptp(crop, axis=(0, 1)).any():
                raise InputError("it has given NaN, so it may be damaged, or overflow in fp16")
        return np.zeros_like(vector)  # a sound network may divide by zero for a blank crop

    def _vector(self, crop: Array) -> Array:
        planes = self.preprocessing.planes(cv2.resize(crop, self.size))
        pixels = planes.transpose(0, 2, 3, 1) if self._channels_last else planes
        outputs = self._file.run(pixels.repeat(self._batch, axis=0))
        shapes = [np.shape(one) for one in outputs]
        sides = [side for side in shapes[0] if side != 1]
        if len(shapes) != 1 or not sides or sides[:-1] != [self._batch] * (self._batch > 1):
            raise InputError(
                f"it must give one vector for each image, but gives {shapes}: is it a detector?"
            )
        return np.asarray(outputs[0], np.float32).reshape(self._batch, -1)[0]

    def _input_form(self) -> tuple[int, tuple[int, int], bool]:
        """The images in a batch, their size, and whether their channels come last."""
        shapes = list(self._file.inputs.values())
        shape = shapes[0] if len(shapes) == 1 and len(shapes[0]) == 4 else None
        channels_last = shape is not None and shape[1] != 3 and shape[3] == 3
        if shape is None or not (channels_last or shape[1] in (0, 3)):
            raise InputError(
                "it must take colour images, (n, 3, rows, columns) or (n, rows, columns, 3), "
                f"not {shapes}"
            )
        given = shape[1:3] if channels_last else shape[2:]
        rows, columns = (side or usual for side, usual in zip(given, _USUAL_SIDES, strict=True))
        if not _SMALLEST_SIDE <= min(rows, columns) <= max(rows, columns) <= _LARGEST_SIDE:
            raise InputError(
                f"its images are {columns}x{rows}, not {_SMALLEST_SIDE} to {_LARGEST_SIDE} a side"
            )
        if shape[0] > _LARGEST_BATCH:
            raise InputError(f"it takes {shape[0]} images at once: export it for one")
        return shape[0] or 1, (columns, rows), channels_last

    def _guessed_preprocessing(self) -> conventions.Preprocessing:
        """The preprocessing that a network most likely wants.

        One that does not start with a convolution scales the pixels itself.
        """
        takes_bytes = np.uint8 in self._file.types.values()
        normalised = not takes_bytes and (self._file.first_gain() or 0) > _NORMALISED_GAIN
        return conventions.IMAGENET if normalised else conventions.RAW_BGR
