"""Telling the user that numba is compiling, which would otherwise look like a hang."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from pf_tracking.compiler import numba

_REMINDER = 15.0  # seconds between two lines


class _Compilations(numba.core.event.Listener):
    """Counts the kernels that are compiled. Those that come from the cache raise no event."""

    def __init__(self, say: Callable[[str], object]) -> None:
        self._count = 0
        self._say, self._said = say, 0.0

    def on_start(self, happening: Any) -> None:
        kernel = happening.data["dispatcher"]
        # The functions that numba 0.55 generates for itself have None for a module.
        if not str(kernel.py_func.__module__).startswith("pf_tracking."):
            return
        if not self._count:
            self._say(_opening(cached=kernel.stats.cache_path is not None))
            self._said = time.monotonic()
        elif time.monotonic() - self._said > _REMINDER:
            self._say(f"still compiling, {self._count} kernels so far")
            self._said = time.monotonic()
        self._count += 1

    def on_end(self, happening: Any) -> None:
        """The next start says all that there is to say."""


@contextmanager
def watching_compiler(say: Callable[[str], object]) -> Iterator[None]:
    """Inside, `say` gets a line when compiling begins, and now and then while it goes on."""
    with numba.core.event.install_listener("numba:compile", _Compilations(say)):
        yield


def _opening(cached: bool) -> str:
    if cached:
        return "compiling kernels, which can take a minute or more; later starts reuse them"
    return (
        "compiling kernels, as every start will: "
        "set NUMBA_CACHE_DIR to a folder that this user can write in"
    )
