"""A detector's network from an ONNX file: a YOLO of any common family, or RT-DETR."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.detection import PERSON, Detection
from pf_tracking.errors import InputError, about
from pf_tracking.parameters import unknown_name
from pf_tracking.sensing.detector import conventions
from pf_tracking.sensing.detector.class_names import given_names, usual_names
from pf_tracking.sensing.detector.heads import MOST_BOXES, Head
from pf_tracking.sensing.detector.onnx_file import OnnxFile
from pf_tracking.sensing.detector.panels import Canvas
from pf_tracking.sensing.detector.suppression import merged
from pf_tracking.sensing.detector_parameters import DetectorParameters
from pf_tracking.sensing.models import YOLOX_NANO, ModelError

PADDING = 114
"""The grey that these networks were trained to see where there is no picture."""

_STRIDE = 32  # pixels: the side of the coarsest cell of a network that takes other sizes
_USUAL_SIDE, _LARGEST_SIDE = 640, 4096
_NORMALISED_GAIN = 1.0  # YOLOX-nano's first layer has 0.13, and that of ByteTrack's has 10
_SURE, _PATIENCE = 0.5, 20  # a score that shows a guess to be right, and the calls to wait for it


class Yolo:
    """Finds the parameters' `classes`, or with none people, in BGR images of its own `size`.

    Its `canvas` says whether it also takes smaller images, on which it spends that much less.

    A file that cannot serve raises ModelError. `trouble` says what is amiss with one that runs.
    """

    def __init__(self, path: Path, parameters: DetectorParameters | None = None) -> None:
        with about(f"detector {path}", ModelError):
            self._file = OnnxFile(path)
            self.size = self._input_size()
            stated = conventions.statement_of(path, self._file.metadata)
            names = given_names(path, self._file.metadata)
            self._head = self._probed(stated.family, bool(names))
            if len(names) > (self._head.count or len(names)):
                raise InputError(f"it has {self._head.count} classes, but {len(names)} names")
            self._preprocessing = stated.preprocessing(self._guessed_preprocessing())
        self.canvas = Canvas(self.size, stride=_STRIDE * self._loosen())
        self.names = names or usual_names(self._head.count)
        with about(f"detector {path}"):
            self._wanted = np.array(_indices(self.names, parameters or DetectorParameters()))
        self.classes = [self.names[index] for index in self._wanted]
        ours = path == YOLOX_NANO.path and self._preprocessing == conventions.RAW_BGR
        self._proven, self._calls, self._gave_nan = bool(stated.range) or ours, 0, False

    def __call__(self, image: Array) -> list[Detection]:
        output = self._file.run(self._preprocessing.planes(image))[0][0]
        output = output.astype(np.float32, copy=False)
        self._gave_nan |= bool(np.isnan(output).any())
        size = image.shape[1], image.shape[0]
        boxes, scores, classes = self._head.read(output, self._wanted, size)
        kept = np.flatnonzero(np.isfinite(boxes).all(axis=1))
        kept = kept[np.argsort(-scores[kept], kind="stable")][:MOST_BOXES]
        boxes = boxes[kept].astype(float)
        if self._head.needs_suppression:
            best, boxes = merged(boxes, scores[kept], classes[kept])
            kept = kept[best]
        found = [
            Detection(box, scores[n], self.names[classes[n]])
            for n, box in zip(kept.tolist(), boxes.tolist(), strict=True)
        ]
        self._calls += 1
        self._proven = self._proven or any(
            one.score >= _SURE and min(one.box[2:]) > 2 for one in found
        )
        return found

    @property
    def trouble(self) -> str:
        path = self._file.path
        if self._gave_nan:
            return f"the detector {path} has given NaN, so it may be damaged, or overflow in fp16"
        if self._proven or self._calls < _PATIENCE:
            return ""
        return (
            f"the detector {path} has found nothing so far. It is taken for {self._head.family}, "
            f"and given {self._preprocessing}: if it should have found something, state what it "
            f"takes in {conventions.statement_file(path).name} beside it"
        )

    def _probed(self, family: str, named: bool) -> Head:
        """Tell the head from what the network gives for a black picture."""
        metadata = self._file.metadata
        if metadata.get("task") == "obb":
            raise InputError("its boxes are rotated, and only upright ones are read")
        if family == "auto" and metadata.get("head") == "RTDETRDecoder":
            family = "rt_detr"
        return Head(self._file.run(np.zeros((1, 3, *self.size[::-1]))), self.size, family, named)

    def _loosen(self) -> bool:
        """Go on with the file freed of its declared size, if it then runs at another.

        A graph that decodes its own boxes holds a grid of one size. Other runtimes and devices than
        ONNX Runtime's processor prepare anew for each size, which costs more than it saves.
        """
        if self._head.on_grid and self._file.resizes_cheaply:
            with suppress(InputError):
                file, size = OnnxFile(self._file.path, any_size=True), (3 * _STRIDE, 5 * _STRIDE)
                if self._head.fits(file.run(np.zeros((1, 3, *size[::-1])))[0], size):
                    self._file = file
                    return True
        return False

    def _guessed_preprocessing(self) -> conventions.Preprocessing:
        """The preprocessing that a network most likely wants.

        YOLOX takes raw pixels, but early versions and ByteTrack's took them as ImageNet does.
        """
        yolox = self._head.family == "yolox" and not self._head.lacks_objectness
        if np.uint8 in self._file.types.values():
            return conventions.RAW_BGR if yolox else conventions.RAW_RGB
        if not yolox:
            return conventions.UNIT_RGB
        normalised = (self._file.first_gain() or 0) > _NORMALISED_GAIN
        return conventions.IMAGENET if normalised else conventions.RAW_BGR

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


def _indices(names: list[str], parameters: DetectorParameters) -> list[int]:
    """The indices of the wanted classes, which may be given by name or by number."""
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
