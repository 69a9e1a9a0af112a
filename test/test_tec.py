from itertools import product

import numpy as np
import pytest

from pf_tracking import Action, Correction, InputError, Track, TrackState
from pf_tracking.filters.particles import Particles
from pf_tracking.tec.confidence import Confidence, FrameFeatures
from pf_tracking.tec.correct import exchange_priors, fusion_weights, shares
from pf_tracking.tec.evaluate import Level, SpatialUncertainty, level_of
from pf_tracking.tec.watcher import Watcher

GOOD, MEDIUM, POOR = Level


def test_spatial_uncertainty_by_hand():
    uncertainty = SpatialUncertainty()
    assert uncertainty.update(np.array([[5.0, 3], [3, 5]]), 100) == pytest.approx(0.04)
    assert uncertainty.update(np.zeros((2, 2)), 100) == pytest.approx(0.02)
    assert [level_of(value, 1, 2) for value in (1, 1.5, 2)] == [GOOD, MEDIUM, POOR]


def test_the_shares_of_two_filters_are_the_thesis_table():
    taken = [[shares([mine, theirs])[0, 1] for theirs in Level] for mine in Level]
    assert taken == [[0.5, 0.25, 0], [0.75, 0.5, 0.25], [1, 0.75, 0.5]]
    assert fusion_weights(shares([GOOD, MEDIUM])).tolist() == [0.75, 0.25]


@pytest.mark.parametrize("count", [1, 3, 4])
def test_any_number_of_filters_share_out_a_whole_prior(count):
    for levels in product(Level, repeat=count):
        taken = shares(levels)
        assert taken.min() > -1e-12
        assert taken.sum(axis=1) == pytest.approx(1)
        assert levels[fusion_weights(taken).argmax()] == min(levels)


def test_priors_are_exchanged_by_share_and_by_weight():
    good, medium = Particles(np.arange(100.0)[:, None]), Particles(np.full((40, 1), -1.0))
    good.reweight(np.where(np.arange(100) == 7, 0, -np.inf))
    exchange_priors([good, medium], shares([GOOD, MEDIUM]), np.random.default_rng(0))
    assert sorted(good.states.ravel()) == [-1] * 25 + [7] * 75
    assert sorted(medium.states.ravel()) == [-1] * 10 + [7] * 30


def test_each_sign_of_trouble_lowers_the_confidence():
    def after(**trouble):
        confidence = Confidence()
        for _ in range(10):
            confidence.update(0.1, FrameFeatures(1.0, 0.8, 0.5, 0.4, 0.0)._replace(**trouble))
        return confidence.value

    assert after() > 0.9
    for sign in {"evidence": 0.3, "resemblance": 0.3, "pattern": 0, "ambiguity": 1}.items():
        assert after(**dict([sign])) < after()
    assert after(evidence=0.2, resemblance=0.4, pattern=0.1, ambiguity=0.9) < 0.5
    assert after(distraction=0.5) < after()
    assert after(network=0.0) < after(network=1.0)


def test_a_late_correction_is_carried_forward_or_ignored():
    restart = Correction(1, Action.RESTART, 10.0, box=(0, 0, 5, 5), box_velocity=(20, -10))
    assert restart.carried_to(10.5).box == (10, -5, 5, 5)
    assert [restart.carried_to(now) for now in (11.5, 9.0, None)] == [None] * 3
    freeze = Correction(1, Action.FREEZE_APPEARANCE, 10.0, duration=0.5)
    assert freeze.carried_to(10.25).duration == 0.25
    assert freeze.carried_to(10.75) is None


@pytest.mark.parametrize("fields", [(Action.RESTART, 0.0), (9, 0.0), (Action.DROP, float("nan"))])
def test_a_malformed_correction_is_refused(fields):
    with pytest.raises(InputError):
        Correction(1, *fields)


def track(id=1, x=0.0, variance=1.0, **changes):
    fields = {
        "state": TrackState.TRACKED,
        "time_unseen": 0.0,
        "confidence": 0.9,
        "evidence": 0.9,
        "box": (x, 0, 20, 20),
    }
    return Track(
        id=id,
        age=5.0,
        box_velocity=(0, 0),
        box_covariance=variance * np.eye(4),
        visibility=(1.0,),
        **{**fields, **changes},
    )


def verdict(result):
    qualities, corrections = result
    return [(q.level, *q.reasons) for q in qualities], [(c.track_id, c.action) for c in corrections]


@pytest.mark.parametrize(
    ("one", "quality", "actions"),
    [
        (track(), (GOOD,), []),
        (track(variance=12), (MEDIUM, "spread"), []),
        (track(variance=100), (POOR, "spread"), [Action.FREEZE_APPEARANCE]),
        (track(state=TrackState.OCCLUDED, time_unseen=0.2), (MEDIUM, "no_measurement"), []),
        (
            track(state=TrackState.LOST, time_unseen=1),
            (POOR, "no_measurement"),
            [Action.WIDEN_SEARCH],
        ),
    ],
)
def test_one_track_alone(one, quality, actions):
    assert verdict(Watcher().update("a", 0.0, [one])) == ([quality], [(1, a) for a in actions])


def test_a_jump_is_held_against_a_track_for_a_moment_but_not_after_a_rewind():
    watcher = Watcher()
    steps = [(0.0, 0), (0.1, 30), (0.2, 300), (0.3, 300), (1.0, 300), (0.0, 0)]
    levels = [verdict(watcher.update("a", t, [track(x=x)]))[0][0] for t, x in steps]
    assert levels == [(GOOD,), (GOOD,), (POOR, "jump"), (POOR, "jump"), (GOOD,), (GOOD,)]


def test_only_the_weaker_of_two_lasting_duplicates_is_dropped():
    watcher, pair = Watcher(), [track(1, confidence=0.6), track(2, x=1)]
    qualities, corrections = verdict(watcher.update("a", 0.0, pair))
    assert qualities == [(MEDIUM, "coalescence")] * 2
    assert corrections == [(1, Action.FREEZE_APPEARANCE), (2, Action.FREEZE_APPEARANCE)]
    assert verdict(watcher.update("a", 0.1, pair))[1] == []
    assert verdict(watcher.update("a", 2.0, pair))[1] == [
        (1, Action.DROP),
        (2, Action.FREEZE_APPEARANCE),
    ]


def test_someone_hidden_behind_another_is_no_duplicate():
    watcher, pair = Watcher(), [track(1), track(2, state=TrackState.OCCLUDED)]
    assert [verdict(watcher.update("a", t, pair))[1] for t in (0.0, 5.0)] == [[], []]


@pytest.mark.parametrize("camera", ["same", "other"])
def test_a_weak_tracker_is_restarted_from_a_strong_one_on_the_same_camera(camera):
    watcher = Watcher()
    for time, x in ((0.0, 0), (0.1, 0), (0.2, 25)):
        strong = watcher.update("strong", time, [track(7, x)], "same")
        weak = watcher.update("weak", time, [track(1, 0, confidence=0.4)], camera)
    if camera == "other":
        assert verdict(weak) == ([(MEDIUM, "confidence")], [])
        assert verdict(strong) == ([(GOOD,)], [])
    else:
        assert verdict(weak) == ([(POOR, "confidence", "disagreement")], [(1, Action.RESTART)])
        assert weak[1][0].box == (25, 0, 20, 20)
        assert verdict(strong) == ([(MEDIUM, "disagreement")], [])


def test_a_rider_and_their_bicycle_are_no_duplicates():
    watcher, pair = Watcher(), [track(1, label="person"), track(2, label="bicycle")]
    assert [verdict(watcher.update("a", t, pair)) for t in (0.0, 5.0)] == [([(GOOD,)] * 2, [])] * 2


def test_nothing_is_restarted_from_a_twin_that_has_left_the_picture():
    watcher = Watcher()
    for time, width in ((0.0, 20), (0.1, 20), (0.2, 0)):
        watcher.update("fused", time, [track(7, box=(0, 0, width, 20))])
        weak = watcher.update("one", time, [track(1, confidence=0.4)])
    assert verdict(weak) == ([(MEDIUM, "confidence")], [])
