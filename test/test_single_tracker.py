import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scenes import film, follow, overlap, vanishing_film, walker

from pf_tracking import (
    Action,
    Correction,
    Frame,
    InputError,
    SingleParameters,
    SingleTracker,
    TrackState,
    load_preset,
)

PRESETS = ["default", "kristan", "chpf", "lss", "biresaw"]
STROLL = walker((0, -2, 0), (4, 2, 0))


def started(scene, parameters=None):
    tracker = SingleTracker(parameters)
    for person in scene.truth(0):
        tracker.add(scene.frame(0), person.box)
    return tracker


def play(tracker, scene, start, end):
    return [
        tracker.update(scene.frame(tenths / 10))
        for tenths in range(round(10 * start), round(10 * end) + 1)
    ][-1]


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_follows_a_walker(preset):
    results = follow(film(STROLL), 3, load_preset(preset), fps=25)
    assert np.mean([overlap(truth[0], tracks[0]) for truth, tracks in results]) > 0.5


def test_a_clear_target_has_its_velocity_and_high_confidence():
    tracks = [tracks[0] for _, tracks in follow(film(STROLL), 3)][15:]
    assert np.mean([track.box_velocity for track in tracks], axis=0) == pytest.approx(
        [36, 0], abs=4
    )
    assert {track.state for track in tracks} == {TrackState.TRACKED}
    assert min(track.confidence for track in tracks) > 0.6


@pytest.mark.parametrize("preset", ["default", "kristan"])
def test_a_shaking_camera(preset):
    def shift(stamp):
        return np.array([25 * np.sin(4 * stamp), 10 * np.sin(7 * stamp)])

    def shake(frame):
        matrix = np.column_stack([np.eye(2), shift(frame.stamp)])
        return Frame(
            cv2.warpAffine(frame.image, matrix, frame.size, borderMode=cv2.BORDER_REFLECT),
            frame.stamp,
        )

    truth, tracks = follow(film(STROLL), 3, load_preset(preset), fps=25, change=shake)[-1]
    centres = [np.add(one.box[:2], np.divide(one.box[2:], 2)) for one in (tracks[0], truth[0])]
    assert centres[0] - shift(2.96) == pytest.approx(centres[1], abs=10)


def test_grey_images():
    def grey(frame):
        return Frame(cv2.cvtColor(frame.image, cv2.COLOR_BGR2GRAY), frame.stamp)

    truth, tracks = follow(film(STROLL), 3, change=grey)[-1]
    assert overlap(truth[0], tracks[0]) > 0.6


@pytest.mark.parametrize("gain", [0.6, 1.4])
def test_a_change_of_exposure_loses_nobody(gain):
    def expose(frame):
        return Frame(cv2.convertScaleAbs(frame.image, alpha=gain ** (frame.stamp > 1)), frame.stamp)

    results = follow(film(STROLL), 3, change=expose)
    assert {tracks[0].state for _, tracks in results} == {TrackState.TRACKED}
    assert results[-1][1][0].confidence > 0.6


def test_the_box_grows_with_the_target():
    truth, tracks = follow(film(walker((0, 0, 3), (5, 0.5, -2))), 5)[-1]
    assert tracks[0].box[3] == pytest.approx(truth[0].box[3], rel=0.15)


def test_two_targets_keep_their_ids_through_a_crossing():
    scene = film(walker((0, -2, 0), (4, 2, 0)), walker((0, 2, 1), (4, -2, 1), style=1))
    truth, tracks = follow(scene, 4)[-1]
    assert [track.id for track in tracks] == [1, 2]
    assert min(map(overlap, truth, tracks)) > 0.5


def test_a_vanished_target_is_lost_and_then_found_under_its_id():
    results = follow(vanishing_film(), 5)
    states = [tracks[0].state for _, tracks in results]
    assert list(dict.fromkeys(states)) == [TrackState.TRACKED, TrackState.OCCLUDED, TrackState.LOST]
    gone = results[34][1][0]
    assert gone.confidence < 0.2
    assert gone.box_covariance[0, 0] > 100 * results[10][1][0].box_covariance[0, 0]
    truth, (track,) = results[-1]
    assert (track.id, track.state) == (1, TrackState.TRACKED)
    assert overlap(truth[0], track) > 0.5


def test_a_stranger_is_not_taken_for_it():
    scene = film(walker((0, -3, 0), (1.5, -2, 0)), walker((2.5, 0, 0), (6, -3, 0), style=2))
    assert follow(scene, 6)[-1][1][0].state is TrackState.LOST


@pytest.mark.parametrize("preset", PRESETS)
def test_a_target_that_leaves_the_image_is_lost(preset):
    track = follow(film(walker((0, 3, 0), (3, 7, 0))), 4, load_preset(preset))[-1][1][0]
    assert track.state is TrackState.LOST
    assert np.isfinite(track.box).all()


def test_a_box_may_be_chosen_in_an_earlier_frame():
    scene, tracker = film(STROLL), SingleTracker()
    play(tracker, scene, 0, 1)
    tracker.add(scene.frame(0.5), scene.truth(0.5)[0].box)
    assert overlap(play(tracker, scene, 1.1, 2)[0], scene.truth(2)[0]) > 0.6


def test_a_target_survives_a_change_of_resolution():
    scene = film(STROLL)
    tracker = started(scene)
    for tenths in range(1, 20):
        (track,) = tracker.update(
            Frame(cv2.resize(scene.frame(tenths / 10).image, (640, 480)), tenths / 10)
        )
    assert track.box == pytest.approx(np.multiply(scene.truth(1.9)[0].box, 2), abs=14)


@pytest.mark.parametrize(
    ("box", "cause"),
    [
        ((400, 10, 20, 20), "box 400,10,20,20 is outside the image"),
        ((-30, 10, 20, 20), "outside the image"),
        ((10, 10, 0, 20), "box 10,10,0,20 has no area"),
        ((10, 10, 20, -5), "no area"),
        ((10, 10, 1, 20), "too small"),
        ((10, 10, 20), "must be four numbers"),
        (("a", 1, 2, 3), "must be four numbers"),
        (None, "must be four numbers"),
        ((10, float("nan"), 20, 20), "not finite"),
    ],
)
def test_a_bad_box_is_refused_by_name(box, cause):
    tracker = SingleTracker()
    with pytest.raises(InputError, match=cause):
        tracker.add(film().frame(0), box)
    assert tracker.tracks == []


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ("color", "did you mean colour"),
        ("colour@walk", "unknown motion"),
        ("colour,", "unknown cue ''"),
    ],
)
def test_a_bad_assembly_is_refused_by_name(members, cause):
    with pytest.raises(InputError, match=cause):
        SingleParameters(members=members)


def test_an_unknown_preset_is_refused():
    with pytest.raises(InputError, match="did you mean kristan"):
        load_preset("kirstan")


def test_three_members_fuse():
    parameters = SingleParameters(members="histogram@random_walk, correlation, contrast")
    truth, tracks = follow(film(STROLL), 2, parameters)[-1]
    assert overlap(truth[0], tracks[0]) > 0.6


def test_widening_the_search_finds_a_target_that_is_not_searched_for():
    scene = vanishing_film()
    tracker = started(scene, SingleParameters(search=False))
    assert not tracker.correct(Correction(1, Action.WIDEN_SEARCH, 0.0))
    assert play(tracker, scene, 0.1, 4)[0].state is TrackState.LOST
    assert not tracker.correct(Correction(1, Action.WIDEN_SEARCH, 2.0, duration=9))
    assert not tracker.correct(Correction(5, Action.WIDEN_SEARCH, 4.0))
    assert tracker.correct(Correction(1, Action.WIDEN_SEARCH, 3.8))
    assert overlap(play(tracker, scene, 4.1, 5)[0], scene.truth(5)[0]) > 0.5


def test_a_late_restart_lands_where_the_target_is_now():
    scene = film(STROLL)
    tracker = SingleTracker()
    tracker.add(scene.frame(0), (5, 5, 24, 60))
    play(tracker, scene, 0.1, 1.5)
    tracker.correct(
        Correction(1, Action.RESTART, 0.7, box=scene.truth(0.7)[0].box, box_velocity=(36, 0))
    )
    assert overlap(tracker.tracks[0], scene.truth(1.5)[0]) > 0.8


def test_a_frozen_target_does_not_learn_its_new_looks():
    def evidence(frozen):
        scene = film(walker((0, 0, 0), (9, 0, 0)))
        tracker = started(scene, SingleParameters(background="none", camera_motion=False))
        if frozen:
            tracker.correct(Correction(1, Action.FREEZE_APPEARANCE, 0.0, duration=9))
        for tenths in range(1, 60):
            image = cv2.convertScaleAbs(scene.frame(tenths / 10).image, alpha=1 - tenths / 250)
            (track,) = tracker.update(Frame(image, tenths / 10))
        return track.evidence

    assert evidence(frozen=True) < evidence(frozen=False) - 0.1


def test_a_dropped_duplicate_is_lost_while_it_is_on_the_other():
    scene = film(STROLL)
    tracker = started(scene)
    tracker.add(scene.frame(0), scene.truth(0)[0].box)
    play(tracker, scene, 0.1, 0.5)
    assert tracker.correct(Correction(2, Action.DROP, 0.5))
    first, second = play(tracker, scene, 0.6, 2)
    assert (first.state, second.state) == (TrackState.TRACKED, TrackState.LOST)


@settings(max_examples=30)
@given(
    st.sampled_from(PRESETS),
    st.integers(16, 200),
    st.floats(2, 300),
    st.floats(2, 300),
    st.floats(1e-4, 5),
)
def test_any_frames_and_boxes_give_finite_tracks(preset, side, width, height, dt):
    rng, tracker = (
        np.random.default_rng(side),
        SingleTracker(load_preset(preset, particles=20, search=True)),
    )
    images = [rng.integers(0, 255, (side, 90, 3), np.uint8), np.zeros((side, 90, 3), np.uint8)]
    for _ in range(2):
        tracker.add(Frame(images[side % 2], 0.0), (3, 3, width, height))
    for index in range(1, 8):
        for track in tracker.update(Frame(images[index // 3 % 2], index * dt)):
            assert np.isfinite(
                [*track.box, *track.box_velocity, *track.box_covariance.ravel()]
            ).all()
            assert 0 <= track.confidence <= 1


@pytest.mark.parametrize("preset", ["default", "kristan", "biresaw"])
def test_no_frame_compiles_anything_after_the_warm_up(preset):
    script = f"""
from scenes import *
from pf_tracking import load_preset
from pf_tracking.simulation.warm_up import warm_up_single
parameters = load_preset("{preset}", search=True)
warm_up_single(parameters)
before = compiled_kernels()
follow(vanishing_film(), 4, parameters)
pair = walker((0, 0, 0), (3, 1, 0)), walker((0, 1, 0), (3, 0, 1))
follow(film(*pair, camera=overlooking()), 1, parameters)
print(len(before) > 8, compiled_kernels() - before)
"""
    output = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parent)
    assert output.decode().strip() == "True set()"
