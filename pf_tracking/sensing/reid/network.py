"""A re-identification network in an ONNX file."""

from pathlib import Path

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.sensing.detector.onnx_file import OnnxFile


class ReidNetwork:
    """Embeds the BGR crop of one person."""

    def __init__(self, path: Path) -> None:
        self._file = OnnxFile(path)

    def __call__(self, crop: Array) -> Array:
        pixels = cv2.resize(crop, (128, 256)).transpose(2, 0, 1)[None]
        return self._file.run(np.ascontiguousarray(pixels, np.float32))[0].ravel()
