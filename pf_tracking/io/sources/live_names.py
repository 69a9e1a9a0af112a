"""Telling a camera or an address from a file, and naming one without its secrets."""

import os
import re
import stat
from dataclasses import dataclass
from pathlib import Path

_NUMBER = re.compile(r"[0-9]{1,3}")
_SCHEME = re.compile(r"\s*([a-zA-Z][a-zA-Z0-9+]*)://")
_LOGIN = re.compile(r"[^/@:]*:.*@[\w.-]+(:\d+)?(/|$)")  # an address that lacks its scheme
_PLAIN = re.compile(r"(?:[^/?#]*@)?([\w.-]+|\[[\w:.%]+\])(:\d+)?(/[^?#@]*)?([?#][^@]*)?")
_FILE_NAME = re.compile(r"[\w-]{1,16}\.[a-z][a-z0-9]{1,4}")
_VIDEO_DEVICES = 81  # Linux's major number


@dataclass(frozen=True, repr=False)
class Address:
    """A camera's number or device, or a URL. Only `text` holds what the user gave.

    It prints as its scheme, its host and any short file name. Cameras take passwords and tokens
    before the host, in the query and in the path, so all the rest is left out.
    """

    text: str
    is_device: bool = False

    @property
    def scheme(self) -> str:
        found = _SCHEME.match(self.text)
        return found[1].lower() if found else ""

    @property
    def url(self) -> str:
        return f"{self.scheme}://{self.text.partition('://')[2].strip()}"

    def __repr__(self) -> str:
        if self.is_device:
            return f"camera {self.text}"
        if not self.scheme:
            return "the address"
        found = _PLAIN.fullmatch(self.url.partition("://")[2])
        if not found:
            return f"{self.scheme}://..."
        host, port, path, _ = found.groups("")
        folder, _, name = path.rpartition("/")
        if _FILE_NAME.fullmatch(name):
            return f"{self.scheme}://{host}{port}{'/...' * bool(folder)}/{name}"
        return f"{self.scheme}://{host}{port}{'/...' * bool(folder or name)}"


def located(text: str) -> Path | Address:
    """What a source's name stands for. A path that exists wins, unless it is a video device."""
    try:
        status = os.stat(text)  # noqa: PTH116 (a Path would take "" for ".")
    except (OSError, ValueError):
        if _NUMBER.fullmatch(text):
            return Address(text, is_device=True)
        return Address(text) if _SCHEME.match(text) or _LOGIN.match(text) else Path(text)
    is_device = stat.S_ISCHR(status.st_mode) and os.major(status.st_rdev) == _VIDEO_DEVICES
    return Address(text, is_device=True) if is_device else Path(text)
