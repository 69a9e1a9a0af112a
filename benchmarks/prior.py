"""The learned motion prior."""

from collections.abc import Iterable, Sequence

import numpy as np

from benchmarks.common import SEEDS, Table, decoded, on_all_cores, spread
from benchmarks.people import CALIBRATION, PETS
from benchmarks.scorers.tracks import score
from pf_tracking import (
    Camera,
    Frame,
    MotionPrior,
    MultiParameters,
    MultiTracker,
    load_camera,
)
from pf_tracking.io.annotations.reader import read_annotations
from pf_tracking.metrics.evaluation import evaluate
from pf_tracking.motion.prior.transitions import Transitions
from pf_tracking.sensing.flow_statistics import FlowStatistics
from pf_tracking.simulation.film import Film
from pf_tracking.simulation.scene import detour

HALF, PEOPLE, FPS = 397, 100, 10
PAPERS_MEASURES = "SFDA", "ATA", "N-MODP", "MOTP"


def learn(frames: Sequence[Frame]) -> Transitions:
    traffic = FlowStatistics(Transitions.empty(frames[0].size))
    for frame in frames:
        traffic.update(frame)
    return traffic.transitions


def track(
    frames: Iterable[Frame],
    camera: Camera | None,
    parameters: MultiParameters,
    prior: MotionPrior | None,
    seed: int,
) -> np.ndarray:
    tracker = MultiTracker(parameters, camera=camera, motion_prior=prior, seed=seed)
    rows = [
        (n, t.id, *t.box, 1, 0, 0, 0)
        for n, frame in enumerate(frames, 1)
        for t in tracker.update(frame)
        if t.confirmed
    ]
    return np.reshape(rows, (-1, 10))


def measures(truth: np.ndarray, tracks: np.ndarray) -> dict:
    """Madrigal's measures, and IDF1 by TrackEval."""
    texts = (
        "\n".join(",".join(map(str, row)) for row in rows.tolist()) for rows in (truth, tracks)
    )
    found = evaluate(truth, tracks).scores
    return {**found, "MOTP": found["MOTP"] / 100, "IDF1": score("people", *texts)["IDF1"]}


def count_lost(truth: np.ndarray, tracks: np.ndarray) -> int:
    """The targets whose track near their start and near their end is not one."""
    run = evaluate(truth, tracks)
    followers, lost = np.append(run.tracks[:, 1], np.nan)[run.matches], 0
    for number in np.unique(run.truth[:, 1]):
        own = followers[run.truth[:, 1] == number]
        lost += own[len(own) // 4] != own[3 * len(own) // 4]
    return lost


def halves() -> dict[str, tuple[list[Frame], np.ndarray, Transitions]]:
    """Each half of PETS: its frames, its truth, and the transitions of the other half."""
    frames, labels = decoded(PETS / "video.mp4"), read_annotations(PETS / "gt.txt").rows
    early = labels[:, 0] <= HALF
    return {
        "first": (frames[:HALF], labels[early], learn(frames[HALF:])),
        "second": (frames[HALF:], labels[~early] - HALF * np.eye(1, 10), learn(frames[:HALF])),
    }


def on_pets() -> Table:
    """The default tracker with no model on each half of PETS, with a prior learned on the other."""
    yield "Half", "Calibrated", "IDF1 with constant velocity", "With the prior"
    for half, (frames, truth, transitions) in halves().items():
        for camera in (load_camera(CALIBRATION), None):
            cells = []
            for prior in (None, MotionPrior(transitions)):
                jobs = [(frames, camera, MultiParameters(), prior, seed) for seed in SEEDS]
                found = on_all_cores(track, jobs)
                cells.append(spread([measures(truth, tracks)["IDF1"] for tracks in found]))
            yield half, "yes" if camera else "no", *cells


def round_a_corner() -> Table:
    """100 simulated look-alikes in file turn by a right angle while hidden for 1.5 s.

    The prior is learned from 20 others. A track is lost unless one id is on its person both a
    quarter and three quarters of the way along.
    """
    training, exam = (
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
        ("learned prior", MotionPrior(learn([frame for frame, _ in training]))),
    ):
        found = on_all_cores(
            track, [(frames, camera, MultiParameters(), prior, seed) for seed in SEEDS]
        )
        yield name, spread([count_lost(truth, tracks) for tracks in found], 0)
