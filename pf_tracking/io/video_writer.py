"""Writing a video that a browser plays.

That means H.264. The OpenCV of pip cannot encode it, so PyAV does where it is installed. A Linux
distribution's OpenCV can. With neither, OpenCV writes VP9, which browsers play too, but slowly.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path

import cv2

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.io.outputs import replacing

_CODECS = {".mp4": ("avc1", "vp09"), ".mov": ("avc1", "mp4v"), ".avi": ("MJPG",)}
_log = logging.getLogger(__name__)


class _AvEncoder:
    def __init__(self, file: Path, fps: float, size: tuple[int, int]) -> None:
        import av

        self._av, self._count = av, 0
        self._container = av.open(str(file), "w", options={"movflags": "faststart"})
        options = {"preset": "superfast", "crf": "20", "threads": "1"}
        rate = Fraction(fps).limit_denominator(1001)
        self._stream = self._container.add_stream("libx264", rate, options=options)
        self._stream.width, self._stream.height, self._stream.pix_fmt = *size, "yuv420p"
        # Without this a browser takes large pictures for BT.709, and shifts their colours.
        with suppress(AttributeError):
            self._stream.codec_context.colorspace = 6  # BT.601

    def write(self, image: Array) -> None:
        planes = cv2.cvtColor(image, cv2.COLOR_BGR2YUV_I420)
        frame = self._av.VideoFrame.from_ndarray(planes, format="yuv420p")
        frame.pts, self._count = self._count, self._count + 1
        self._container.mux(self._stream.encode(frame))

    def release(self) -> None:
        with suppress(self._av.FFmpegError), self._container:  # the frames are counted afterwards
            self._container.mux(self._stream.encode())


def _encoder(path: Path, file: Path, fps: float, size: tuple[int, int]) -> cv2.VideoWriter:
    """An open encoder of the temporary `file` that is to become `path`."""
    codecs = _CODECS[path.suffix.lower()]
    if codecs[0] == "avc1" and find_spec("av"):
        with suppress(ValueError):  # this build of it has no x264
            return _AvEncoder(file, fps, size)
    for codec in codecs:
        writer = cv2.VideoWriter(str(file), cv2.VideoWriter.fourcc(*codec), round(fps, 2), size)
        if writer.isOpened():
            if codec != codecs[0]:
                _log.warning("%s is %s, since H.264 needs `pip install av` here", path, codec)
            return writer
    raise InputError(f"cannot write {path}: OpenCV cannot encode it as {' or '.join(codecs)}")


@contextmanager
def video_writer(path: Path, fps: float) -> Iterator[Callable[[Array], None]]:
    """Give a function that appends a BGR image, scaled to the size of the first.

    A side of odd length gets one more pixel, as the codecs need.
    """
    if path.suffix.lower() not in _CODECS:
        raise InputError(f"cannot write {path}: a video's name must end in {', '.join(_CODECS)}")
    writer, size, count = cv2.VideoWriter(), (0, 0), 0

    def write(image: Array) -> None:
        nonlocal writer, size, count
        if not count:
            size = image.shape[1], image.shape[0]
            writer = _encoder(path, temporary, fps, (size[0] + size[0] % 2, size[1] + size[1] % 2))
        if image.shape[1::-1] != size:
            image = cv2.resize(image, size)
        writer.write(
            cv2.copyMakeBorder(image, 0, size[1] % 2, 0, size[0] % 2, cv2.BORDER_REPLICATE)
        )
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
