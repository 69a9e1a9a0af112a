"""The learned motion prior."""

from collections.abc import Iterable, Sequence

import numpy as np

from benchmarks.common import SEEDS, Table, decoded, on_all_cores, spread
from benchmarks.people import CALIBRATION, PETS
from pf_tracking import (
    Camera,
    Frame,
    MotionPrior,
    MultiParameters,
    MultiTracker,
    load_camera,
    load_preset,
)
from pf_tracking.io.annotations import read_annotations
from pf_tracking.metrics.evaluation import evaluate
from pf_tracking.motion.prior.field import STAGES
from pf_tracking.motion.prior.transitions import Transitions
from pf_tracking.sensing.flow_statistics import FlowStatistics
from pf_tracking.simulation.film import Film
from pf_tracking.simulation.scene import detour

HALF, PEOPLE, FPS = 397, 100, 10


def learn(frames: Sequence[Frame]) -> Transitions:
    traffic = FlowStatistics(Transitions.empty(frames[0].size))
    for frame in frames:
        traffic.update(frame)
    return traffic.transitions


def score(
    frames: Iterable[Frame],
    truth: np.ndarray,
    camera: Camera,
    parameters: MultiParameters,
    prior: MotionPrior | None,
    seed: int,
) -> dict:
    """Also counts as lost each target whose track near its start and near its end is not one."""
    tracker = MultiTracker(parameters, camera=camera, motion_prior=prior, seed=seed)
    rows = [
        (n, t.id, *t.box, 1, 0, 0, 0)
        for n, frame in enumerate(frames, 1)
        for t in tracker.update(frame)
        if t.confirmed
    ]
    run = evaluate(truth, np.reshape(rows, (-1, 10)))
    followers, lost = np.append(run.tracks[:, 1], np.nan)[run.matches], 0
    for number in np.unique(run.truth[:, 1]):
        own = followers[run.truth[:, 1] == number]
        lost += own[len(own) // 4] != own[3 * len(own) // 4]
    return {**run.scores, "MOTP": run.scores["MOTP"] / 100, "lost": lost}


def on_pets() -> Table:
    """Learned on the first half of PETS, and tracked on the second, calibrated."""
    frames, camera, truth = (
        decoded(PETS / "video.mp4"),
        load_camera(CALIBRATION),
        read_annotations(PETS / "gt.txt").rows,
    )
    truth = truth[truth[:, 0] > HALF] - HALF * np.eye(1, 10)
    transitions, keys = learn(frames[:HALF]), ("SFDA", "ATA", "N-MODP", "MOTP")
    yield "Tracker", "Motion", *keys
    for preset, stage in (
        *(("madrigal", one) for one in (None, *STAGES)),
        ("default", None),
        ("default", "filled"),
    ):
        parameters = load_preset(preset) if preset != "default" else MultiParameters()
        prior = stage and MotionPrior(transitions, stage)
        found = on_all_cores(
            score, [(frames[HALF:], truth, camera, parameters, prior, seed) for seed in SEEDS]
        )
        yield (
            f"`{preset}`",
            stage or "constant velocity",
            *(spread([one[key] for one in found], 3) for key in keys),
        )


def round_a_corner() -> Table:
    """100 simulated look-alikes in file turn by a right angle while hidden for 1.5 s.

    The prior is learned from 20 others. A track is lost unless one id is on its person both a
    quarter and three quarters of the way along.
    """
    lesson, exam = (
        list(Film(*detour(count, seed)).frames(1.6 * count + 13, FPS))
        for count, seed in ((20, 1), (PEOPLE, 0))
    )
    truth = np.array(
        [
            (n, one.id, *one.box, 1, 0, 0, 0)
            for n, (_, people) in enumerate(exam, 1)
            for one in people
            if one.inside > 0.7
        ]
    )
    frames, camera = [frame for frame, _ in exam], detour(0)[1]
    yield "Motion", "Tracks lost"
    for name, prior in (
        ("constant velocity", None),
        ("learned prior", MotionPrior(learn([frame for frame, _ in lesson]))),
    ):
        found = on_all_cores(
            score, [(frames, truth, camera, MultiParameters(), prior, seed) for seed in SEEDS]
        )
        yield name, spread([one["lost"] for one in found], 0)
