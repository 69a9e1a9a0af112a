"""The clips, the machine, and timing."""

import multiprocessing
import os
import platform
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

import cv2
import numba
import numpy as np
from threadpoolctl import threadpool_limits

from pf_tracking import Frame
from pf_tracking.io.sources.frames import open_source
from pf_tracking.sensing.models import YOLOX_NANO, reid_path

DATA = Path(os.environ.get("PF_TRACKING_DATA", Path(__file__).parents[2] / "shared/data"))
SEEDS = range(5)
MODEL, REID = YOLOX_NANO.path.absolute(), reid_path().absolute()
"""A benchmark that wants a network names its file. The others must not find it."""
os.environ["PF_TRACKING_MODELS"] = os.devnull
PETS_CLIP, TERRACE = "pets09-s2l1", "epfl-terrace"
SEVEN = (
    PETS_CLIP,
    "caviar-corridor",
    "tud-stadtmitte",
    "mot16-09",
    "kitti-17",
    "eth-sunnyday",
    "mot17-13",
)
NINE = (*SEVEN, "mot16-02", "mot16-10")
Result = TypeVar("Result")
Table = Iterator[Sequence[str]]


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    return (
        f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores; "
        f"Python {platform.python_version()}, numpy {np.__version__}, "
        f"numba {numba.__version__}, OpenCV {cv2.__version__}"
    )


def decoded(video: Path) -> list[Frame]:
    return [entry.read() for entry in open_source(video)]


def spread(values: Sequence[float], digits: int = 1) -> str:
    """The median, and the range."""
    return f"{median(values):.{digits}f} ({min(values):.{digits}f} to {max(values):.{digits}f})"


def race(
    runners: Sequence[Callable[[], object]],
    rounds: int = 5,
    clock: Callable[[], float] = time.perf_counter,
) -> list[float]:
    """Each runner's median seconds. They take turns, so that they meet the same machine."""
    times: list[list[float]] = [[] for _ in runners]
    for _ in range(rounds):
        for runner, taken in zip(runners, times, strict=True):
            started = clock()
            runner()
            taken.append(clock() - started)
    return [median(taken) for taken in times]


def on_all_cores(function: Callable[..., Result], jobs: Sequence[tuple[Any, ...]]) -> list[Result]:
    """`function(*job)` for each job. The workers are forked, so decoded frames are not copied."""
    global _work
    _work = function, jobs
    threads = cv2.getNumThreads()
    cv2.setNumThreads(0)  # OpenCV's threads do not survive a fork
    try:
        with multiprocessing.get_context("fork").Pool() as pool:
            return pool.map(_do, range(len(jobs)), chunksize=1)
    finally:
        cv2.setNumThreads(threads)


def _do(index: int) -> Any:
    function, jobs = _work
    with threadpool_limits(1):
        return function(*jobs[index])


def thread_counts() -> Iterator[int]:
    """Run OpenCV on one thread, and then on as many as it would choose."""
    usual = cv2.getNumThreads()
    for threads in sorted({1, usual}):
        cv2.setNumThreads(threads)
        yield threads
