"""Output files that appear complete, or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, count
from pathlib import Path

from pf_tracking.errors import InputError


def partial_name(path: Path) -> Path:
    """Where the work of an interrupted run is kept."""
    return path.with_name(f"{path.stem}.partial{path.suffix}")


@contextmanager
def replacing(path: Path, precious: bool = False) -> Iterator[Path]:
    """Give a temporary file to write, which takes the place of `path` if all goes well.

    After Ctrl-C it is kept under `partial_name`. A device or a pipe is written directly. A
    `precious` file has such a name from the start, and is kept after any error, unless it is empty.
    """
    temporary = None
    try:
        require_writable(path)
        if path.exists() and not path.is_file():
            yield path
            return
        target = path.resolve()
        name = target.with_name(f".pf-tracking-{secrets.token_hex(6)}{target.suffix}")
        name = free_name(target, "partial") if precious else name
        name.touch(exist_ok=False)
        temporary = name
        yield temporary
        with temporary.open("rb") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except KeyboardInterrupt:
        if temporary is not None and temporary.exists() and not precious:
            temporary.replace(partial_name(target))
        raise
    except OSError as error:
        kept = f"; what was written is in {temporary}" * (precious and _has_content(temporary))
        raise InputError(f"cannot write {path}: {error.strerror or error}{kept}") from None
    finally:
        if temporary is not None and not (precious and _has_content(temporary)):
            temporary.unlink(missing_ok=True)


def require_writable(path: Path) -> None:
    """Refuse to replace a folder, or a file that is read-only."""
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if path.is_file() and not os.access(path, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only")


def free_name(path: Path, word: str) -> Path:
    """A name with this word in it, such as out.partial.txt, that no earlier run has left behind."""
    words = chain([word], (f"{word}-{n}" for n in count(2)))
    names = (path.with_name(f"{path.stem}.{one}{path.suffix}") for one in words)
    return next(one for one in names if not os.path.lexists(one))


def _has_content(path: Path | None) -> bool:
    return path is not None and path.exists() and path.stat().st_size > 0


def require_apart(outputs: list[Path], inputs: list[Path]) -> None:
    """Refuse to write over an input, or twice to one file."""
    taken = {path.resolve() for path in inputs}
    for path in outputs:
        in_source = path.is_file() and path.resolve().parent in taken and path.suffix != ".txt"
        if path.resolve() in taken or in_source:
            raise InputError(f"cannot write {path}: it is also an input or another output")
        if inner := next((one for one in taken if path.resolve() in one.parents), None):
            raise InputError(f"cannot write {path}: it holds {inner.name}, which is in use")
        taken.add(path.resolve())
