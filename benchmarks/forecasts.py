"""Where people will be, against where they went."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from benchmarks import fusion, terrace
from benchmarks.common import MODEL, Table, on_all_cores, spread
from benchmarks.prior import HALF, learn
from benchmarks.robot import in_ellipse
from pf_tracking import Forecast, Frame, FusionParameters, FusionTracker, MotionPrior, Rig, Track
from pf_tracking.arrays import Array
from pf_tracking.metrics.matching import assign

AHEAD = 1.0, 2.0
_SEEDS = range(3)


class Outcome(NamedTuple):
    """A track, its forecast for `AHEAD`, and where its person truly was at those times (2, 2)."""

    track: Track
    forecast: Forecast
    truth: Array


def outcomes(
    rig: Rig,
    frames: Sequence[Sequence[Frame]],
    truth: Array,
    fps: int,
    detector: str,
    prior: MotionPrior | None,
    seed: int,
) -> list[Outcome]:
    """Those of the tracks within 1 m of a person, who is still in the truth after 2 s."""
    parameters = FusionParameters(detector=detector, reid="none")
    tracker, found = FusionTracker(rig, parameters, motion_prior=prior, seed=seed), []
    places = {(int(row[0]), row[1]): row[7:9] for row in truth}
    for instants in filter(None, map(tracker.update, frames)):
        forecasts, number = tracker.forecast(AHEAD), round(instants[-1].stamp * fps) + 1
        tracks = [one for one in instants[-1].tracks if one.id in forecasts]
        rows = truth[truth[:, 0] == number]
        offsets = np.reshape([one.position for one in tracks], (-1, 3))[:, :2] - rows[:, None, 7:9]
        near = np.maximum(1 - np.linalg.norm(offsets, axis=-1), 0)
        for row, column in zip(*assign(near), strict=True):
            keys = [(number + round(fps * seconds), rows[row, 1]) for seconds in AHEAD]
            if all(key in places for key in keys):
                track, later = tracks[column], np.array([places[key] for key in keys])
                found.append(Outcome(track, forecasts[track.id], later))
    return found


def measures(found: Sequence[Outcome]) -> list[float]:
    """The peer's mean error after 2 s and ours, their ratio, and the two coverages."""
    plain = [
        (np.array(one.track.position) + AHEAD[1] * np.array(one.track.velocity))[:2] - one.truth[1]
        for one in found
    ]
    errors = np.array([one.forecast.positions[:, :2] - one.truth for one in found])
    inside = [
        list(map(in_ellipse, each, one.forecast.covariances))
        for each, one in zip(errors, found, strict=True)
    ]
    peer, ours = (float(np.linalg.norm(one, axis=1).mean()) for one in (plain, errors[:, 1]))
    return [peer, ours, ours / peer, *(100 * np.mean(inside, axis=0)).tolist()]


def accuracy() -> Table:
    """`FusionTracker.forecast`, for seeds 0 to 2. PETS has no detector, and the terrace YOLOX-nano.

    The peer is constant velocity from the same tracks. A track counts if it is within 1 m of a
    person who is still there 2 s later. Each half of PETS is tracked by itself, and takes a prior
    that was learned on the other half of view 1.
    """
    yield (
        "Clip",
        "Constant velocity, m after 2 s",
        "Ours, m",
        "Of the peer's",
        "In the 95% ellipse after 1 s, %",
        "After 2 s, %",
    )
    pairs, truth = fusion.pairs(), np.loadtxt(fusion.TRUTH, delimiter=",")
    halves = pairs[:HALF], pairs[HALF:]
    priors = [MotionPrior(learn([first for first, _ in half])) for half in halves[::-1]]
    on_pets = [(fusion.rig(), half, truth, fusion.FPS, "none") for half in halves]
    on_terrace = terrace.rig(), terrace.pairs(), terrace.truth(), terrace.FPS, str(MODEL)
    for name, runs in (
        ("PETS", [(*one, None) for one in on_pets]),
        ("PETS, with a prior", [(*one, prior) for one, prior in zip(on_pets, priors, strict=True)]),
        ("The terrace", [(*on_terrace, None)]),
    ):
        found = iter(on_all_cores(outcomes, [(*run, seed) for seed in _SEEDS for run in runs]))
        each = [measures([one for _ in runs for one in next(found)]) for _ in _SEEDS]
        yield name, *map(spread, zip(*each, strict=True), (2, 2, 3, 1, 1))
