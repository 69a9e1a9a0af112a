"""One camera's ranging, the confidence and the detection history, each with a known answer."""

import itertools
import math

import numpy as np
import pytest

from pf_tracking import Camera, Lens, MultiParameters, Pose
from pf_tracking.sensing.view import View, Viewpoint
from pf_tracking.trackers.people.confidence import Verdict, decide
from pf_tracking.trackers.people.history import DetectionHistory
from pf_tracking.trackers.people.matches import Match, Matches
from pf_tracking.trackers.people.ranging import RangeCues, Ranging
from pf_tracking.trackers.people.support import Support, evidence_of
from pf_tracking.trackers.people.tables import table_of
from pf_tracking.trackers.people.targets import Target, Targets

LENS = Lens((640, 480), np.array([[500.0, 0, 320], [0, 500, 240], [0, 0, 1]]))
LEVEL = Viewpoint(0, LENS.size, Camera(LENS, Pose.from_height_and_tilt(1.0, 0.0)))
AT_5_M = (284.0, 140.0, 72.0, 200.0)  # someone 2 m tall: 100 pixels to the metre


def ranged(depth=math.nan, viewpoint=LEVEL, seconds=2):
    ranging = Ranging(MultiParameters(person_height=2.0), True)
    for _ in range(10 * seconds):
        ranging.predict(0.1, viewpoint.ground)
        ranging.update(RangeCues(AT_5_M, depth, math.nan, 0.0, 0.1, 1.0), viewpoint)
    return ranging


def test_a_box_gives_its_range():
    metres = ranged().metres(LEVEL)
    assert metres.position == pytest.approx((5, 0, 0), abs=0.1)
    assert metres.velocity == pytest.approx((0, 0, 0), abs=0.05)
    assert metres.size[2] == pytest.approx(2, abs=0.05)


def test_an_unknown_size_never_averages_out():
    assert math.sqrt(ranged(seconds=30).metres(LEVEL).covariance[0, 0]) > 0.1


def test_depth_outweighs_the_box_and_is_surer_where_they_agree():
    assert ranged(depth=4.85).metres(LEVEL).covariance[0, 0] < 0.1**2
    metres = ranged(depth=4.4).metres(LEVEL)
    assert metres.position[0] == pytest.approx(4.51, abs=0.06)  # the trunk's middle is 0.11 m in
    assert 0.2**2 < metres.covariance[0, 0] < ranged().metres(LEVEL).covariance[0, 0] / 2


def test_a_prediction_widens_the_covariance():
    ranging = ranged()
    before = ranging.metres(LEVEL).covariance[1, 1]
    ranging.predict(2.0, True)
    assert ranging.metres(LEVEL).covariance[1, 1] > before + 0.5


def test_without_a_ground_or_a_depth_the_size_gives_a_wide_range():
    floating = Viewpoint(0, LENS.size, LEVEL.camera, ground=False)
    metres = ranged(viewpoint=floating).metres(floating)
    assert metres.position[2] == pytest.approx(5, abs=0.3)
    assert metres.covariance[2, 2] > 2 * ranged().metres(LEVEL).covariance[0, 0]


@pytest.mark.parametrize(
    ("support", "evidence"),
    [
        (Support(trust=1, filled=0.35), 0.5),
        (Support(resemblance=0.8, visibility=0.5), 0.4),
        (Support(visibility=0, detection=0.9), 0.9),
    ],
)
def test_the_evidence_of_one_instant(support, evidence):
    assert evidence_of(support) == pytest.approx(evidence)


def test_withholding_has_a_margin_each_way():
    verdict, withheld = Verdict(), []
    for chance in (0.55, 0.65, 0.45, 0.35, 0.55, 0.65):
        decide(verdict, chance, 0.5, True, False)
        withheld.append(verdict.withheld)
    assert withheld == [True, False, False, True, True, False]


@pytest.mark.parametrize(
    ("confirmed", "doubted", "confidence", "announced"),
    [(True, False, 0.8, True), (False, False, 0.4, False), (True, True, 0.4, False)],
)
def test_the_unconfirmed_and_the_doubted_get_half(confirmed, doubted, confidence, announced):
    decide(verdict := Verdict(), 0.8, 0.5, confirmed, doubted)
    assert (verdict.confidence, verdict.announced) == (confidence, announced)


def history_after(*steps):
    """Each step holds pairs of a camera and its match."""
    targets = Targets()
    history = DetectionHistory(targets, 3)
    targets.append(Target(1, "person"))
    for step in steps:
        views = [(View(Viewpoint(camera, (1, 1)), None), match) for camera, match in step]
        history.update([Matches(view, table_of(match), [], None, None) for view, match in views])
    return history


def hit(score):
    return Match(sought=True, seconds=0.35, inside=1, found=True, score=score, overlap=score / 2)


MISS = Match(sought=True, seconds=0.35, inside=1)


@pytest.mark.parametrize("step", [*itertools.permutations(enumerate([hit(0.9), hit(0.4), MISS]))])
def test_the_best_cameras_detection_counts_in_any_order(step):
    for steps in ([step], [[one] for one in step]):
        record = history_after(*steps).table[0]
        found = record.score, record.overlap, record.level, record.missed
        assert found == pytest.approx((0.9, 0.45, 0.45, False))


def test_a_camera_that_a_target_has_left_has_no_say():
    gone = Match(sought=True, seconds=0.35, inside=0)
    assert not history_after([(0, hit(0.9)), (1, MISS)]).table[0].missed
    assert history_after([(0, hit(0.9))], [(0, gone), (1, MISS)]).table[0].missed
    assert history_after([(0, gone)]).missed_by([True] * 3).tolist() == [False]
