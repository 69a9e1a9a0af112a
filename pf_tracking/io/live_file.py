"""A text file whose lines cannot be had again, and so go to the disk as they come."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from io import FileIO
from pathlib import Path

from pf_tracking.io.outputs import replacing


class LiveFile:
    """A file that is written while a live run goes on.

    When a write fails, `make_room` is called, and the write is tried once more.
    """

    def __init__(self, file: FileIO) -> None:
        self.make_room: Callable[[OSError], None] = lambda error: None
        self._file, self._whole = file, 0  # the bytes up to the end of the last whole write

    def write(self, text: str) -> None:
        try:
            self._append(text.encode())
        except OSError as error:
            if not self._file.seekable():
                raise
            self.make_room(error)
            self._append(text.encode())

    def _append(self, data: bytes) -> None:
        try:
            done = 0
            while done < len(data):
                done += os.write(self._file.fileno(), data[done:])
        except OSError:
            with suppress(OSError):  # half a line would make the whole file unreadable
                self._file.truncate(self._file.seek(self._whole))
            raise
        self._whole += len(data)


@contextmanager
def live_file(path: Path) -> Iterator[LiveFile]:
    """Open a file for the output of a live run.

    It grows under a partial name, which outlasts any error or kill, and at the end is `path`.
    """
    with replacing(path, precious=True) as partial, FileIO(partial, "w") as file:
        yield LiveFile(file)
