"""`PointTracker` on motion capture, and the contour cue."""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.common import DATA, SCORER, SEEDS, Table, on_all_cores, race, score, spread
from benchmarks.follow import Ours, clip_of, pooled, runs
from pf_tracking import PointParameters, PointTracker, SingleTracker, load_preset
from pf_tracking.simulation.shapes import outline_error, tumbling_shape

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


def label(frames: list[np.ndarray], correct: bool = True) -> list[list]:
    tracker = PointTracker(PointParameters(correct=correct))
    return [tracker.update(points, index / RATE) for index, points in enumerate(frames)]


def failed(gap: int, clutter: int, seed: int) -> list[float]:
    frames, shares = degraded(gap, clutter, seed), []
    for correct in (True, False):
        rows = (
            f"{n},{t.id},{','.join(map(str, t.position))}\n"
            for n, tracks in enumerate(label(frames, correct), 1)
            for t in tracks
        )
        shares.append(100 * score("points", TRUTH, "frame,id,x,y,z\n" + "".join(rows))["failed"])
    return shares


def markers() -> Table:
    """41 markers on a jumping person, degraded by the clips' script; the mean of seeds 0 to 4.

    A marker fails if it is ever 10 cm off for 10 frames. Speed is against the capture's 120 Hz.
    """
    yield "Gap, frames", "Clutter, points", "Failed", "Failed with correction off", "Speed"
    for gap, clutter in ((10, 0), (0, 300), (10, 100)):
        frames = degraded(gap, clutter, 0)
        (seconds,) = race([lambda frames=frames: label(frames)], 3)
        shares = zip(*on_all_cores(failed, [(gap, clutter, seed) for seed in SEEDS]), strict=True)
        yield (
            str(gap),
            str(clutter),
            *(f"{mean(one):.1f}%" for one in shares),
            f"{len(frames) / RATE / seconds:.0f} times real time",
        )


def follow_shape(seed: int) -> float:
    (first, outline), *rest = tumbling_shape(seed)
    tracker = SingleTracker(load_preset("contour"), seed=seed)
    tracker.add(first, polygon=outline[::4])
    return mean(outline_error(tracker.update(frame)[0].outline, truth) for frame, truth in rest)


def contour() -> Table:
    """Preset `contour`. The simulated shape is 100 pixels wide, moves up to 8 a frame, turns by 90°
    and halves in size, over triangles of every grey."""
    yield "Case", "Result"
    yield (
        "The shape, from a polygon",
        f"mean error {spread([follow_shape(seed) for seed in SEEDS], 2)} px",
    )
    preset = Ours(load_preset("contour"))
    face = [clip_of("faceocc1")]
    yield (
        "faceocc1, from its box",
        f"Dice {spread([pooled(face, one)['Dice'] for one in runs(face, preset)], 2)}",
    )
