import numpy as np
import pytest

from pf_tracking.metrics.clear import clear
from pf_tracking.metrics.identity import idf1
from pf_tracking.metrics.matching import Comparison, compare_boxes


def frame(truth, tracks, unscored=()):
    """Each side maps an id to the left edge of a 10-pixel box."""
    rows = [
        np.reshape([(i, x, 0, 10, 10) for i, x in side.items()], (-1, 5))
        for side in (truth, tracks)
    ]
    return compare_boxes(rows[0], np.array([i not in unscored for i in truth], bool), rows[1])


def test_a_switch_a_miss_and_a_false_track_by_hand():
    frames = [
        frame({1: 0}, {7: 0}),
        frame({1: 0}, {7: 0, 9: 50}),
        frame({1: 0}, {}),
        frame({1: 0}, {8: 0}),
    ]
    result = clear(frames)
    assert (result.misses, result.false_positives, result.switches) == (1, 1, 1)
    assert result.mota == 0.25
    assert idf1(frames) == 0.5


def test_unscored_truth_takes_its_track_with_it():
    assert clear([frame({1: 0, 2: 50}, {1: 0, 2: 50}, unscored=[2])]).mota == 1


def test_nothing_scores_zero():
    assert (clear([]).mota, idf1([]), idf1([frame({1: 0}, {})])) == (0, 0, 0)


@pytest.mark.parametrize("seed", range(20))
def test_scores_agree_with_trackeval(seed):
    metrics = pytest.importorskip("trackeval.metrics")
    rng = np.random.default_rng(seed)
    frames = []
    for _ in range(60):
        truth, tracks = (rng.permutation(6)[: rng.integers(6)] for _ in range(2))
        similarity = rng.random((len(truth), len(tracks))) ** 2
        frames.append(Comparison(truth, tracks, similarity))
    data = {
        "num_timesteps": len(frames),
        "similarity_scores": [one.similarity for one in frames],
        "gt_ids": [one.truth for one in frames],
        "tracker_ids": [one.tracks for one in frames],
        "num_gt_ids": 6,
        "num_tracker_ids": 6,
        "num_gt_dets": sum(len(one.truth) for one in frames),
        "num_tracker_dets": sum(len(one.tracks) for one in frames),
    }
    theirs, ours = metrics.CLEAR().eval_sequence(data), clear(frames)
    assert (ours.mota, ours.motp, ours.switches) == pytest.approx(
        (theirs["MOTA"], theirs["MOTP"], theirs["IDSW"])
    )
    assert idf1(frames) == pytest.approx(metrics.Identity().eval_sequence(data)["IDF1"])
