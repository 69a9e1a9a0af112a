"""The wait for tf, by a clock that the test sets."""

from types import SimpleNamespace

import pytest

from pf_tracking.ros.inputs.pose_wait import PoseWait


@pytest.fixture
def clock():
    return SimpleNamespace(now=10.0)


@pytest.fixture
def wait(clock):
    return PoseWait(3, lambda: clock.now)


def test_a_frame_without_its_pose_holds_back_those_behind_it(wait):
    poses = {"a": 0, "c": 2}
    for name in "abc":
        wait.add(name)
    assert (list(wait.release(poses.get)), len(wait)) == ([0], 2)
    poses["b"] = 1
    assert (list(wait.release(poses.get)), len(wait)) == ([1, 2], 0)


def test_a_frame_waits_a_fifth_of_a_second_unless_told_otherwise(wait):
    assert [wait.may_wait(arrived) for arrived in (9.79, 9.81)] == [False, True]
    assert [wait.may_wait(9.5, seconds) for seconds in (0.4, 0.6)] == [False, True]


def test_a_full_queue_ends_the_wait(wait):
    allowed = []
    for name in "abc":
        wait.add(name)
        allowed.append(wait.may_wait(10.0))
    assert allowed == [True, True, False]


def test_the_calibration_gets_one_second_from_the_first_frame_and_no_more(wait, clock):
    starting = []
    for now in (50.0, 50.9, 51.1):
        clock.now = now
        wait.add("frame")
        starting.append(wait.is_starting)
        wait.clear()
    assert starting == [True, True, False]
