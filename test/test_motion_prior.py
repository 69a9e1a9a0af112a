from itertools import islice

import numpy as np
import pytest
from scenes import CAMERA, crossing_film, run

from pf_tracking import (
    Frame,
    InputError,
    MotionPrior,
    MultiParameters,
    MultiTracker,
    load_motion_prior,
    load_preset,
    save_motion_prior,
)
from pf_tracking.cli import learn_motion
from pf_tracking.cues.two_part import TwoPart, level_maps
from pf_tracking.motion.prior import smoothing
from pf_tracking.motion.prior.transitions import Transitions
from pf_tracking.simulation.scoring import mota_and_idf1
from pf_tracking.trackers.scene_prior import ScenePrior


def corner():
    """FlowStatistics that goes down and right until x = 240, and up and right from x = 330."""
    transitions = Transitions.empty((768, 576))
    for xs, direction in ((np.arange(15.0, 210, 10), (1, 1)), (np.arange(335.0, 560, 10), (1, -1))):
        for shift in (-30, 0, 30):
            starts, ahead = (
                np.column_stack([xs, 400 + shift - np.abs(xs - 285)]),
                np.tile(direction, (len(xs), 1)),
            )
            transitions.add(starts, ahead, starts + 21 * ahead, ahead, np.full(len(xs), 10.0))
    return transitions


def test_a_transition_goes_in_its_bin():
    transitions = Transitions.empty((780, 585))
    transitions.add(
        np.array([[45.0, 75]]),
        np.array([[0, 1]]),
        np.array([[65.0, 95]]),
        np.array([[1, 0]]),
        np.ones(1),
    )
    assert (transitions.cell, np.argwhere(transitions.counts).tolist()) == (
        30,
        [[2, 1, 2, 8 * 8 + 0]],
    )


def test_regularising_minimises_the_papers_objective():
    rng, weights = np.random.default_rng(0), smoothing.bin_weights()
    logs = smoothing.log_histograms(rng.poisson(1, (1, 2, 8, 72)).astype(np.float32))
    known = np.zeros((1, 2, 8), bool)
    known[0, :, 3] = True
    (a, b), data = smoothing.regularised(logs, known)[known], logs[known][0]
    gradient = (weights * (a[:, None] - data + 0.2 * (a[:, None] - b))).sum(axis=1) / weights.sum(
        axis=1
    )
    assert np.ptp(gradient) < 1e-4  # all that is left is the pull of normalising
    assert np.exp(a).sum() == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(("stage", "turns"), [("regularised", False), ("filled", True)])
def test_filling_leads_particles_round_a_hidden_corner(stage, turns):
    prior, rng = MotionPrior(corner(), stage), np.random.default_rng(0)
    states = np.tile([200.0, 315, 42, 42], (200, 1))
    for _ in range(35):
        prior.steer(states, 2, np.eye(2), 0.0, 768, 0.1, 1.0, rng)
        states[:, :2] += 0.1 * states[:, 2:]
    assert (np.median(states[:, 3]) < -20) == turns
    assert np.hypot(*states[:, 2:].T) == pytest.approx(np.hypot(42, 42))


@pytest.mark.parametrize(
    ("passed", "velocity", "share"),
    [
        (297, (40, 0), 0.99),
        (3, (40, 0), 0.5),
        (297, (30, 30), 0.99),
        (297, (0, 40), 0),
        (297, (-40, 0), 0),
    ],
)
def test_a_prior_steers_only_as_far_as_others_have_gone_that_way(passed, velocity, share):
    transitions, start, right = Transitions.empty((780, 585)), np.array([[45.0, 75]]), np.eye(1, 2)
    transitions.add(start, right, start + 30 * right, right, np.array([passed]))
    before = np.tile([*start[0], *velocity], (2000, 1))
    states, rng = before.copy(), np.random.default_rng(0)
    turned = MotionPrior(transitions).steer(states, 2, np.eye(2), 0.0, 780, 0.1, 1.0, rng)
    assert turned.mean() == pytest.approx(share, rel=0.08)
    assert np.array_equal(states[~turned], before[~turned])


def test_a_blind_spot_ends_where_people_were_seen():
    prior = MotionPrior(corner())
    scene = ScenePrior(prior, MultiParameters(), False, np.random.default_rng(0))
    blind, seen = scene.blind_spots(prior.hidden.shape), prior.transitions.counts.sum(axis=(2, 3))
    assert blind[prior.hidden & (seen == 0)].min() > 0.9
    assert not blind[seen >= 30].any()


@pytest.mark.parametrize("walking", [True, False])
def test_histograms_learned_from_a_slipped_box_still_prefer_the_person(walking):
    road = np.full((3, 60, 80), 150, np.uint8)
    planes, foreground = road.copy(), np.zeros((60, 80), np.uint8)
    planes[:, 10:50, 34:46], foreground[10:50, 34:46] = np.reshape((90, 20, 20), (3, 1, 1)), 255
    maps = level_maps(planes, (road if walking else planes)[1])
    boxes, model = np.array([[32.0, 10, 16, 40], [39, 10, 16, 40], [55, 10, 16, 40]]), TwoPart()
    model.learn(maps, boxes[1], 0.1, foreground)
    right, slipped, beside = model.log_likelihoods(maps, boxes)[0]
    assert right > slipped > beside


def test_the_file_comes_back_whole_and_fits_a_scaled_image(tmp_path):
    save_motion_prior(MotionPrior(corner()), tmp_path / "p.npz")
    prior = load_motion_prior(tmp_path / "p.npz")
    assert np.array_equal(prior.chances, MotionPrior(corner()).chances)
    tracker = MultiTracker(motion_prior=prior)
    assert tracker.update(crossing_film().frame(0)) == []
    with pytest.raises(InputError, match="motion prior is for 768x576"):
        tracker.update(Frame(np.zeros((100, 300, 3), np.uint8), 1.0))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 2}, "format version is 2"),
        ({"counts": np.zeros(3)}, "wrong shape"),
        ({"stage": np.array({}, object)}, "damaged"),
        (None, "damaged"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, change, cause):
    path = tmp_path / "p.npz"
    save_motion_prior(MotionPrior(corner()), path)
    if change:
        np.savez(path, **{**np.load(path), **change})
    else:
        path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match=r"p\.npz: .*" + cause):
        load_motion_prior(path)


def test_the_command_learns_both_directions_and_the_trackers_take_it(cli, crossing, tmp_path):
    path, out = tmp_path / "p.npz", tmp_path / "out.txt"
    assert (
        cli(
            "learn-motion", crossing.video, crossing.bag, "-o", path, "--render", tmp_path / "f.png"
        )[0]
        == 0
    )
    headings = load_motion_prior(path).transitions.counts.sum(axis=(0, 1, 3))
    assert min(headings[[0, 4]]) > 0.3 * headings.sum()
    assert (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")
    assert cli("track", crossing.video, "--motion-prior", path, "-o", out)[1].startswith("2 tracks")
    assert (
        cli("follow", crossing.video, "--box", "10,90,25,60", "--motion-prior", path, "-o", out)[0]
        == 0
    )


def test_a_tracker_learns_while_it_runs():
    tracker = MultiTracker(MultiParameters(learn_motion=True))
    run(crossing_film(), 6, tracker=tracker)
    assert tracker.motion_prior.transitions.counts.sum() > 100
    assert tracker.update(Frame(np.zeros((100, 300, 3), np.uint8), 7.0)) == []


def test_an_interrupted_command_keeps_what_it_has_learned(cli, crossing, tmp_path, monkeypatch):
    def interrupting(entries, *_):
        yield from islice(entries, 60)
        raise KeyboardInterrupt

    monkeypatch.setattr(learn_motion, "with_progress", interrupting)
    assert cli("learn-motion", crossing.video, "-o", tmp_path / "p.npz")[0] == 130
    assert [file.name for file in tmp_path.iterdir()] == ["p.partial.npz"]
    assert load_motion_prior(tmp_path / "p.partial.npz").known.any()


def test_the_papers_likelihood_tracks_a_crossing():
    results = run(crossing_film(), 8, tracker=MultiTracker(load_preset("madrigal"), camera=CAMERA))
    assert min(mota_and_idf1(results)) > 60


def test_the_papers_prior_steers_the_share_that_the_mean_likelihood_leaves(monkeypatch):
    shares, scores = [], TwoPart.log_likelihoods
    monkeypatch.setattr(
        TwoPart,
        "log_likelihoods",
        lambda *given: (scores(*given)[0], np.full(len(given[-1]), np.log(0.3))),
    )
    monkeypatch.setattr(MotionPrior, "steer", lambda *given: shares.append(given[-2]))
    prior = MotionPrior(corner())
    run(
        crossing_film(),
        3,
        tracker=MultiTracker(load_preset("madrigal"), camera=CAMERA, motion_prior=prior),
    )
    assert np.median(shares) == pytest.approx(0.7)


@pytest.mark.parametrize("name", ["madrigal", "topcu"])
def test_a_papers_preset_runs_no_network_unless_asked(name):
    assert (load_preset(name).detector, load_preset(name).reid) == ("none", "none")
    assert load_preset(name, detector="auto").detector == "auto"
