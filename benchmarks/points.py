"""`PointTracker` on motion capture."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.common import DATA, SCORER, SEEDS, Table, on_all_cores, race, score
from pf_tracking import PointParameters, PointTracker

TRUTH, RATE = DATA / "points/cmu-jumps/gt.csv", 120


def degraded(gap: int, clutter: int, seed: int) -> list[np.ndarray]:
    with tempfile.TemporaryDirectory() as folder:
        path, options = (
            Path(folder, "points.csv"),
            [f"--gap={gap}", f"--clutter={clutter}", f"--seed={seed}"],
        )
        subprocess.run(
            [sys.executable, SCORER.with_name("degrade_points.py"), TRUTH, path, *options],
            check=True,
        )
        rows = np.loadtxt(path, delimiter=",", skiprows=1)
    return np.split(rows[:, 1:], np.flatnonzero(np.diff(rows[:, 0])) + 1)


def label(frames: list[np.ndarray], parameters: PointParameters | None = None) -> list[list]:
    tracker = PointTracker(parameters)
    return [tracker.update(points, index / RATE) for index, points in enumerate(frames)]


def failed(gap: int, clutter: int, parameters: PointParameters, seed: int) -> float:
    rows = (
        f"{n},{t.id},{','.join(map(str, t.position))}\n"
        for n, tracks in enumerate(label(degraded(gap, clutter, seed), parameters), 1)
        for t in tracks
    )
    return 100 * score("points", TRUTH, "frame,id,x,y,z\n" + "".join(rows))["failed"]


def markers() -> Table:
    """41 markers on a jumping person, degraded by the clips' script; the mean of seeds 0 to 4.

    The figures are the percent of markers that fail: that are ever 10 cm off for 10 frames. Gaps
    last 10 frames. Speed is against the capture's 120 Hz, on the last case.
    """
    cases = (10, 0), (0, 300), (10, 100)
    yield "", "Gaps", "300 false points", "Gaps and 100 false points", "Speed"
    yield "The thesis, on its data: none", "19", "6", "", ""
    yield "The thesis, on its data: regression", "5", "under 1", "", ""
    for name, parameters in (
        ("Ours: none", PointParameters(correct=False)),
        ("Ours, as published: `restart_by: regression`", PointParameters(restart_by="regression")),
        ("Ours, the default: `restart_by: distances`", PointParameters()),
    ):
        (seconds,) = race([partial(label, frames := degraded(*cases[-1], 0), parameters)], 3)
        shares = (on_all_cores(failed, [(*one, parameters, s) for s in SEEDS]) for one in cases)
        speed = f"{len(frames) / RATE / seconds:.0f} times real time"
        yield name, *(f"{mean(one):.1f}" for one in shares), speed
