"""A folder of images as frames: which files, in what order, and at what times."""

import logging
from pathlib import Path

from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.io import encodings
from pf_tracking.io.text import natural_order

USUAL_FPS = 25.0
_SUFFIXES = {".bmp", ".jpeg", ".jpg", ".pgm", ".png", ".ppm", ".tif", ".tiff", ".webp"}
_log = logging.getLogger(__name__)


def image_files(folder: Path) -> list[Path]:
    images = (file for file in folder.iterdir() if file.suffix.lower() in _SUFFIXES)
    return sorted((file for file in images if not file.name.startswith(".")), key=natural_order)


class ImageFolder:
    def __init__(self, path: Path, fps: float | None) -> None:
        self.files = image_files(path)
        if not self.files:
            raise InputError(f"{path} holds no images and no bag")
        if fps is None:
            _log.warning("%s has no frame rate: taking %g; set fps to change it", path, USUAL_FPS)
        self.fps = fps or USUAL_FPS
        self._depth = encodings.Depth()

    def read(self, index: int) -> Frame:
        file = self.files[index]
        try:
            image = encodings.decode_compressed(file.read_bytes(), self._depth)
            return Frame(image, round(index / self.fps, 6))
        except (OSError, InputError) as error:
            raise InputError(f"cannot read {file}: {getattr(error, 'strerror', error)}") from None
