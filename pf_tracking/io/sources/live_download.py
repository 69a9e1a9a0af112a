"""An HTTP address of known length, as a temporary file.

FFmpeg could not read every such file in place: most MP4s need a server that lets it seek.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from http.client import BadStatusLine, HTTPException, HTTPResponse
from pathlib import Path
from typing import IO
from urllib.error import HTTPError

from pf_tracking.errors import InputError
from pf_tracking.io.sources.live_names import Address
from pf_tracking.io.sources.live_reader import OPEN_TIMEOUT
from pf_tracking.io.web import cause_of, get

_ENDLESS = {2_000_000_000, 2**31 - 1, 2**32 - 1, 2**63 - 1}  # what servers say of a live stream
# Where a file needs no name to be opened again, not even a killed run leaves it behind.
_TEMPORARY: Callable[[], IO[bytes]] = (
    tempfile.TemporaryFile if sys.platform == "linux" else tempfile.NamedTemporaryFile
)
_ATTEMPTS = 4  # in a row that get no further


def download(address: Address, announce: Callable[[], None]) -> IO[bytes] | None:
    """The whole file, which goes when it is closed, or None if the address is a stream.

    `announce` is called once it is known to be a file.
    """
    try:
        response = get(address.url, OPEN_TIMEOUT)
    except HTTPError as error:
        raise InputError(f"cannot read {address}: {cause_of(error)}") from None
    except (OSError, HTTPException, ValueError) as error:
        if isinstance(error, BadStatusLine):  # FFmpeg is more lenient
            return None
        raise InputError(f"cannot connect to {address}: {cause_of(error)}") from None
    with ExitStack() as undo, response:
        length, kind = response.length, response.headers.get_content_type()
        if length is None or length in _ENDLESS or kind.startswith("multipart/"):
            return None
        try:
            if response.peek(7).startswith(b"#EXTM3U"):  # the length is only the playlist's
                return None
            announce()
            file = undo.enter_context(_TEMPORARY())
            _fill(file, address, response, length)
        except OSError as error:
            raise InputError(f"cannot download {address}: {cause_of(error)}") from None
        undo.pop_all()
        return file


def path_of(file: IO[bytes]) -> Path:
    """Where a download can be opened."""
    return Path(file.name if isinstance(file.name, str) else f"/proc/self/fd/{file.fileno()}")


def _fill(file: IO[bytes], address: Address, response: HTTPResponse, length: int) -> None:
    """Write a response's body to a file.

    After a break it goes on where it was, or starts again if the server cannot do that.
    """
    _append(file, response)
    furthest, failures = file.tell(), 0
    while file.tell() < length:
        if failures == _ATTEMPTS:
            raise InputError(f"{address} broke off after {furthest} of {length} bytes")
        time.sleep(0.25 * failures)
        try:
            response = get(address.url, OPEN_TIMEOUT, file.tell())
        except (OSError, HTTPException, ValueError):
            failures += 1
            continue
        if response.status != 206:
            file.seek(0)
            file.truncate()
        _append(file, response)
        furthest, failures = max(file.tell(), furthest), (failures + 1) * (file.tell() <= furthest)
    file.flush()


def _append(file: IO[bytes], response: HTTPResponse) -> None:
    with response:
        while True:
            try:
                data = response.read1(1 << 20)
            except (OSError, HTTPException):
                return
            if not data:
                return
            file.write(data)
