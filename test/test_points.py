import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pf_tracking import InputError, PointParameters, PointTracker, TrackState
from pf_tracking.io.annotations.reader import read_annotations
from pf_tracking.io.bags.reader import Bag
from pf_tracking.tec.regression import pls_predict
from pf_tracking.trackers.points.bank import Bank
from pf_tracking.trackers.points.regression import Trajectories

BODY = np.random.default_rng(0).uniform(-0.2, 0.2, (8, 3))


def swinging(time):
    """A rigid body that swings to and fro, and turns."""
    cos, sin = np.cos(2 * time), np.sin(2 * time)
    return BODY @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) + np.array(
        [2, 0.3 * np.sin(9 * time), 1]
    )


def run(parameters=None, hidden=range(0), clutter=0, axes=3, measure=lambda points: points):
    """Each frame's tracks, and their largest error. Point 0 is missing in the frames `hidden`."""
    rng, tracker, results = np.random.default_rng(1), PointTracker(parameters), []
    for index in range(200):
        truth = swinging(index / 120)[:, :axes]
        seen = np.vstack(
            [
                truth[index in hidden :],
                rng.uniform(truth.min(0) - 0.2, truth.max(0) + 0.2, (clutter * (index > 20), axes)),
            ]
        )
        seen = seen + rng.normal(0, 0.001, seen.shape)
        tracks = tracker.update(measure(rng.permutation(seen) if index else seen), index / 120)
        results.append(
            (tracks, np.abs(np.array([one.position[:axes] for one in tracks]) - truth).max())
        )
    return results


@pytest.mark.parametrize("association", ["nearest", "hungarian", "joint"])
@pytest.mark.parametrize("kind", ["kalman", "gh", "ghk"])
def test_every_filter_and_association_keeps_the_labels(kind, association):
    results = run(PointParameters(filter=kind, association=association), range(60, 65), clutter=10)
    assert results[-1][1] < 0.006


def test_points_in_a_plane_and_by_range_and_bearing():
    def polar(points):
        return np.column_stack([np.hypot(*points.T), np.arctan2(points[:, 1], points[:, 0])])

    assert run(axes=2)[-1][1] < 0.005
    assert (
        run(PointParameters(filter="extended"), range(60, 65), axes=2, measure=polar)[-1][1] < 0.006
    )


def test_a_hidden_point_is_carried_by_its_neighbours():
    corrected, alone = (
        run(PointParameters(correct=on), range(60, 110), clutter=40) for on in (True, False)
    )
    assert max(error for _, error in corrected) < 0.06
    assert corrected[-1][1] < 0.005 < 0.1 < alone[-1][1]
    assert [corrected[index][0][0].state for index in (50, 80, 150)] == [
        TrackState.TRACKED,
        TrackState.OCCLUDED,
        TrackState.TRACKED,
    ]


@pytest.mark.parametrize("empty", [True, False], ids=["empty frames", "no frames"])
@pytest.mark.parametrize("gap", [0.3, 1, 10])
def test_the_labels_come_back_after_every_point_was_gone(gap, empty):
    rng, tracker, back = np.random.default_rng(0), PointTracker(), 30 + round(100 * gap)
    for index in range(back + 20):
        truth = BODY + index / 200
        if not 30 <= index < back:
            tracks = tracker.update(rng.permutation(truth) if index else truth, index / 100)
        elif empty:
            tracker.update([], index / 100)
    assert {track.state for track in tracks} == {TrackState.TRACKED}
    assert np.array([track.position for track in tracks]) == pytest.approx(truth, abs=0.003)


def test_pls_with_all_components_is_least_squares_and_survives_a_straight_path():
    rng = np.random.default_rng(0)
    x, y, new = rng.normal(size=(12, 3)), rng.normal(size=(12, 2)), rng.normal(size=(2, 3))
    assert pls_predict(x, y, new, 3, 0.0) == pytest.approx(
        new @ np.linalg.lstsq(x, y, rcond=None)[0]
    )
    line = np.outer(np.arange(12.0), [1, 2, 0])
    assert pls_predict(line, 2 * line, np.array([[20.0, 40, 0]]), 3, 1e-9)[0] == pytest.approx(
        [40, 80, 0]
    )


def test_the_regression_follows_the_predictor_that_has_moved_with_the_point():
    times = np.arange(12.0)[:, None] / 10
    own = np.hstack([np.cos(3 * times), np.sin(3 * times)])
    paths = np.array([2 * own + 5, np.random.default_rng(0).normal(size=(12, 2))])
    trajectories = Trajectories(np.zeros((3, 2)), parameters := PointParameters())
    for positions in np.stack([own, *paths], axis=1):
        trajectories.extend(positions)
    bank = Bank(np.array([[0.0, 0], [6, 4], [0, 0]]), parameters)
    trajectories.restart(bank, np.array([0]), np.array([False, True, True]), 0.1)
    assert bank.positions[0] == pytest.approx([0.5, -0.5], abs=1e-3)
    assert np.sqrt(bank.covariance[0, 0, 0]) == pytest.approx(parameters.measurement_noise, rel=0.1)


def test_the_regression_carries_a_hidden_point_round_a_bend():
    def error(parameters):
        tracker = PointTracker(parameters)
        for index in range(60):
            truth = BODY + 0.3 * np.array([np.cos(index / 12), np.sin(index / 12), 0])
            tracks = tracker.update(truth[index >= 54 :], index / 120)
        return np.linalg.norm(tracks[0].position - truth[0])

    assert (
        error(PointParameters(restart_by="regression")) < error(PointParameters(correct=False)) / 2
    )


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([[0, 0, np.nan]], "NaN"),
        ([[0, 0]], "3 coordinates"),
        (np.zeros((10_001, 3)), "limit of 10000"),
    ],
)
def test_bad_points_are_refused_and_change_nothing(points, cause):
    tracker = PointTracker()
    tracker.update(BODY, 0.0)
    with pytest.raises(InputError, match=cause):
        tracker.update(points, 0.01)
    assert len(tracker.update(BODY, 0.01)) == 8


@settings(max_examples=40)
@given(
    st.lists(st.integers(0, 6), min_size=2, max_size=12),
    st.sampled_from([0, 1e-3, 1, 1e4]),
    st.floats(1e-4, 10),
    st.sampled_from(["kalman", "gh", "ghk"]),
)
def test_any_points_give_finite_tracks(counts, scale, dt, kind):
    rng, tracker = np.random.default_rng(0), PointTracker(PointParameters(filter=kind))
    for index, count in enumerate(counts):
        assert all(
            track.is_finite()
            for track in tracker.update(scale * rng.random((count, 3)), index * dt)
        )


def test_the_command_labels_millimetres_and_records(cli, tmp_path):
    lines = [
        f"{n + 1};{x:.1f};{y:.1f};{z:.1f}".replace(".", ",")
        for n in range(60)
        if n != 30
        for x, y, z in 1000 * swinging(n / 120)
    ]
    (tmp_path / "in.csv").write_text("\n".join(["Frame;X;Y;Z", *lines]))
    out = tmp_path / "out.csv"
    assert (
        cli(
            "points",
            tmp_path / "in.csv",
            "--fps",
            120,
            "--set",
            "unit=0.001",
            "-o",
            out,
            "--record",
            tmp_path / "bag",
        )[0]
        == 0
    )
    assert out.read_text().startswith("frame,id,x,y,z\n")
    rows = np.loadtxt(out, delimiter=",", skiprows=1)
    assert len(rows) == 480
    assert rows[-8:, 2:] == pytest.approx(1000 * swinging(59 / 120), abs=3)
    assert Bag(tmp_path / "bag").counts["/tracks"] == 60
    assert read_annotations(tmp_path / "bag").rows[:, 7:] == pytest.approx(
        rows[:, 2:] / 1000, abs=1e-6
    )


def test_no_frame_compiles_anything_after_the_warm_up():
    script = """
from test_points import *
from scenes import compiled_kernels
from pf_tracking.simulation.warm_up import warm_up_points
warm_up_points()
before = compiled_kernels()
for kind, association in (("kalman", "joint"), ("gh", "nearest"), ("ghk", "hungarian")):
    test_every_filter_and_association_keeps_the_labels(kind, association)
test_points_in_a_plane_and_by_range_and_bearing()
test_a_hidden_point_is_carried_by_its_neighbours()
print(compiled_kernels() - before)
"""
    output = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parent)
    assert output.decode().strip() == "set()"
