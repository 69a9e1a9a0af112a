import math
import subprocess
import sys
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import pytest
from scenes import CAMERA, SIDE, beside, walker

from pf_tracking import (
    Action,
    Camera,
    Correction,
    Frame,
    FusionParameters,
    FusionTracker,
    InputError,
    Pose,
    Rig,
    load_preset,
)
from pf_tracking.simulation.film import Film
from pf_tracking.simulation.scene import Ball, Scene, overlooking

STROLL = Scene([walker((0.5, -3, -2.5), (8, 3, 2.5))])
PAIR = Scene(
    [
        walker((0.5, -3, -2), (4, 2, 1), (8, -2, 2), (12, 2, -2)),
        walker((0.5, 3, -1), (4, -2, 2.5), (8, 2, -2), (12, -2, -1), style=1),
    ]
)
CORNER = CAMERA, SIDE


@cache
def shoot(scene, camera, duration, fps=10, delay=0.0):
    film = Film(scene, camera)
    return [
        Frame(film.frame(index / fps - delay).image, index / fps)
        for index in range(round(duration * fps))
    ]


def fuse(tracker, *views):
    return [
        one for frames in zip(*views, strict=True) for one in tracker.update(frames)
    ] + tracker.flush()


def simple(scene, cameras, duration, parameters=None, ground=True, fps=10, seed=0):
    return fuse(
        FusionTracker(Rig(cameras, ground), parameters, seed=seed),
        *(shoot(scene, one, duration, fps) for one in cameras),
    )


def followers(instants, target, start):
    """The ids nearest to a target from a time on, and their RMS error."""
    nearest = [
        min(
            (math.dist(t.position, target.position(one.stamp)), t.id)
            for t in one.tracks
            if t.confirmed
        )
        for one in instants
        if one.stamp >= start and target.present(one.stamp)
    ]
    return {number for _, number in nearest}, np.sqrt(np.mean([error**2 for error, _ in nearest]))


@pytest.mark.parametrize(
    "cameras",
    [
        CORNER,
        (CAMERA, overlooking(math.pi, 8, 3.5, (320, 240))),
        (*CORNER, overlooking(4, 9, 3, (400, 300))),
    ],
    ids=["corner", "opposite walls", "three"],
)
def test_two_people_keep_one_id_each(cameras):
    flawless = 0
    for seed in range(4):
        instants = simple(PAIR, cameras, 11, seed=seed)
        assert sum(t.confirmed for t in instants[-1].tracks) == 2
        ids, errors = zip(*(followers(instants, one, 3) for one in PAIR.walkers), strict=True)
        assert max(errors) < 0.2
        everyone = {t.id for one in instants for t in one.tracks if t.confirmed}
        flawless += len(everyone) == 2 and [len(one) for one in ids] == [1, 1]
    assert flawless >= 2  # on one seed in thirty, a sharp turn brings a second track for a second


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"rao_blackwell": True},
        {"colour_weighting": True},
        {"centroid_noise": "width"},
        {"centroid_noise": "constant"},
    ],
)
def test_the_thesiss_tracker_follows_a_walker(changes):
    ids, error = followers(
        simple(STROLL, CORNER, 8, load_preset("topcu", **changes)), STROLL.walkers[0], 2
    )
    assert len(ids) == 1
    assert error < 0.25


def test_a_narrow_pair_gives_range_without_a_ground():
    left = overlooking(0, 4, 1.2)
    scene = Scene([walker((0.5, -3, 1.5), (3, 0, 1), (6, 0.5, -1))])
    ids, error = followers(
        simple(scene, (left, beside(left, 0.12)), 6, ground=False), scene.walkers[0], 2.5
    )
    assert len(ids) == 1
    assert error < 0.2


def test_a_baseline_of_the_wrong_sign_is_named():
    left = overlooking(0, 4, 1.2, (320, 240))
    scene, tracker = (
        Scene([walker((0.5, -2, 0), (6, 1.5, 0))]),
        FusionTracker(Rig([left, beside(left, -0.2)], False)),
    )
    fuse(tracker, shoot(scene, left, 6), shoot(scene, beside(left, 0.2), 6))
    assert tracker.troubles == ("", "reversed")


@pytest.mark.parametrize("ground", [True, False])
def test_a_thrown_ball(ground):
    ball = Ball(1.0, (-2, -1, 1), (3, 1.5, 4.5), 0.14)
    ids, error = followers(
        simple(Scene([], balls=[ball]), CORNER, 2.1, ground=ground, fps=30), ball, 1.2
    )
    assert len(ids) == 1
    assert error < 0.1


def test_someone_whom_one_camera_sees_is_tracked():
    scene = Scene([walker((0.5, 2.5, -5.5), (5, -3, -5))])
    instants = simple(
        scene, (overlooking(0, 5, 3.5, (320, 240)), overlooking(math.pi, 6, 3.5, (320, 240))), 5
    )
    (track,) = instants[-1].tracks
    assert track.confirmed
    assert track.visibility == pytest.approx((0, 1), abs=0.25)
    assert track.box[2] * track.box[3] == 0


def test_turning_about_seldom_starts_a_second_track_and_none_that_stays():
    surplus = []
    for seed in range(8):
        instants = simple(PAIR, CORNER, 11, seed=seed)
        confirmed = [{track.id for track in one.tracks if track.confirmed} for one in instants]
        assert len(confirmed[-1]) == 2
        surplus.append(len(set().union(*confirmed)) > 2)
    assert sum(surplus) <= 2


@pytest.mark.parametrize("broken", [0, 1])
@pytest.mark.parametrize("trouble", ["dark", "frozen", "silent"])
def test_a_broken_camera_is_left_out_and_taken_back(trouble, broken):
    views = [list(shoot(PAIR, camera, 11)) for camera in CORNER]
    stuck = views[broken][39].image * (trouble == "frozen")
    views[broken][40:70] = [
        None if trouble == "silent" else Frame(stuck, t / 10) for t in range(40, 70)
    ]
    tracker = FusionTracker(CORNER)
    instants = [
        one for frames in list(zip(*views, strict=True))[:65] for one in tracker.update(frames)
    ]
    assert (tracker.troubles[broken], tracker.troubles[1 - broken]) == (trouble, "")
    assert {track.visibility[broken] for track in instants[-1].tracks} == {0}
    instants += fuse(tracker, *(view[65:] for view in views))
    assert tracker.troubles == ("", "")
    assert len(instants) == 110
    for person in PAIR.walkers:
        before, after = followers(instants[:40], person, 3), followers(instants, person, 10.5)
        assert before[0] == after[0]


@pytest.mark.parametrize(
    ("delay", "estimator"),
    [(0.04, "kalman"), (1.2, "kalman"), (-0.73, "kalman"), (0.5, "mean"), (0.5, "mixture")],
)
def test_a_time_offset_is_found_and_compensated(delay, estimator):
    tracker = FusionTracker(CORNER, FusionParameters(offset_estimator=estimator))
    instants = fuse(tracker, shoot(PAIR, CAMERA, 11), shoot(PAIR, SIDE, 11, delay=delay))
    assert tracker.offsets == pytest.approx((0, delay), abs=0.06)
    assert instants[90].frame_stamps == pytest.approx((9, 9 + delay), abs=0.11)
    assert max(followers(instants[:95], person, 7)[1] for person in PAIR.walkers) < 0.2


def test_a_camera_on_another_clock_is_named_and_stalls_nothing():
    tracker = FusionTracker(CORNER)
    far = [Frame(frame.image, frame.stamp + 1000) for frame in shoot(STROLL, SIDE, 8)]
    instants = [
        one
        for frames in zip(shoot(STROLL, CAMERA, 8), far, strict=True)
        for one in tracker.update(frames)
    ]
    assert (len(instants), tracker.troubles) == (80, ("", "unpaired"))


def test_a_scaled_image_is_handled_and_another_shape_changes_nothing():
    tracker = FusionTracker(CORNER)
    large = [
        Frame(cv2.resize(frame.image, (640, 480)), frame.stamp) for frame in shoot(STROLL, SIDE, 8)
    ]
    with pytest.raises(InputError, match=r"camera 2: .* another shape"):
        tracker.update([shoot(STROLL, CAMERA, 8)[0], Frame(large[0].image[:200], 0.0)])
    assert followers(fuse(tracker, shoot(STROLL, CAMERA, 8), large), STROLL.walkers[0], 2)[1] < 0.2


def test_a_looping_recording_starts_afresh_with_new_ids():
    instants = fuse(
        FusionTracker(CORNER), *(shoot(STROLL, camera, 8)[:40] * 2 for camera in CORNER)
    )
    assert instants[40].tracks == []
    assert instants[-1].tracks[0].id > instants[39].tracks[0].id


def test_corrections_move_and_drop_a_track():
    tracker = FusionTracker(CORNER)
    views = [shoot(STROLL, camera, 8) for camera in CORNER]
    (track,) = fuse(tracker, *(view[:40] for view in views))[-1].tracks
    x, y, width, height = track.box
    assert tracker.correct(
        Correction(track.id, Action.RESTART, 3.9, box=(x + 100, y, width, height))
    )
    moved = fuse(tracker, *(view[40:41] for view in views))[-1].tracks[0]
    assert moved.box[0] == pytest.approx(x + 100, abs=10)
    assert tracker.correct(Correction(track.id, Action.DROP, 4.0))
    assert not tracker.correct(Correction(track.id, Action.DROP, 4.0))


def test_bad_rigs_are_refused_by_name():
    skyward = Camera(CAMERA.lens, Pose.from_height_and_tilt(2, -1.2))
    with pytest.raises(InputError, match="camera 2: the camera cannot see the ground"):
        FusionTracker([CAMERA, skyward])
    with pytest.raises(InputError, match="baseline is zero"):
        Rig([CAMERA, CAMERA])
    with pytest.raises(InputError, match="2 cameras, but 1 frames"):
        FusionTracker([CAMERA, skyward], FusionParameters(use_ground=False)).update([None])


def test_the_first_camera_takes_the_lead_back_from_one_whose_clock_is_far_ahead():
    tracker, stamps = FusionTracker(CORNER), []
    for one, two in zip(*(shoot(STROLL, camera, 6) for camera in CORNER), strict=True):
        frames = [one if one.stamp > 2 else None, Frame(two.image, two.stamp + 1.7e9)]
        stamps += [instant.stamp for instant in tracker.update(frames)]
    assert stamps[0] > 1e9
    assert stamps[-10:] == pytest.approx(np.arange(50, 60) / 10)


def test_no_frame_compiles_anything_after_the_warm_up():
    script = """
from test_fusion_tracker import *
from scenes import compiled_kernels
from pf_tracking.simulation.warm_up import warm_up_fusion
warm_up_fusion(FusionParameters())
before = compiled_kernels()
simple(PAIR, CORNER, 6)
simple(STROLL, (overlooking(), beside(overlooking(), 0.3)), 3, ground=False)
test_a_thrown_ball(True)
import test_detections
for ground in (True, False):
    test_detections.test_fusion_tracks_a_person_who_never_moves(ground)
import test_forecasts
test_forecasts.test_a_rig_forecasts_from_its_last_instant_and_a_prior_turns_the_path_alone()
print(compiled_kernels() - before)
"""
    output = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parent)
    assert output.decode().strip() == "set()"
