"""A chosen target that is fast, changes size, or has a double; and the network beside the cues."""

import math
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from networks import write_nanotrack
from scenes import texture

from pf_tracking import Frame, InputError, SingleParameters, SingleTracker, TrackState
from pf_tracking.geometry.boxes import overlap
from pf_tracking.sensing.nanotrack import NanoTrack
from pf_tracking.trackers.single.cues.cue import Measurement, box_of, shape_of, state_of
from pf_tracking.trackers.single.distractors import Distractors, Peak
from pf_tracking.trackers.single.network_member import NetworkMember
from pf_tracking.trackers.single.shape import Shape

GROUND = texture(0, (240, 480)) // 3 + np.uint8([90, 90, 0])
SKIN = texture(1)[:48, :48] // np.uint8([6, 6, 3]) + np.uint8([0, 0, 170])


def picture(*boxes):
    image = GROUND.copy()
    for x, y, width, height in np.round(boxes).astype(int).reshape(-1, 4):
        image[y : y + height, x : x + width] = cv2.resize(SKIN, (width, height))
    return image


def followed(scenes, parameters=None, seed=0):
    """Each scene is a frame's boxes, the target's first."""
    tracker = SingleTracker(parameters, seed=seed)
    tracker.add(Frame(picture(*scenes[0]), 0.0), scenes[0][0])
    return [tracker.update(Frame(picture(*one), n / 25))[0] for n, one in enumerate(scenes[1:], 1)]


@pytest.mark.parametrize("seed", range(3))
def test_a_target_that_is_fast_from_the_first_frame(seed):
    scenes = [[(10 + 36 * n, 100, 30, 30)] for n in range(12)]
    assert overlap(followed(scenes, seed=seed)[-1].box, scenes[-1][0]) > 0.7


@pytest.mark.parametrize(("across", "down"), [(0.35, 0.35), (2.4, 2.4), (1.5, 0.6)])
def test_the_box_follows_size_and_shape(across, down):
    sides = [(60 * across ** (n / 60), 60 * down ** (n / 60)) for n in [*range(60), *[60] * 10]]
    scenes = [[(200 + n - w / 2, 120 - h / 2, w, h)] for n, (w, h) in enumerate(sides)]
    assert followed(scenes)[-1].box[2:] == pytest.approx(sides[-1], rel=0.15)


def test_a_double_who_stays_beside_the_target_does_not_take_over_when_it_blinks():
    pairs = [[(100 + n, 100, 30, 30), (140 + n, 100, 30, 30)] for n in range(40)]
    scenes = [one[1:] if n == 30 else one for n, one in enumerate(pairs)]
    assert overlap(followed(scenes)[-1].box, pairs[-1][0]) > 0.7


def test_a_distractor_wins_by_lasting_evidence_and_the_loser_is_kept():
    distractors, here, there = Distractors(), state_of((0, 0, 10, 10)), state_of((30, 0, 10, 10))
    frames = 0
    while frames < 50:
        frames += 1
        distractors.advance(0.04, (0.0, 0.0))
        if distractors.weigh([Peak(there, 0.9, 5.0)], here, 0.7, 1.0) is there:
            break
    assert 2 < frames < 10
    assert distractors.rising() == pytest.approx(here[:2])


def test_the_shape_keeps_up_with_a_steady_growth():
    state = state_of((0, 0, 10, 10))
    shape = Shape(state, SingleParameters())
    for n in range(1, 76):
        shape.predict(0.04, 1.0)
        shape.correct(Measurement(math.log(10) + 0.02 * n, 0.0, 0.05, 0.05))
    shape.impose((640, 480), state)
    assert shape_of(state) == pytest.approx((math.log(10) + 1.5, 0), abs=0.03)


@pytest.fixture
def consulted(tmp_path, monkeypatch):
    """A network is installed. The list grows by one each time that it is run."""
    write_nanotrack(tmp_path)
    monkeypatch.setenv("PF_TRACKING_MODELS", str(tmp_path))
    calls, find = [], NanoTrack.find
    monkeypatch.setattr(NanoTrack, "find", lambda *given: calls.append(1) or find(*given))
    return calls


WALK = [[(100 + 3 * n, 100, 30, 30)] for n in range(31)]


def test_the_network_can_follow_alone(consulted):
    assert overlap(followed(WALK, SingleParameters(members="siamese"))[-1].box, WALK[-1][0]) > 0.6
    assert len(consulted) >= 30


def test_the_default_consults_it_seldom_while_all_is_well_and_often_while_not(consulted):
    assert overlap(followed(WALK)[-1].box, WALK[-1][0]) > 0.7
    assert 4 < len(consulted) < 16
    consulted.clear()
    tracks = followed([*WALK[:5], *[[]] * 25, *[[(200, 30, 30, 30)]] * 25])
    assert len(consulted) > 25
    assert (tracks[27].state, tracks[27].confidence < 0.3) == (TrackState.LOST, True)
    assert overlap(tracks[-1].box, (200, 30, 30, 30)) > 0.6


def member_at(box, evidence):
    return SimpleNamespace(estimate=state_of(box), evidence=evidence, cues=[])


@pytest.mark.parametrize(
    ("similarity", "own", "weight", "vote"),
    [(1.0, 1.1, 0.8, 1.1), (0.85, 1.1, 0.4, 0.85), (0.6, 1.1, 0, 0.6), (0.6, 0.2, 0, 0.2)],
)
def test_a_sure_network_needs_the_colours_to_be_believed(similarity, own, weight, vote):
    lead = member_at((0, 0, 30, 30), 0.6)
    network = NetworkMember(member_at((10, 0, 30, 30), own))
    network.weigh_answer(lead, lambda state: similarity)
    assert (network.weight, network.pull[0]) == pytest.approx((weight, 10 * weight))
    assert network.vote(lead) == pytest.approx(vote)


def test_the_network_rests_longer_the_better_the_others_do():
    network = NetworkMember(member_at((0, 0, 30, 30), 1.0))
    network.rested = 0.2
    assert [network.is_due(evidence) for evidence in (0.3, 0.7, 0.8)] == [True, True, False]


def test_named_members_leave_it_out(consulted):
    followed(WALK[:5], SingleParameters(members="correlation, contrast"))
    assert not consulted


def test_a_missing_or_wrong_file_is_named(consulted, tmp_path):
    head = tmp_path / "nanotrack_head_sim.onnx"
    head.write_bytes((tmp_path / "nanotrack_backbone_sim.onnx").read_bytes())
    with pytest.raises(InputError, match=r"head_sim\.onnx: it takes"):
        SingleTracker(SingleParameters(members="siamese"))
    head.unlink()
    with pytest.raises(InputError, match="models install nanotrack"):
        SingleTracker(SingleParameters(members="siamese"))


@pytest.mark.parametrize(("lead_evidence", "share"), [(1.0, 0.2), (0.5, 0.6)])
def test_a_network_that_keeps_finding_a_taller_box_looks_and_reports_so(lead_evidence, share):
    box, taller = (100, 100, 30, 30), (100, 90, 30, 50)
    member, lead = member_at(box, 1.0), member_at(box, lead_evidence)
    member.cues = [
        SimpleNamespace(shape_at=lambda _: None, box_near=lambda _: (state_of(taller), 1))
    ]
    network = NetworkMember(member)
    for _ in range(30):
        network.rest(0.2, lead)
        network.weigh_answer(lead, lambda _: 0.0)  # which the colours refute
    assert box_of(network.own_state(lead.estimate))[2:] == pytest.approx((30, 43), abs=1)
    assert box_of(network.blended(lead.estimate))[3] == pytest.approx(
        30 * (5 / 3) ** share, abs=0.1
    )
