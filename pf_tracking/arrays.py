"""The array type, and the decorator that compiles loops over arrays."""

import re
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

if TYPE_CHECKING:
    Array = np.ndarray[Any, Any]
else:
    Array = np.ndarray  # numpy 1.21 cannot subscript it
Function = TypeVar("Function", bound=Callable[..., Any])

# Everything that lets a loop vectorise, short of assuming that NaN and infinity never occur.
_FAST_MATH = {"nsz", "arcp", "contract", "afn", "reassoc"}
_IMPORT = re.compile(r"^from (pf_tracking[\w.]*) import ([\w, ]*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile with numba, caching the result where a cache can be written."""
    from pf_tracking.compiler import compiled  # late, since numba is slow to load

    # numba's cache notices a change to the kernel's own file only, but the compiled code also
    # holds what it calls in other files. The cache's files are named after the function.
    imported = sorted(_sources(function.__module__) - {_path(function.__module__)})
    checksum = zlib.crc32(b"".join(map(_read, imported)))
    function.__qualname__ += f"_{checksum:08x}"
    return cast(Function, compiled(function, fastmath=_FAST_MATH, error_model="numpy", nogil=True))


def jitable(function: Function) -> Function:
    """Leave a function as plain Python, and let kernels call a compiled copy of it."""
    from pf_tracking.compiler import numba

    return cast(Function, numba.extending.register_jitable(error_model="numpy")(function))


def _path(module: str) -> Path:
    return Path(__file__).parents[1].joinpath(*module.split(".")).with_suffix(".py")


@cache
def _read(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""


@cache
def _sources(module: str) -> frozenset[Path]:
    """The module's file, and those of this package that it imports, however indirectly."""
    found = {_path(module)}
    for parent, names in _IMPORT.findall(_read(_path(module)).decode()):
        for name in [parent, *(f"{parent}.{name}" for name in names.split(", "))]:
            found |= _sources(name)
    return frozenset(found)
