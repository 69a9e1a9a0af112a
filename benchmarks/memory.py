"""Resident memory of a process that streams a clip from its file, ten times over."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.common import DATA, Table
from pf_tracking import Frame, MultiTracker
from pf_tracking.io.sources.frames import open_source
from pf_tracking.simulation.film import Film
from pf_tracking.simulation.scene import overlooking, plaza

PASSES = 10


def flatness() -> Table:
    """Resident memory of a process that streams PETS from its file through `MultiTracker`."""
    command = [sys.executable, "-m", "benchmarks.memory", DATA / "people/pets09-s2l1/video.mp4"]
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
        runs = [json.loads(subprocess.check_output(command, env=environment)) for _ in range(2)]
    yield "Start", "After one pass", "After ten", "Peak"
    for name, run in zip(("first, compiling the kernels", "later"), runs, strict=True):
        yield name, *(f"{megabytes:.0f} MB" for megabytes in run)


def months() -> Table:
    """Resident memory over 100,000 frames of a simulated square whose people come and go."""
    early, late, tracks = json.loads(
        subprocess.check_output([sys.executable, "-m", "benchmarks.memory"])
    )
    yield "At 10,000 frames", "At 100,000", "Ids given"
    yield f"{early:.1f} MB", f"{late:.1f} MB", str(tracks)


def _come_and_go() -> list[float]:
    camera = overlooking(size=(240, 180))
    images = [frame.image for frame, _ in Film(plaza(20, 5), camera).frames(50, 10)]
    tracker, levels, last = MultiTracker(camera=camera), [], 0
    for index in range(1, 100_001):
        last = max(
            [
                last,
                *(
                    track.id
                    for track in tracker.update(Frame(images[index % len(images)], index / 10))
                ),
            ]
        )
        if index in (10_000, 100_000):
            levels.append(_megabytes("VmRSS"))
    return [*levels, last]


def _megabytes(field: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1.024e-3


def _stream(video: Path) -> list[float]:
    source, tracker, levels = open_source(video), MultiTracker(), []
    for lap in range(PASSES):
        for entry in source:
            frame = entry.read()
            tracker.update(Frame(frame.image, frame.stamp + lap * source.count / source.fps))
        levels.append(_megabytes("VmRSS"))
    return [levels[0], levels[-1], _megabytes("VmHWM")]


if __name__ == "__main__":
    print(json.dumps(_stream(Path(sys.argv[1])) if sys.argv[1:] else _come_and_go()))
