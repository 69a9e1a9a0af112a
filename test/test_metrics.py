import numpy as np
import pytest

from pf_tracking.metrics import live
from pf_tracking.metrics.evaluation import evaluate
from pf_tracking.metrics.live import LiveScore
from pf_tracking.metrics.occlusions import count_survivals, hidden_shares


def rows(*frames, unscored=()):
    """Each frame maps an id to the left edge of a 10-pixel box, which is also its x in
    decimetres."""
    table = [
        (number, i, x, 0, 10, 10, i not in unscored, x / 10, 0, 0)
        for number, frame in enumerate(frames, 1)
        for i, x in frame.items()
    ]
    return np.array(table, float).reshape(-1, 10)


def picked(scores, *names):
    return tuple(scores[name] for name in names)


def test_a_switch_a_miss_and_a_false_track_by_hand():
    scores = evaluate(rows(*[{1: 0}] * 4), rows({7: 0}, {7: 0, 9: 50}, {9: 50}, {8: 0})).scores
    assert picked(scores, "misses", "false positives", "switches", "fragments") == (1, 2, 1, 1)
    assert picked(scores, "MOTA", "IDF1") == pytest.approx((0, 100 * 4 / 9))


def test_the_measures_of_overlap_by_hand():
    scores = evaluate(rows({1: 0, 2: 100}, {1: 0}), rows({7: 5}, {7: 0}, {7: 0})).scores
    assert scores["SFDA"] == pytest.approx((1 / 3 / 1.5 + 1 + 0) / 3)
    assert scores["N-MODP"] == pytest.approx((1 / 3 + 1 + 0) / 3)
    assert scores["ATA"] == pytest.approx((1 / 3 + 1) / 3 / 1.5)
    assert scores["OSPA"] == pytest.approx(((2 / 3 + 1) / 2 + 0 + 1) / 3)


def test_in_space_by_hand():
    scores = evaluate(rows({1: 0, 2: 100}, {1: 0}), rows({7: 3}, {7: 4}), gate=1.0).scores
    assert scores["RMS error"] == pytest.approx(np.sqrt((0.09 + 0.16) / 2))
    assert scores["OSPA"] == pytest.approx(((0.3 + 1) / 2 + 0.4) / 2)


def test_one_target_by_hand():
    tracks = rows({7: 0}, {7: 5}, {7: 50}, {})
    tracks[:, 6] = 0.9, 0.2, 0.5
    scores = evaluate(rows(*[{1: 0}] * 4), tracks).scores
    assert picked(scores, "overlap", "Dice", "lost-track area") == pytest.approx(
        (1 / 3, 1.5 / 4, 2 / 3)
    )
    assert scores["confidence AUROC"] == 0.75


def test_occlusions_by_hand():
    truth, shares = (
        rows(*[{7: 0}] * 16),
        np.array([1, 0.2, 1, 1, 0.4, 0.1, 0, 1, 1, 1, 1, 1, 1, 0, 0, 1]),
    )
    assert count_survivals(truth, shares, np.ones(16), fps=5) == (1, 1)
    assert count_survivals(truth, shares, np.repeat([1, 2], [12, 4]), fps=5) == (1, 0)
    pair = rows({1: 0, 2: 5})
    pair[1, 5] = 12
    assert hidden_shares(pair).tolist() == [0.5, 1]


def test_unscored_truth_takes_its_track_with_it():
    assert evaluate(rows({1: 0, 2: 50}, unscored=[2]), rows({1: 0, 2: 50})).scores["MOTA"] == 100


@pytest.mark.parametrize(("truth", "tracks"), [({}, {}), ({1: 0}, {}), ({}, {1: 0})])
def test_nothing_has_defined_scores(truth, tracks):
    scores = evaluate(rows(truth), rows(tracks)).scores
    assert picked(scores, "MOTA", "IDF1", "HOTA", "SFDA", "ATA", "RMS error") == (
        0,
        0,
        0,
        0,
        0,
        None,
    )
    assert picked(scores, "misses", "false positives") == (len(truth), len(tracks))


def random_rows(rng):
    frames = [
        {i: 8 * rng.random() + 3 * i for i in rng.permutation(6)[: rng.integers(6)]}
        for _ in range(60)
    ]
    return rows(*frames)


def assert_agrees_with_trackeval(truth, tracks):
    metrics, datasets = (
        pytest.importorskip("trackeval.metrics"),
        pytest.importorskip("trackeval.datasets"),
    )
    numbers = range(1, int(max(truth[:, 0].max(), tracks[:, 0].max())) + 1)
    data = {"num_timesteps": len(numbers)}
    for name, table in (("gt", truth), ("tracker", tracks)):
        known, ids = np.unique(table[:, 1], return_inverse=True)
        data |= {
            f"{name}_ids": [ids[table[:, 0] == n] for n in numbers],
            f"num_{name}_ids": len(known),
            f"num_{name}_dets": len(ids),
        }
    overlaps = datasets.MotChallenge2DBox._calculate_box_ious
    data["similarity_scores"] = [
        overlaps(truth[truth[:, 0] == n, 2:6], tracks[tracks[:, 0] == n, 2:6]) for n in numbers
    ]
    theirs = {
        k: v
        for kind in (metrics.CLEAR, metrics.Identity, metrics.HOTA)
        for k, v in kind().eval_sequence(data).items()
    }
    ours = evaluate(truth, tracks).scores
    for name in ("MOTA", "MOTP", "IDF1", "HOTA", "DetA", "AssA"):
        assert ours[name] == pytest.approx(100 * np.mean(theirs[name]), abs=1e-6), name
    assert picked(ours, "switches", "fragments", "mostly tracked", "mostly lost") == picked(
        theirs, "IDSW", "Frag", "MT", "ML"
    )


@pytest.mark.parametrize("seed", range(20))
def test_random_tracks_score_as_in_trackeval(seed):
    rng = np.random.default_rng(seed)
    assert_agrees_with_trackeval(random_rows(rng), random_rows(rng))


def test_real_tracks_score_as_in_trackeval(data, cli, tmp_path):
    folder, out = data / "people/tud-stadtmitte", tmp_path / "out.txt"
    cli("track", folder / "video.mp4", "--detections", folder / "det.txt", "-o", out)
    assert_agrees_with_trackeval(
        *(np.loadtxt(path, delimiter=",") for path in (folder / "gt.txt", out))
    )


def test_live_scores_are_the_same_whichever_side_comes_first():
    rng, score = np.random.default_rng(0), LiveScore(None)
    sides = random_rows(rng), random_rows(rng)
    for number in range(1, 61):
        for side in (number % 2, 1 - number % 2):
            score.add(number / 7, sides[side][sides[side][:, 0] == number], is_truth=not side)
    names = "MOTA", "MOTP", "IDF1", "switches", "RMS error"
    assert picked(score.scores(), *names) == pytest.approx(picked(evaluate(*sides).scores, *names))


def test_live_scores_keep_little(monkeypatch):
    import pickle

    monkeypatch.setattr(live, "_SPAN", 50)
    score, sizes = LiveScore(None), []
    for number in range(4000):
        for stamp, is_truth in ((number, True), (number, False), (number + 0.5, True)):
            score.add(stamp, rows({number // 5: 0}), is_truth)
        sizes += [len(pickle.dumps(score))] * (number % 1000 == 999)
    assert max(sizes) < 1.05 * sizes[0]
    assert picked(score.scores(), "MOTA", "IDF1", "frames without tracks") == pytest.approx(
        (50, 200 / 3, 4000)
    )
