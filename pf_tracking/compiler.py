"""numba: importing it with a plain error, and keeping a damaged cache from stopping a start."""

import pickle
import traceback
import zlib
from contextlib import suppress
from typing import Any

from pf_tracking.errors import InputError

_KEEPING_NUMPY = "python3 -m pip install --user numba 'coverage>=7.6.1' numpy=={}"


def _imported() -> Any:
    try:
        import numba
        import numba.extending
    except (AttributeError, ImportError, SystemError, TypeError) as error:
        import numpy

        if "coverage" in traceback.extract_tb(error.__traceback__)[-1].filename:
            raise InputError(
                "numba cannot start beside an old version of the package coverage: "
                "run python3 -m pip install --user 'coverage>=7.6.1'"
            ) from None
        remedy = _KEEPING_NUMPY.format(numpy.__version__)
        raise InputError(f"numba cannot be imported ({error}): run {remedy}") from None
    return numba


numba = _imported()


def compiled(function: Any, **options: Any) -> Any:
    """The function as numba compiles it, with a cache wherever one can be written."""
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # a read-only install with no writable home
        return numba.njit(**options)(function)
    with suppress(AttributeError):  # NUMBA_DISABLE_JIT leaves the function as it is
        dispatcher._cache._cache_file = _CheckedFiles(dispatcher._cache._cache_file)
    return dispatcher


class _CheckedFiles:
    """Stands between numba and one kernel's cache files, and hides those that are damaged.

    numba would raise at a file that a power cut has emptied, and run the machine code of one that
    is half zeros. So each entry carries a checksum, and the key that it was stored under.
    """

    def __init__(self, files: Any) -> None:
        self._files = files

    def load(self, key: Any) -> Any:
        """The entry, or None if the kernel must be compiled."""
        try:
            if (stored := self._files.load(key)) is None:
                return None
            checksum, payload = stored
            if checksum == zlib.crc32(payload):
                own_key, entry = pickle.loads(payload)
                return entry if own_key == key else None
        except Exception:  # damaged pickles raise errors of every kind
            self.flush()
        return None

    def save(self, key: Any, entry: Any) -> None:
        payload = numba.core.serialize.dumps((key, entry))
        with suppress(OSError):  # on a full disk the kernel still serves this run
            self._files.save(key, (zlib.crc32(payload), payload))

    def flush(self) -> None:
        with suppress(OSError):
            self._files.flush()
