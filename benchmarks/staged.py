"""`FusionTracker` on simulated scenes, whose truth is exact."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.common import SEEDS, Table, on_all_cores, spread
from pf_tracking import Camera, Frame, FusionParameters, FusionTracker, Pose, Rig
from pf_tracking.geometry.lens import Lens
from pf_tracking.metrics.occlusions import find_occlusions
from pf_tracking.simulation.film import Film
from pf_tracking.simulation.scene import PILLARS, Ball, Pillar, Scene, milling, overlooking

CORNER = overlooking(0, 10, 3), overlooking(math.pi / 2, 10, 3)
CHI_SQUARED_95 = 7.815  # three degrees of freedom


class Stage(NamedTuple):
    """For each instant, the frames and the true positions by id."""

    cameras: Sequence[Camera]
    fps: float
    frames: list[list[Frame]]
    truth: list[dict[int, np.ndarray]]
    occlusions: list[tuple[int, int, int, float]]  # an id, the instants before and after, seconds


class Outcome(NamedTuple):
    rms: float
    relative: float
    recall: float
    covered: float
    survived: float


def stage(scene: Scene, cameras: Sequence[Camera], duration: float, fps: float) -> Stage:
    times = np.arange(round(duration * fps)) / fps
    shots = on_all_cores(_shoot, [(scene, camera, times) for camera in cameras])
    truth, visibilities = [], []
    for index, time in enumerate(times):
        people = [person for one in shots for person in one[index][1] if person.inside > 0.5]
        truth.append({person.id: person.position for person in people})
        truth[-1] |= {-n: b.position(time) for n, b in enumerate(scene.balls, 1) if b.present(time)}
        visibilities.append({n: min(one[index][2].get(n, 1) for one in shots) for n in truth[-1]})
    frames = [[shot[0] for shot in instant] for instant in zip(*shots, strict=True)]
    rows = np.array(
        [(i, n, share) for i, one in enumerate(visibilities) for n, share in one.items()]
    )
    hidden = zip(*find_occlusions(rows, rows[:, 2], fps), strict=True)
    return Stage(
        cameras,
        fps,
        frames,
        truth,
        [(int(rows[a, 1]), int(rows[a, 0]), int(rows[b, 0]), time) for a, b, time in hidden],
    )


def _shoot(scene: Scene, camera: Camera, times: np.ndarray) -> list[tuple]:
    film = Film(scene, camera)
    return [(film.frame(time), film.truth(time), film.visibilities(time)) for time in times]


@cache
def crowd() -> Stage:
    return stage(milling(70, 8, (3.5, 3.5), 1, PILLARS), CORNER, 70, 10)


def campus(seed: int, duration: float = 60) -> Stage:
    """Two cameras like PETS's first, 90° apart, over eight people and a lamp post."""
    lens = Lens((768, 576), np.array([[1185.0, 0, 384], [0, 1185, 288], [0, 0, 1]]))
    cameras = [Camera(lens, overlooking(bearing, 25, 7).pose) for bearing in (0, math.pi / 2)]
    return stage(milling(duration, 8, (6, 6), seed, [Pillar(1, -1, 0.1, 5)]), cameras, duration, 7)


def close_up() -> Stage:
    left = overlooking(0, 4, 1.2)
    right = replace(
        left, pose=Pose(left.pose.position + np.array([0.12, 0, 0]), left.pose.rotation)
    )
    return stage(milling(30, 3, (1.5, 2.0), 2), (left, right), 30, 15)


def throws() -> Stage:
    rng, balls = np.random.default_rng(0), []
    for start in np.arange(1, 13, 2):
        x, y = 2.5 * np.array([math.cos(turn := rng.uniform(0, math.tau)), math.sin(turn)])
        balls.append(Ball(start, (x, y, 1.0), (-1.4 * x, -1.4 * y, rng.uniform(4, 6))))
    return stage(Scene([], balls=balls), CORNER, 13, 30)


def play(
    stage: Stage, chosen: Sequence[int], ground: bool, parameters: FusionParameters, seed: int
) -> Outcome:
    tracker = FusionTracker(Rig([stage.cameras[k] for k in chosen], ground), parameters, seed=seed)
    instants = [
        one for frames in stage.frames for one in tracker.update([frames[k] for k in chosen])
    ]
    errors, ranges, distances, matches = [], [], [], []
    for instant, truth in zip(instants + tracker.flush(), stage.truth, strict=True):
        tracks, ids = [track for track in instant.tracks if track.confirmed], list(truth)
        apart = np.reshape([t.position for t in tracks], (-1, 1, 3)) - np.reshape(
            [*truth.values()], (-1, 3)
        )
        costs = np.minimum(np.linalg.norm(apart, axis=2), 1.0)
        pairs = [
            (i, j) for i, j in zip(*linear_sum_assignment(costs), strict=True) if costs[i, j] < 1
        ]
        matches.append({ids[j]: tracks[i].id for i, j in pairs})
        for i, j in pairs:
            errors.append(costs[i, j])
            ranges.append(math.dist(truth[ids[j]], stage.cameras[0].pose.position))
            distances.append(
                apart[i, j] @ np.linalg.solve(tracks[i].covariance[:3, :3], apart[i, j])
            )
    return Outcome(
        np.sqrt(np.mean(np.square(errors))),
        100 * np.sqrt(np.mean(np.square(np.divide(errors, ranges)))),
        100 * len(errors) / sum(map(len, stage.truth)),
        100 * np.mean(np.less(distances, CHI_SQUARED_95)),
        100
        * sum(matches[a].get(n, 0) == matches[b].get(n) for n, a, b, _ in stage.occlusions)
        / max(len(stage.occlusions), 1),
    )


def outcomes(
    stage: Stage, parameters: FusionParameters, chosen: Sequence[int] = (0, 1), ground: bool = True
) -> Outcome:
    """Each field holds a value for each seed."""
    results = on_all_cores(play, [(stage, chosen, ground, parameters, seed) for seed in SEEDS])
    return Outcome(*zip(*results, strict=True))


def accuracy() -> Table:
    """Simulated scenes with texture, shadows and noise of 4 grey levels.

    The crowd is 8 people, half dressed alike, who turn and stop among two pillars, 5 to 15 m from
    cameras 90° apart. Errors are of the point between the feet, for tracks within 1 m of a target.
    An occlusion is being under half visible in some camera for 0.3 s. It is survived if the id just
    before it is the id 1 s after it.
    """
    default, hidden = FusionParameters(), crowd().occlusions
    long = sum(seconds > 1 for *_, seconds in hidden)
    yield (
        "Scene",
        "Recall, %",
        "RMS, m",
        "RMS, % of range",
        "In the 95% ellipsoid, %",
        "Occlusions survived, %",
    )
    for name, found in (
        (f"Crowd: {len(hidden)} occlusions, {long} over 1 s", outcomes(crowd(), default)),
        ("The same, first camera alone", outcomes(crowd(), default, [0])),
        ("The same, second camera alone", outcomes(crowd(), default, [1])),
        (
            "12 cm pair, 3 people at 2 to 6 m, ground unknown",
            outcomes(close_up(), default, ground=False),
        ),
        ("Thrown balls, cameras 90° apart", outcomes(throws(), default)),
    ):
        kept = spread(found.survived) if any(found.survived) else ""
        yield (
            name,
            spread(found.recall),
            spread(found.rms, 3),
            spread(found.relative),
            spread(found.covered),
            kept,
        )
