"""A place is right, or wide, or withheld with a reason. It is never surely wrong."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scenes import CAMERA, SIDE, film, walker

from pf_tracking import (
    Camera,
    Detection,
    FusionParameters,
    FusionTracker,
    MultiParameters,
    MultiTracker,
    Pose,
)
from pf_tracking.robot.choice import is_followable
from pf_tracking.sensing.camera.jumps import JumpCheck
from pf_tracking.simulation.ride import LENS, Indoors, Ride, mounted
from pf_tracking.simulation.rooms import in_a_room
from pf_tracking.simulation.scene import SHIRTS, Scene

HOME = mounted(0, 0, 0)
PACING = walker((0, 3.5, 0.8), (2, 3.5, -0.8), (4, 3.5, 0.8), (6, 3.5, -0.8))


def tracked(person, seconds, change=lambda frame: frame, indoors=None, **parameters):
    """For each frame: its stamp, the one confirmed track, and the warnings."""
    ride = Ride(Scene([person]), HOME, indoors)
    tracker = MultiTracker(MultiParameters(**parameters), camera=LENS)
    for time in np.arange(round(10 * seconds)) / 10:
        frame = change(ride.posed_frame(time, depth=True))
        tracks = tracker.update(frame, [Detection(one.box, 0.9) for one in ride.truth(time)])
        if time > 1:
            (track,) = [one for one in tracks if one.confirmed]
            yield time, track, tracker.warnings


def unposed(frame):
    return replace(frame, pose=None)


@pytest.mark.parametrize("slope", [0.25, 0.5, 0.8])
def test_someone_who_reaches_for_a_slanted_wall_is_not_put_on_it(slope):
    person = replace(walker((0, 1.3, -0.1), (3, 1.3, -0.12)), hand=(0.0, 0.5, 0.8))
    wall = np.array([[slope, 1, 0.7 + 1.3 * slope]]) / math.hypot(slope, 1)
    *_, (_, track, _) = tracked(person, 2, unposed, Indoors(wall))
    assert track.position[2] == pytest.approx(1.3, abs=0.3)


def test_someone_nearer_than_the_sensor_measures_is_not_put_behind_themselves():
    person = walker((0, 3, 0), (3, 0.8, 0), (6, 0.8, 0))
    room = Indoors(np.array([[1.0, 0, 4]]), nearest=1.0)
    late = [track for time, track, _ in tracked(person, 5, unposed, room) if time > 3]
    assert max(one.position[2] for one in late) < 1.5


def test_someone_beyond_the_sensor_has_a_wide_place_by_their_size():
    *_, (_, track, _) = tracked(walker((0, 9, 1), (3, 9, -1)), 2, unposed, Indoors(furthest=5.0))
    assert track.position[2] == pytest.approx(9, rel=0.2)
    assert track.covariance[2, 2] > 0.8**2


def test_a_black_jacket_leaves_the_head_and_legs_to_measure():
    person, room = replace(PACING, shirt=SHIRTS[4]), Indoors(blind_to_black=True)
    *_, (_, track, _) = tracked(person, 2, unposed, room)
    assert track.position[2] == pytest.approx(3.5, abs=0.25)
    assert track.covariance[2, 2] < 0.3**2


def test_someone_who_lies_is_placed_by_the_floor_and_not_by_their_height():
    ride = Ride(Scene([]), HOME)
    tracker = MultiTracker(camera=Camera(LENS, HOME))
    (left, top), (right, bottom) = Camera(LENS, HOME).project([[3, 0.9, 0.35], [3, -0.85, 0]])
    for time in np.arange(25) / 10:
        found = [Detection((left, top, right - left, bottom - top), 0.9)]
        tracks = tracker.update(ride.frame(time), found)
    assert tracks[0].position[:2] == pytest.approx((3, 0), abs=0.5)


@pytest.mark.parametrize("scale", [4.0, 0.1])
def test_depth_in_other_units_is_refused_until_depth_unit_is_set(scale):
    def scaled(frame):
        return replace(frame, depth=frame.depth * np.float32(scale))

    *_, (_, track, warnings) = tracked(PACING, 4, scaled)
    assert "set depth_unit" in warnings["depth"]
    assert not is_followable(track)
    *_, (_, track, warnings) = tracked(PACING, 2, scaled, depth_unit=1 / scale)
    assert (warnings, is_followable(track)) == ({}, True)
    assert track.position[0] == pytest.approx(3.5, abs=0.15)


@pytest.mark.parametrize("jump", [Pose.level(10, 0, 0), Pose.level(-1, 2, 1.2)])
def test_a_track_goes_with_a_jump_of_the_pose(jump):
    def relocalised(frame):
        return replace(frame, pose=jump.then(frame.pose)) if frame.stamp > 1.95 else frame

    seen = list(tracked(PACING, 4, relocalised))
    for time, track, warnings in seen[9:]:
        assert track.id == seen[0][1].id
        assert track.position == pytest.approx(jump.apply(PACING.position(time)), abs=0.35)
        assert is_followable(track) == ("pose" not in warnings)
    assert "has jumped" in seen[9][2]["pose"]
    assert is_followable(seen[-1][1])


def test_a_rigs_tracks_go_with_a_jump_too():
    person, jump = walker((0, -3, 0), (6, 3, 0)), Pose.level(4, -2, 0.5)
    scenes = [film(person, camera=one) for one in (CAMERA, SIDE)]
    tracker, ids = FusionTracker([CAMERA, SIDE], FusionParameters()), set()
    for time in np.arange(45) / 10:
        world = jump if time > 3 else Pose.level(0, 0, 0)
        poses = [world.then(one.pose) for one in (CAMERA, SIDE)]
        frames = [replace(s.frame(time), pose=p) for s, p in zip(scenes, poses, strict=True)]
        boxes = [[Detection(one.box, 0.9) for one in scene.truth(time)] for scene in scenes]
        for instant in tracker.update(frames, boxes):
            ids |= {one.id for one in instant.tracks if one.confirmed}
    assert len(ids) == 1
    truth = jump.apply(person.position(instant.stamp))
    assert instant.tracks[0].position == pytest.approx(truth, abs=0.3)


def test_a_robot_that_drives_and_turns_hard_has_not_jumped():
    check = JumpCheck()
    for time in np.arange(60) / 10:
        assert check.take(mounted(math.sin(2 * time), time, math.sin(3 * time)), time) is None


@pytest.mark.parametrize(("kind", "parts"), [("camera", ["image", "depth"]), ("depth", ["depth"])])
@pytest.mark.parametrize("limit", [0.5, 0.0])
def test_an_image_that_repeats_is_believed_for_max_frozen_time(kind, parts, limit):
    kept = {}

    def frozen(frame):
        if frame.stamp < 1.55:
            kept.update({name: getattr(frame, name) for name in parts})
        return replace(frame, **kept) if frame.stamp < 2.95 else frame

    seen = {
        round(time, 1): rest for time, *rest in tracked(PACING, 4, frozen, max_frozen_time=limit)
    }
    for time, is_frozen in (1.8, False), (2.8, bool(limit)), (3.9, False):
        track, warnings = seen[time]
        assert ("is frozen" in warnings.get(kind, "")) == is_frozen
        assert (track.caveat == f"the {kind} is frozen") == is_frozen
        assert not (is_frozen and is_followable(track))


def test_a_covered_lens_draws_a_warning():
    tracker, frame = MultiTracker(), film().frame(0.0)
    tracker.update(replace(frame, image=frame.image // 64))
    assert "dark" in tracker.warnings["camera"]
    tracker.update(replace(frame, stamp=0.1))
    assert "camera" not in tracker.warnings


def test_in_rooms_everyone_has_a_place_and_few_are_surely_wrong():
    """The benchmark has about 1%. One track that goes astray is 3% of so few scenes."""
    placed = [one for seed in range(6) for one in in_a_room(seed, 7.0)]
    errors = np.array([one.error for one in placed])
    squares = np.array([one.error @ np.linalg.solve(one.covariance, one.error) for one in placed])
    assert len(placed) > 150
    assert np.isfinite(errors).all()
    assert np.mean((np.hypot(*errors.T) > 0.5) & (squares > 5.991)) < 0.05
