"""Putting a model's files in their folder. Nothing else in the package downloads anything."""

import hashlib
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from http.client import HTTPException
from os import fsync
from pathlib import Path
from typing import IO
from urllib.error import HTTPError

from pf_tracking.errors import InputError
from pf_tracking.io import reid_install
from pf_tracking.io.sources.live_names import Address
from pf_tracking.io.web import cause_of, get
from pf_tracking.sensing.detector.yolo import Yolo
from pf_tracking.sensing.models import (
    MODELS,
    REID,
    ModelError,
    ModelFile,
    kept_files,
    models_folder,
)
from pf_tracking.sensing.nanotrack import NanoTrack
from pf_tracking.sensing.reid.network import ReidNetwork

Progress = Callable[[ModelFile, int, int | None], None]
"""Is told a file's bytes so far, and their total if that is known."""

_LOADERS: dict[str, Callable[..., object]] = {
    "yolox-nano": Yolo,
    "nanotrack": NanoTrack,
    "reid": ReidNetwork,
}
_TIMEOUT = 30.0  # seconds of silence
_LARGEST = 1 << 30  # bytes


class NotOnServerError(InputError):
    """A server has answered that it has no such file."""


def is_address(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def install(name: str, sources: Mapping[ModelFile, str], progress: Progress) -> None:
    """Get some of a model's files, from addresses or paths. If any fails, none is installed.

    A download must have the right SHA-256, and so must a file that is to be converted. Any other
    file must load and run.
    """
    folder = models_folder()
    made = [one for one in (folder, *folder.parents) if not one.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".install-", dir=folder) as name_of_scratch:
            scratch = Path(name_of_scratch)
            known = [_fetch(file, one, scratch, progress) for file, one in sources.items()]
            files = tuple(sources)
            if name == "reid" and REID not in sources:
                _require_makers_files(name, sources, known)
                reid_install.convert(scratch)
                files = (REID,)
            elif not all(known):
                _require_loading(name, sources, scratch)
            for file in files:
                (scratch / file.name).replace(file.path)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from None
    finally:
        for one in made:
            if one.is_dir() and not any(one.iterdir()):
                one.rmdir()


def has_known_sum(file: ModelFile) -> bool:
    """Whether an installed file is the makers' own, or was made from theirs."""
    if file == REID:
        return reid_install.is_converted(file.path)
    return hashlib.sha256(file.path.read_bytes()).hexdigest() == file.sha256


def why_unusable(name: str, folder: Path) -> str:
    """Why the model's files in a folder cannot serve on this machine. It is empty if they can."""
    try:
        _LOADERS[name](*(folder / one.name for one in kept_files(name)))
    except ModelError as error:
        return str(error)
    except InputError:  # a detector with no people among its classes serves for others
        pass
    return ""


def _require_makers_files(name: str, sources: Mapping[ModelFile, str], known: list[bool]) -> None:
    for file in MODELS[name]:
        if file not in sources:
            raise InputError(f"{name} needs {file.name} too: give a folder that holds its files")
    for (file, source), right in zip(sources.items(), known, strict=True):
        if not right:
            raise InputError(
                f"{name} was not installed: {source} does not have the SHA-256 {file.sha256}. "
                "It is damaged, or is not the makers' FP32 file"
            )


def _require_loading(name: str, sources: Mapping[ModelFile, str], scratch: Path) -> None:
    """Try the new files with those that they will lie beside."""
    for file in kept_files(name):
        if file not in sources and not file.path.exists():
            raise InputError(f"{name} needs {file.name} too: give a folder that holds its files")
        for old in file.path.parent.glob(f"{file.path.stem}.*"):
            if not (scratch / old.name).exists() and old.is_file():
                shutil.copyfile(old, scratch / old.name)
    if cause := why_unusable(name, scratch):
        for file in kept_files(name):
            cause = cause.replace(str(scratch / file.name), _shown(sources.get(file, file.name)))
        raise InputError(f"{name} was not installed: {cause}")


def _fetch(file: ModelFile, source: str, folder: Path, progress: Progress) -> bool:
    """Copy a file into a folder, and say whether it has the makers' SHA-256."""
    digest, done = hashlib.sha256(), 0
    with (folder / file.name).open("wb") as out:
        for block, total in _blocks(source):
            if (done := done + len(block)) > _LARGEST:
                raise InputError(f"{_shown(source)} is larger than any model of ours")
            out.write(block)
            digest.update(block)
            progress(file, done, total)
        out.flush()
        fsync(out.fileno())
    if not done:
        raise InputError(f"{_shown(source)} is empty")
    if (found := digest.hexdigest()) != file.sha256 and is_address(source):
        raise InputError(f"{_shown(source)} has the SHA-256 {found}, not {file.sha256}")
    return found == file.sha256


def _blocks(source: str) -> Iterator[tuple[bytes, int | None]]:
    stream: IO[bytes]
    try:
        if is_address(source):
            stream = response = get(source, _TIMEOUT, eager=True)
            total = response.length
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
        absent = isinstance(error, HTTPError) and error.code == 404
        kind = NotOnServerError if absent else InputError
        raise kind(f"cannot read {_shown(source)}: {cause_of(error)}") from None


def _shown(source: str) -> str:
    """A source as it may be shown: without any password or token."""
    return str(Address(source)) if is_address(source) else source
