"""A text file that others can read under its own name while it is still being written."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from io import FileIO
from pathlib import Path

from pf_tracking.errors import InputError
from pf_tracking.io.live_file import LiveFile
from pf_tracking.io.outputs import free_name, require_writable


@contextmanager
def growing_file(path: Path, header: str) -> Iterator[LiveFile]:
    """Open a file that starts with `header`, and reaches the disk at every write.

    A file that was there waits under a name with `.previous`, and goes when all has gone well.
    After an error it comes back, and any new rows get a name with `.partial`.
    """
    target, previous, ours = path.resolve(), None, False
    try:
        require_writable(path)
        if not path.exists() or path.is_file():
            if path.exists():
                previous = target.rename(free_name(target, "previous"))
            path, ours = target, True
        with FileIO(path, "w") as file:
            (growing := LiveFile(file)).write(header)
            yield growing
            if ours:
                os.fsync(file.fileno())
    except BaseException as error:
        kept = ""
        if ours and target.is_file() and target.stat().st_size > len(header):
            kept = f"; what was written is in {target.rename(free_name(target, 'partial'))}"
        elif ours and target.is_file():
            target.unlink()
        if previous:
            previous.rename(target)
        if isinstance(error, OSError):
            raise InputError(f"cannot write {path}: {error.strerror or error}{kept}") from None
        raise
    if previous:
        path.chmod(previous.stat().st_mode)
        previous.unlink()
