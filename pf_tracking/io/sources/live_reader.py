"""Decoding a camera or a stream in a process of its own.

OpenCV's calls cannot be interrupted, and while one connects it holds a lock that every other video
needs. FFmpeg's logs quote the address. A process can be ended at once, and its logs go nowhere.
It gets the address through a socket, so that no list of processes shows it either.
"""

import os
import subprocess
import sys
import threading
import time
from multiprocessing.connection import Connection, Pipe
from typing import Any, NamedTuple, NoReturn

import cv2

from pf_tracking.arrays import Array
from pf_tracking.io.sources.live_names import Address

OPEN_TIMEOUT, READ_TIMEOUT = 10.0, 5.0  # seconds
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0  # seconds between attempts to connect again
_ENDLESS = 1e8  # frames: what a container's header says for want of a length
_BURST = 0.002  # seconds: frames this close were held up together, and say nothing of the rate
# Probing the rate would hold back the first seconds of each connection.
_FFMPEG_OPTIONS = "rtsp_flags;prefer_tcp|fpsprobesize;0"
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class Picture(NamedTuple):
    """An image from a live source.

    `time` is its arrival on the monotonic clock, or its place in a stream of known length.
    """

    image: Array
    time: float


class News(NamedTuple):
    """What the reading process reports of its connection.

    `picture` is None if none has come since the last news. The rest counts from the start.

    `periods` are the first few intervals between pictures, in seconds.
    """

    picture: Picture | None
    arrivals: int = 0
    breaks: int = 0
    connected: bool = True
    periods: tuple[float, ...] = ()


class Reader:
    """A connection that has given a `first` picture. `count` is 0 where the length is not known.

    Raises ConnectionError if it gives none. One that takes over `after` the last news of another
    does not wait for that.
    """

    def __init__(self, address: Address, after: News | None = None) -> None:
        self._line, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _START, *map(str, sys.path)],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env={"OPENCV_FFMPEG_CAPTURE_OPTIONS": _FFMPEG_OPTIONS, **os.environ},
                start_new_session=True,  # the terminal's Ctrl-C is for the parent to act on
            )
        try:
            if (opened := self._ask((address, after))) is None:
                raise ConnectionError
        except BaseException:
            self.close()
            raise
        self.first: Picture = opened[0]
        self.count: int = opened[1]
        self.fps: float = opened[2]

    def news(self, patience: float) -> News:
        """The newest picture, if one comes in time. Of a known length, the next, until the end."""
        return News(*self._ask(patience))

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._line.close()

    def _ask(self, question: object) -> Any:
        try:
            self._line.send(question)
            return self._line.recv()
        except (EOFError, OSError):
            raise ConnectionError from None


def serve() -> None:
    """Run the reading process, which ends when its parent's end of the socket closes."""
    try:
        line = Connection(0)
        address, after = line.recv()
        if after is not None:
            line.send((None, 0, 0.0))
            _Newest(address, cv2.VideoCapture(), after).answer(line)
        capture = _open(address)
        if (image := _read(capture)) is None:
            line.send(None)
            return
        count, fps = capture.get(cv2.CAP_PROP_FRAME_COUNT), capture.get(cv2.CAP_PROP_FPS)
        if address.is_device or not 0 < count < _ENDLESS:
            line.send((Picture(image, time.monotonic()), 0, fps))
            _Newest(address, capture, News(None, 1)).answer(line)
        line.send((_stored(capture, image), int(count), fps))
        while True:
            line.recv()
            image = _read(capture)
            line.send(News(None if image is None else _stored(capture, image)))
    finally:
        os._exit(0)  # a thread may be inside OpenCV


class _Newest:
    """Reads without pause, so that no frame waits in a buffer, and connects again after a break."""

    def __init__(self, address: Address, capture: cv2.VideoCapture, news: News) -> None:
        self._news, self._changed = news, threading.Condition()
        self._last = time.monotonic()
        threading.Thread(target=self._run, args=(address, capture), daemon=True).start()

    def answer(self, line: Connection) -> NoReturn:
        while True:
            patience = line.recv()
            with self._changed:
                self._changed.wait_for(lambda: self._news.picture, patience)
                news, self._news = self._news, self._news._replace(picture=None)
            if not news.picture and self._has_stalled():  # a read cannot be interrupted
                os._exit(0)  # the parent starts another process
            line.send(news)

    def _has_stalled(self) -> bool:
        return self._news.connected and time.monotonic() > self._last + READ_TIMEOUT

    def _run(self, address: Address, capture: cv2.VideoCapture) -> None:
        pause = _FIRST_PAUSE
        while True:
            # A read that times out may still succeed, with an old frame that the decoder held.
            while (image := _read(capture)) is not None and not self._has_stalled():
                self._arrive(Picture(image, time.monotonic()))
                pause = _FIRST_PAUSE
            with self._changed:
                breaks = self._news.breaks + self._news.connected
                self._news = self._news._replace(breaks=breaks, connected=False)
            capture.release()
            time.sleep(pause)
            pause, capture = min(2 * pause, _LONGEST_PAUSE), _open(address)

    def _arrive(self, picture: Picture) -> None:
        with self._changed:
            period, self._last = picture.time - self._last, picture.time
            _, arrivals, breaks, connected, periods = self._news
            if connected and period > _BURST and len(periods) < 30:
                periods += (period,)
            self._news = News(picture, arrivals + 1, breaks, True, periods)
            self._changed.notify()


def _open(address: Address) -> cv2.VideoCapture:
    if address.is_device:
        device = int(address.text) if address.text.isdigit() else os.path.realpath(address.text)
        return cv2.VideoCapture(device, cv2.CAP_V4L2 if sys.platform == "linux" else cv2.CAP_ANY)
    wanted = {
        "CAP_PROP_OPEN_TIMEOUT_MSEC": round(1000 * OPEN_TIMEOUT),
        "CAP_PROP_READ_TIMEOUT_MSEC": round(1000 * READ_TIMEOUT),
        "CAP_PROP_N_THREADS": 2,  # each further thread of the decoder holds back a frame
    }
    known = [(getattr(cv2, name), value) for name, value in wanted.items() if hasattr(cv2, name)]
    return cv2.VideoCapture(address.url, cv2.CAP_FFMPEG, [one for pair in known for one in pair])


def _read(capture: cv2.VideoCapture) -> Array | None:
    try:
        return capture.read()[1]
    except cv2.error:
        return None


def _stored(capture: cv2.VideoCapture, image: Array) -> Picture:
    return Picture(image, capture.get(cv2.CAP_PROP_POS_MSEC) / 1000)
