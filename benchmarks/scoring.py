"""`pf-tracking evaluate` on long runs, beside TrackEval."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.common import Table

PEOPLE, LIFE = 20, 2500  # at a time, and the frames that each stays
# A child's peak memory starts at its parent's, so a small process stands between.
_METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
TRACKEVAL = """
import sys, numpy as np
from trackeval import datasets, metrics
tables = [np.loadtxt(path, delimiter=",") for path in sys.argv[1:]]
numbers = np.arange(2, tables[0][:, 0].max() + 1)
data, boxes = {"num_timesteps": len(numbers) + 1}, []
for name, rows in zip(("gt", "tracker"), tables):
    known, ids = np.unique(rows[:, 1], return_inverse=True)
    cuts = np.searchsorted(rows[:, 0], numbers)
    data |= {f"{name}_ids": np.split(ids, cuts)}
    data |= {f"num_{name}_ids": len(known), f"num_{name}_dets": len(ids)}
    boxes.append(np.split(rows[:, 2:6], cuts))
data["similarity_scores"] = list(map(datasets.MotChallenge2DBox._calculate_box_ious, *boxes))
for kind in (metrics.CLEAR, metrics.Identity, metrics.HOTA):
    kind().eval_sequence(data)
"""


def write(folder: str, count: int) -> list[Path]:
    """Truth and tracks of `count` rows each, for people who circle and cross."""
    rng, (frames, places) = np.random.default_rng(0), np.divmod(np.arange(count), PEOPLE)
    x, y = (
        900 + 800 * np.sin(frames / (150 + 7 * places) + places),
        500 + 300 * np.cos(frames / 200 + 2 * places),
    )
    paths = [Path(folder, name) for name in ("truth.txt", "tracks.txt")]
    for path, life, noise in zip(paths, (LIFE, LIFE // 2), (0, 6), strict=True):
        ids = places + PEOPLE * ((frames + 97 * places) // life)
        boxes = np.column_stack([x, y, np.full(count, 50), np.full(count, 120)]) + rng.normal(
            0, noise, (count, 4)
        )
        np.savetxt(
            path, np.column_stack([frames + 1, ids, boxes]), "%d,%d,%.2f,%.2f,%.2f,%.2f,1,-1,-1,-1"
        )
    return paths


def cost(*arguments: str | Path) -> str:
    started = time.perf_counter()
    command = [sys.executable, "-c", _METER, sys.executable, *arguments]
    done = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    if done.returncode:
        return "failed"
    return f"{time.perf_counter() - started:.1f} s, {int(done.stdout) * 1.024e-3:.0f} MB"


def long_runs() -> Table:
    """Whole processes, from files to scores.

    TrackEval does CLEAR, IDF1 and HOTA; ours, everything.
    """
    yield "Rows in each file", "Ours", "TrackEval"
    for count in (100, 100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as folder:
            paths = write(folder, count)
            ours = cost("-m", "pf_tracking.cli.main", "evaluate", *paths)
            if count > 100:  # the first only compiles
                yield f"{count:,}", ours, cost("-c", TRACKEVAL, *paths)
