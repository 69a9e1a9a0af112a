"""Writing a video."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import cv2

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.io.outputs import replacing

_CODECS = {".mp4": "mp4v", ".mov": "mp4v", ".avi": "MJPG"}


@contextmanager
def video_writer(path: Path, fps: float) -> Iterator[Callable[[Array], None]]:
    """Give a function that appends a BGR image, scaled to the size of the first."""
    codec = _CODECS.get(path.suffix.lower())
    if codec is None:
        raise InputError(f"cannot write {path}: a video's name must end in {', '.join(_CODECS)}")
    writer, size, count = cv2.VideoWriter(), (0, 0), 0

    def write(image: Array) -> None:
        nonlocal size, count
        if not count:
            size = image.shape[1], image.shape[0]
            if not writer.open(str(temporary), cv2.VideoWriter.fourcc(*codec), round(fps, 2), size):
                raise InputError(f"cannot write {path}: OpenCV cannot encode it as {codec}")
        writer.write(image if image.shape[1::-1] == size else cv2.resize(image, size))
        count += 1

    with replacing(path) as temporary:
        try:
            yield write
        finally:
            writer.release()
        # OpenCV reports no error when the disk fills, so count what is there.
        check = cv2.VideoCapture(str(temporary))
        stored = check.get(cv2.CAP_PROP_FRAME_COUNT)
        check.release()
        if stored < count:
            raise InputError(f"cannot write {path}: it came out incomplete; is the disk full?")
