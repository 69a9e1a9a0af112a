"""Putting a model's files in their folder. Nothing else in the package downloads anything."""

import hashlib
import re
import tempfile
import urllib.request
from collections.abc import Callable, Iterator
from http.client import HTTPException, InvalidURL
from pathlib import Path
from typing import IO

from pf_tracking.errors import InputError
from pf_tracking.sensing.models import ModelFile

Progress = Callable[[int, int | None], None]
"""Is told the bytes so far, and their total if that is known."""

_TIMEOUT = 30.0  # seconds of silence
_LARGEST = 1 << 30  # bytes


def is_address(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def install(file: ModelFile, source: str, progress: Progress) -> None:
    """From an address, whose file must have the right SHA-256, or from a path, taken as it is.

    If that fails, the folder is left as it was.
    """
    folder = file.path.parent
    made = [one for one in (folder, *folder.parents) if not one.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".install-", dir=folder) as scratch:
            with (temporary := Path(scratch, file.name)).open("wb") as out:
                digest = _fetch(source, out, progress)
            if is_address(source) and digest != file.sha256:
                raise InputError(f"{_shown(source)} has the SHA-256 {digest}, not {file.sha256}")
            temporary.replace(file.path)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from None
    finally:
        for one in made:
            if one.is_dir() and not any(one.iterdir()):
                one.rmdir()


def has_known_sum(file: ModelFile) -> bool:
    return hashlib.sha256(file.path.read_bytes()).hexdigest() == file.sha256


def _fetch(source: str, out: IO[bytes], progress: Progress) -> str:
    digest, done = hashlib.sha256(), 0
    for block, total in _blocks(source):
        if (done := done + len(block)) > _LARGEST:
            raise InputError(f"{_shown(source)} is larger than any model of ours")
        out.write(block)
        digest.update(block)
        progress(done, total)
    if not done:
        raise InputError(f"{_shown(source)} is empty")
    return digest.hexdigest()


def _blocks(source: str) -> Iterator[tuple[bytes, int | None]]:
    try:
        if is_address(source):
            stream = urllib.request.urlopen(source, timeout=_TIMEOUT)
            total = stream.length
        else:
            path = Path(source).expanduser()
            stream, total = path.open("rb"), path.stat().st_size
        with stream:
            while block := stream.read(1 << 16):
                yield block, total
            if getattr(stream, "length", 0):
                raise InputError(f"{_shown(source)} broke off before its end")
    except InputError:
        raise
    except (OSError, HTTPException, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        cause = "it is not a valid address" if isinstance(error, InvalidURL) else cause
        raise InputError(f"cannot read {_shown(source)}: {cause}") from None


def _shown(source: str) -> str:
    """Without any password or token."""
    return (
        re.sub(r"//[^/]*@|\?.*", lambda m: "//" * (m[0][0] == "/"), source)
        if is_address(source)
        else source
    )
