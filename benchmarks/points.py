"""`PointTracker` on motion capture."""

from functools import partial
from statistics import mean

import numpy as np

from benchmarks.common import DATA, SEEDS, Table, on_all_cores, race
from benchmarks.scorers.markers import degraded, failed_share
from pf_tracking import PointParameters, PointTracker

TRUTH, RATE = DATA / "points/cmu-jumps/gt.csv", 120


def _paths() -> np.ndarray:
    """The true places (frames, markers, 3)."""
    rows = np.loadtxt(TRUTH, delimiter=",", skiprows=1)
    return rows[:, 2:].reshape(len(np.unique(rows[:, 0])), -1, 3)


def label(frames: list[np.ndarray], parameters: PointParameters | None = None) -> list[list]:
    tracker = PointTracker(parameters)
    return [tracker.update(points, index / RATE) for index, points in enumerate(frames)]


def failed(gap: int, clutter: int, parameters: PointParameters, seed: int) -> float:
    found = label(degraded(_paths(), gap, clutter, seed), parameters)
    return 100 * failed_share(_paths(), [{one.id: one.position for one in own} for own in found])


def markers() -> Table:
    """41 markers on a jumping person; the mean of seeds 0 to 4.

    The figures are the percent of markers that fail: that are ever 10 cm off for 10 frames. With
    gaps, ten markers vanish for 10 frames in every 60. False points fall anywhere in the body's
    bounding box. Speed is against the capture's 120 Hz, on the last case.
    """
    cases = (10, 0), (0, 300), (10, 100)
    yield "", "Gaps", "300 false points", "Gaps and 100 false points", "Speed"
    yield "Biresaw, on his data: none", "19", "6", "", ""
    yield "Biresaw, on his data: regression", "5", "under 1", "", ""
    for name, parameters in (
        ("Ours: none", PointParameters(correct=False)),
        ("Ours, as published: `restart_by: regression`", PointParameters(restart_by="regression")),
        ("Ours, the default: `restart_by: distances`", PointParameters()),
    ):
        (seconds,) = race(
            [partial(label, frames := degraded(_paths(), *cases[-1], 0), parameters)], 3
        )
        shares = (on_all_cores(failed, [(*one, parameters, s) for s in SEEDS]) for one in cases)
        speed = f"{len(frames) / RATE / seconds:.0f} times real time"
        yield name, *(f"{mean(one):.1f}" for one in shares), speed
