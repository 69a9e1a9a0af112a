"""Frames from a camera or an address: the newest of a live one, or all of one of known length."""

import logging
import socket
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from functools import cached_property, partial
from pathlib import Path
from typing import IO
from urllib.parse import urlsplit

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.io.sources.frames import Entry, Source, Video, require_rate, timed_entries
from pf_tracking.io.sources.image_folders import USUAL_FPS
from pf_tracking.io.sources.live_download import download, path_of
from pf_tracking.io.sources.live_names import Address
from pf_tracking.io.sources.live_reader import News, Picture, Reader
from pf_tracking.io.web import cause_of
from pf_tracking.text import require_readable

LOG = logging.getLogger(__name__)
_PORTS = {"rtsp": 554, "rtsps": 322, "http": 80, "https": 443}
_POLL = 0.05  # seconds
_RATE_PERIODS, _RATE_TIME = 9, 2.0  # to measure the rate on, and the longest wait for them
_EPOCH = time.time() - time.monotonic()


def now() -> float:
    """The one clock of all live sources. It starts at the system's time, and never jumps."""
    return _EPOCH + time.monotonic()


def open_address(
    address: Address,
    fps: float | None = None,
    topic: str = "",
    prepare: Callable[[], None] = lambda: None,
    has_end: Callable[[], None] = lambda: None,
) -> Source:
    """Open a camera, or the address of a stream or a file, as a source of frames.

    `prepare` is called before frames start to arrive, and `has_end` on finding a length.
    """
    require_rate(fps)
    if topic:
        raise InputError(f"{address} is not a bag, so it has no topic {topic}")
    if not address.is_device:
        _require_valid(address)
    elif sys.platform == "linux":
        _require_device(address)
    if address.scheme.startswith("http") and (file := download(address, has_end)):
        return _Downloaded(file, address, fps)
    prepare()
    reader = _connect(address)
    if not reader.count:
        return LiveSource(reader, address, fps)
    has_end()
    reader.close()
    return _Streamed(address, reader.count, reader.fps, fps)


class LiveSource(Source):
    """The frames of a camera or a stream that does not wait for its reader.

    Frames are numbered as they are taken, and stamped by `now` as they arrive.

    Iterating goes on from the last frame taken, for as long as `goes_on` says. That is asked
    many times a second, also during a break.
    """

    count = 0

    def __init__(self, reader: Reader, address: Address, fps: float | None) -> None:
        self._reader, self.address, self._given_fps = reader, address, fps
        self.goes_on: Callable[[], bool] = lambda: True
        self.size = reader.first.image.shape[1], reader.first.image.shape[0]
        self._held: Picture | None = reader.first
        self._news, self._number, self._away = News(None, 1), 0, False

    @cached_property
    def fps(self) -> float:  # type: ignore[override]
        """The measured frame rate, since a stream's own word for it is often a guess."""
        deadline = now() + (0 if self._given_fps else _RATE_TIME)
        while len(self._news.periods) < _RATE_PERIODS and now() < deadline and self.goes_on():
            newest = self._listen(_POLL)
            self._held = self._held or newest
        periods = self._news.periods
        return self._given_fps or (1 / statistics.median(periods) if periods else USUAL_FPS)

    @property
    def connected(self) -> bool:
        return not self._away

    @property
    def dropped(self) -> int:
        """How many frames were overtaken by a newer one before they could be taken."""
        return self._news.arrivals - self._number

    def __iter__(self) -> Iterator[Entry]:
        while self.goes_on():
            if entry := self.take(_POLL):
                yield entry

    def first(self) -> Entry | None:
        """The frame that opened the connection, unless one has been taken."""
        return None if self._number else self._entry(self._held)

    def take(self, patience: float) -> Entry | None:
        """The newest frame not yet taken, if there is one within `patience` seconds."""
        return self._entry(self._listen(0.0 if self._held else patience) or self._held)

    def close(self) -> None:
        self._reader.close()

    def _entry(self, picture: Picture | None) -> Entry | None:
        if picture is None:
            return None
        self._held, self._number = None, self._number + 1
        return Entry(self._number, partial(Frame, picture.image, round(_EPOCH + picture.time, 6)))

    def _listen(self, patience: float) -> Picture | None:
        try:
            news = self._reader.news(patience)
        except ConnectionError:  # the decoder has crashed, or given up on a stalled stream
            news = self._news._replace(picture=None, connected=False)
            self._reader.close()
            time.sleep(_POLL)
            with suppress(ConnectionError):
                self._reader = Reader(self.address, news)
        if not self._away and (news.breaks > self._news.breaks or not news.connected):
            self._away = True
            LOG.warning("%s has stopped: connecting again", self.address)
        if self._away and news.connected:
            self._away = False
            LOG.warning("%s is back", self.address)
        self._news = news
        return news.picture


class _Downloaded(Video):
    def __init__(self, file: IO[bytes], address: Address, fps: float | None) -> None:
        self._file = file
        with ExitStack() as undo:
            undo.enter_context(file)
            super().__init__(path_of(file), fps, str(address))
            undo.pop_all()

    def close(self) -> None:
        self._file.close()


class _Streamed(Source):
    """A recording that is served as a stream. Each pass connects anew."""

    def __init__(self, address: Address, count: int, rate: float, fps: float | None) -> None:
        if fps is None and not 0 < rate < 10_000:
            raise InputError(f"{address} does not state its frame rate: give it as fps")
        self._address, self._own_times = address, fps is None
        self.count, self.fps = count, fps or rate

    def __iter__(self) -> Iterator[Entry]:
        return timed_entries(self, self._pictures(), self._own_times, str(self._address))

    def _pictures(self) -> Iterator[tuple[Array, float]]:
        with closing(_connect(self._address)) as reader, suppress(ConnectionError):
            yield reader.first
            while picture := reader.news(0.0).picture:
                yield picture


def _require_valid(address: Address) -> None:
    if address.scheme not in _PORTS:
        schemes = ", ".join(f"{scheme}://" for scheme in _PORTS)
        raise InputError(f"cannot read {address}: it must start with one of {schemes}")
    with suppress(ValueError):
        parts = urlsplit(address.url)
        if parts.hostname and parts.port != 0:
            return
    raise InputError(
        f"cannot read {address}: its host or port is malformed; "
        "in a password, write / as %2F, ? as %3F, # as %23, [ as %5B and ] as %5D"
    )


def _require_device(address: Address) -> None:
    is_number = address.text.isdigit()
    device = Path(f"/dev/video{int(address.text)}" if is_number else address.text)
    if is_number and not device.exists():
        raise InputError(f"cannot read {address.text}: there is no such file, and no {device}")
    require_readable(device)


def _connect(address: Address) -> Reader:
    with suppress(ConnectionError):
        return Reader(address)
    if address.is_device:
        raise InputError(f"{address} gives no images: is another program using it?")
    parts = urlsplit(address.url)
    try:  # OpenCV does not say why
        socket.create_connection((parts.hostname, parts.port or _PORTS[address.scheme]), 2).close()
    except TimeoutError:
        raise InputError(f"cannot connect to {address}: it does not answer") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot connect to {address}: {cause_of(error)}") from None
    raise InputError(f"{address} gives no video: check the path, the user name and the password")
