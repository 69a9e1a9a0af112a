"""The controller that drives after a person, and people as obstacles."""

import math
from pathlib import Path

import cv2
import numpy as np
import pytest
import yaml
from scenes import standing

from pf_tracking import Pose
from pf_tracking.config.settings import NODES
from pf_tracking.geometry.axes import OPTICAL_IN_BODY
from pf_tracking.robot.controller import PERIOD, Controller, DriveParameters, driven
from pf_tracking.robot.obstacles import clearing_ring, obstacle_points
from pf_tracking.simulation.walks import walk

LIMITS = DriveParameters()
NAV2 = yaml.safe_load((Path(__file__).parents[1] / "config/nav2.yaml").read_text())


def drive(seconds, person, others=lambda _: [], lost=False):
    """Rows of time, x, y, heading, speed and turn. `person` gives a place or None for a time.

    What is seen arrives 150 ms late. If they are `lost`, the tracker says when it has no place.
    """
    controller, place, rows = Controller(LIMITS), (0.0, 0.0, 0.0), []
    for now in np.arange(0, seconds, PERIOD):
        if len(rows) >= 3:
            stamp, *then = rows[-3][:4]
            world = Pose.level(*then).inverse()
            if (tracks := others(stamp)) is not None:
                controller.see_tracks(stamp, tracks, world)
            if (at := person(stamp)) is not None:
                controller.see_person(stamp, np.array([*at, 0.0]), world)
            elif lost:
                controller.lose(stamp)
        rows.append((now, *place, *(command := controller.command(now))))
        place = driven(place, command, PERIOD)
    return np.array(rows)


@pytest.mark.parametrize("goal", [(5, 0), (3, 3), (-1, -4)])
def test_it_comes_to_rest_at_its_distance_and_keeps_its_limits(goal):
    *_, (_, x, y, heading, speed, turn) = rows = drive(12, lambda _: goal)
    assert math.dist((x, y), goal) == pytest.approx(LIMITS.follow_distance, abs=0.1)
    assert heading == pytest.approx(math.atan2(goal[1] - y, goal[0] - x), abs=0.05)
    assert (speed, turn) == (0, 0)
    speeds, turns = rows[:, 4:].T
    assert 0 <= speeds.min() < speeds.max() <= LIMITS.max_linear_speed
    assert np.abs(turns).max() <= LIMITS.max_angular_speed
    assert np.diff(speeds).max() < 1.001 * PERIOD * LIMITS.max_linear_acceleration
    assert -np.diff(speeds).min() < 1.001 * PERIOD * LIMITS.max_linear_deceleration
    assert np.abs(np.diff(turns)).max() < 1.001 * PERIOD * LIMITS.max_angular_acceleration


def test_it_rests_until_it_has_a_person_and_within_a_second_of_silence():
    rows = drive(6, lambda time: (20, 3) if 1 < time < 3 else None)
    moving = rows[rows[:, 4:].any(axis=1), 0]
    assert rows[:, 4].max() > 0.95 * LIMITS.max_linear_speed
    assert 1 < moving.min() < moving.max() < 4


def test_it_stops_when_the_others_tracks_do():
    rows = drive(5, lambda _: (20, 0), lambda time: [] if time < 2 else None)
    assert 2 < rows[rows[:, 4] > 0, 0].max() < 3


def test_even_the_fastest_search_ends_within_a_second():
    rows = drive(3, lambda time: (-1.4, 0.1) if time < 0.5 else None, lost=True)
    assert np.abs(rows[:, 5]).max() == LIMITS.max_angular_speed
    assert rows[rows[:, 5] != 0, 0].max() + PERIOD < 1.5


def test_it_turns_on_the_spot_after_someone_who_is_lost_to_the_left():
    def person(time):
        return (1.4, 0.0) if time < 1 else (1.2, 1.5 * (time - 1)) if time < 1.5 else None

    searched, silent = (drive(4, person, lost=lost)[-1] for lost in (True, False))
    assert searched[3] > silent[3] + 0.1
    assert not searched[4:].any()


@pytest.mark.parametrize(("aside", "stops"), [(0.0, True), (0.4, True), (1.5, False)])
def test_it_stops_for_someone_in_its_way_and_passes_someone_beside_it(aside, stops):
    rows = drive(10, lambda _: (8, 0), lambda _: [standing((3, aside, 0)), standing((8, 0, 0))])
    assert (rows[-1, 1] < 2, rows[-1, 1] > 6) == (stops, not stops)


def test_it_gives_way_to_someone_who_is_about_to_cross():
    def crossing(time):
        return [standing((3, 3.5 - time, 0), velocity=(0, -1, 0))]

    times, xs, *_ = drive(10, lambda _: (8, 0), crossing).T
    assert np.hypot(3 - xs, 3.5 - times).min() > LIMITS.clearance
    assert xs[-1] > 6


def test_in_a_crowd_it_keeps_clear_of_those_it_sees():
    for seed in range(2):
        found = walk(seed, duration=10.0)
        assert found.nearest_seen > 0.4
        assert 0 < found.slowest_stop < 1


def test_no_other_node_has_a_parameter_of_the_same_name():
    """A file's `/**` section, or a launch argument, would set both."""
    kinds = {kind for kinds in NODES.values() for kind in kinds} - {DriveParameters}
    others = {name for kind in kinds for name in kind.declarations()}
    assert not others & set(DriveParameters.declarations())


@pytest.mark.parametrize("optical", [False, True])
def test_a_walker_is_a_filled_band_of_points_at_the_height_that_nav2_keeps(optical):
    frame = OPTICAL_IN_BODY if optical else Pose.level(0, 0, 0)
    place, velocity = frame.inverse().apply(np.array([[3.0, 0, 0], [0, 1, 0]])).tolist()
    points = frame.apply(obstacle_points([standing(place, velocity)], {}, optical))
    assert (points[:, 2] > 0.05).all() and (points[:, 2] < 0.5).all()
    assert points[:, :2].min(axis=0) == pytest.approx((2.65, -0.35), abs=0.06)
    assert points[:, :2].max(axis=0) == pytest.approx((3.35, 1.35), abs=0.06)
    cells = {tuple(one) for one in np.rint(points[:, :2] / 0.05).tolist()}
    assert {(x, y) for x in range(56, 65) for y in range(21)} <= cells
    assert obstacle_points([], {}, optical).shape == (0, 3)


@pytest.mark.parametrize("heading", [0.0, 0.7])
def test_the_rays_to_the_ring_cross_every_cell_that_our_costmap_layer_may_mark(heading):
    layer = NAV2["local_costmap"]["local_costmap"]["ros__parameters"]["people_layer"]
    reach = layer["wipe"]["raytrace_max_range"]
    assert reach > layer["people"]["obstacle_max_range"] + 1  # since the robot moves meanwhile
    ring, cleared = (
        Pose.level(0.02, 0.04, heading).apply(clearing_ring()),
        np.zeros((1401, 1401), np.uint8),
    )
    for end in np.floor(ring[:, :2] / 0.05 + 700).astype(int).tolist():
        cv2.line(cleared, (700, 700), end, 1)
    assert cleared[0.05 * np.hypot(*(np.indices(cleared.shape) - 700)) < reach].all()
