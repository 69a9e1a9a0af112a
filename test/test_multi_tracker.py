import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scenes import CAMERA, confirmed_ids, crossing_film, film, overlap, run, walker

from pf_tracking import (
    Action,
    Correction,
    Frame,
    InputError,
    MultiParameters,
    MultiTracker,
    TrackState,
)
from pf_tracking.filters.resampling import RESAMPLERS
from pf_tracking.simulation.film import Film
from pf_tracking.simulation.scene import Pillar, overlooking, plaza
from pf_tracking.simulation.scoring import mota_and_idf1

ACROSS = walker((0, -5, 0), (8, 5, 0))


@pytest.mark.parametrize("camera", [CAMERA, None], ids=["calibrated", "uncalibrated"])
@pytest.mark.parametrize("fps", [7, 30])
def test_two_people_keep_their_ids_through_a_crossing(camera, fps):
    results = run(crossing_film(), 10, fps, camera)
    assert len(confirmed_ids(results)) == 2
    assert min(mota_and_idf1(results)) > 88
    assert not any(track.confirmed for track in results[-1][1])


def test_a_queue_that_runs_up_the_image_is_found_from_its_end():
    camera = overlooking(0, 12, 11, (320, 240))
    queue = [walker((1, 0, 2.1 * n - 1), (9, 0, 2.1 * n - 4), style=n) for n in range(5)]
    _, tracks = run(film(*queue, camera=camera), 7, camera=camera)[-1]
    assert sum(track.confirmed for track in tracks) in (4, 5)


@pytest.mark.parametrize("scheme", RESAMPLERS)
def test_every_resampling_scheme_tracks(scheme):
    tracker = MultiTracker(MultiParameters(resampling=scheme), camera=CAMERA)
    assert min(mota_and_idf1(run(crossing_film(), 8, tracker=tracker))) > 88


@pytest.mark.parametrize(
    "choice", [{"motion": "two_stage"}, {"motion": "random_walk"}, {"local_motion": True}], ids=str
)
def test_the_other_models_and_cues_track(choice):
    results = run(
        crossing_film(), 8, tracker=MultiTracker(MultiParameters(**choice), camera=CAMERA)
    )
    assert min(mota_and_idf1(results)) > 85
    assert sorted(track.velocity[0] for track in results[25][1]) == pytest.approx(
        [-1.25, 1.25], abs=0.4
    )
    assert results[25][1][0].box != run(crossing_film(), 2.6)[25][1][0].box


def test_corrections_restart_and_drop_a_track():
    tracker, scene = (
        MultiTracker(camera=CAMERA),
        film(walker((0, -5, 0), (3, -2, 0)), walker((4, 3, 1), (9, 0, 1))),
    )
    (lost,) = run(scene, 4, tracker=tracker)[-1][1]
    assert tracker.correct(Correction(lost.id, Action.WIDEN_SEARCH, 3.9))
    assert not tracker.correct(Correction(lost.id, Action.DROP, 1.0))
    assert tracker.correct(Correction(lost.id, Action.RESTART, 3.9, box=scene.truth(4)[0].box))
    (track,) = [tracker.update(scene.frame(4 + tenths / 10)) for tenths in range(10)][-1]
    assert (track.id, track.state) == (lost.id, TrackState.TRACKED)
    assert overlap(track, scene.truth(4.9)[0]) > 0.6
    assert tracker.correct(Correction(lost.id, Action.DROP, 4.9))
    assert lost.id not in [track.id for track in tracker.update(scene.frame(5))]


def test_a_calibrated_track_is_in_metres():
    results = run(film(ACROSS), 6)[30:]
    errors = [np.subtract(tracks[0].position, truth[0].position) for truth, tracks in results]
    assert np.abs(errors).mean(axis=0) == pytest.approx([0, 0, 0], abs=0.2)
    assert np.mean([tracks[0].velocity for _, tracks in results], axis=0) == pytest.approx(
        [1.25, 0, 0], abs=0.15
    )
    track = results[-1][1][0]
    assert track.size[2] == pytest.approx(1.78, abs=0.15)
    assert track.box_velocity[0] == pytest.approx(45, abs=10)
    assert np.linalg.eigvalsh(track.covariance).min() > -1e-12
    assert 1e-5 < track.covariance[0, 0] < 0.1


def test_an_uncalibrated_track_is_not():
    track = run(film(ACROSS), 4, camera=None)[-1][1][0]
    assert track.confirmed
    assert (track.position, track.velocity, track.covariance, track.size) == (None,) * 4


@pytest.mark.parametrize("radius", [0.15, 0.45])
def test_someone_behind_a_pillar_is_occluded_and_grows_uncertain(radius):
    scene = film(ACROSS, pillars=[Pillar(0, -1.5, radius)])
    runs = [run(scene, 7, tracker=MultiTracker(camera=CAMERA, seed=seed)) for seed in range(3)]
    kept = [results for results in runs if len(confirmed_ids(results)) == 1]
    assert len(kept) >= 2
    passing = [tracks[0] for _, tracks in kept[0][25:]]
    assert {track.id for track in passing} == confirmed_ids(kept[0])
    if radius < 0.4:
        assert all(track.confirmed for track in passing)
    else:  # the track may be lost for a moment, before the person comes out
        hidden = [track for track in passing if track.state is TrackState.OCCLUDED]
        assert len(hidden) >= 4
        assert max(t.covariance[0, 0] for t in hidden) > 3 * passing[0].covariance[0, 0]
        assert min(t.confidence for t in hidden) < 0.6 * passing[0].confidence
    assert passing[-1].state is TrackState.TRACKED


def test_someone_behind_another_is_occluded_and_grows_uncertain():
    near = walker((0, -5, -1.5), (4, 0, -1.5), (12, 0, -1.5))
    far = walker((0, 6, 0), (5, 0, 0), (6, 0, 0), (10, -4, 0), style=1)
    results = run(film(near, far), 9)
    assert len(confirmed_ids(results)) == 2
    history = [max(tracks, key=lambda track: track.position[1]) for _, tracks in results[30:]]
    assert len({track.id for track in history}) == 1
    hidden = [track for track in history if track.state is TrackState.OCCLUDED]
    assert min(track.visibility[0] for track in hidden) < 0.5
    assert max(t.covariance[1, 1] for t in hidden) > 1.5 * history[0].covariance[1, 1]


def test_someone_who_stands_for_a_minute_is_kept():
    results = run(film(walker((0, -5, 0), (4, 0, 0), (70, 0, 0), (74, 5, 0))), 77, fps=5)
    assert len(confirmed_ids(results)) == 1
    assert all(tracks[0].state is TrackState.TRACKED for _, tracks in results[20:360])
    assert not confirmed_ids(results[-1:])


def test_something_that_stays_past_the_limit_becomes_background():
    tracker = MultiTracker(MultiParameters(max_still_time=5), camera=CAMERA)
    results = run(film(walker((0, -5, 0), (4, 0, 0), (30, 0, 0))), 14, tracker=tracker)
    assert len(results[70][1]) == 1
    assert results[-1][1] == []


def test_people_in_the_first_frame_leave_no_tracks_behind():
    results = run(film(walker((0, -1, 0), (5, -6, 0)), walker((0, 1, 1), (5, 6, 1), style=2)), 8)
    assert len(confirmed_ids(results)) == 2
    assert not confirmed_ids(results[-1:])


def test_someone_lost_gets_their_id_back():
    results = run(film(walker((0, -5, 0), (4, 0, 0)), walker((6.5, 0.5, 0), (10, 4, 0))), 9)
    assert [track.state for track in results[62][1]] == [TrackState.LOST]
    assert len(confirmed_ids(results)) == 1
    assert results[-1][1][0].state is TrackState.TRACKED


def test_a_stranger_does_not_get_that_id():
    scene = film(walker((0, -5, 0), (4, 0, 0)), walker((6.5, 0.5, 0), (10, 4, 0), style=2))
    assert len(confirmed_ids(run(scene, 9))) == 2


@pytest.mark.parametrize("gain", [0.55, 1.5])
def test_tracks_survive_a_change_of_exposure(gain):
    scene, tracker = crossing_film(), MultiTracker(camera=CAMERA)
    times = np.arange(80) / 10
    results = [
        (scene.truth(t), tracker.update(scene.frame(t, gain if t > 3 else 1))) for t in times
    ]
    assert len(confirmed_ids(results)) == 2
    assert min(mota_and_idf1(results)) > 88


def test_grey_images_track():
    tracker = MultiTracker(camera=CAMERA)
    grey = (
        (Frame(cv2.cvtColor(f.image, cv2.COLOR_BGR2GRAY), f.stamp), t)
        for f, t in film(ACROSS).frames(8, 10)
    )
    assert min(mota_and_idf1((truth, tracker.update(frame)) for frame, truth in grey)) > 85


@pytest.mark.parametrize("calibrated", [True, False])
def test_a_busy_square_scores_well(calibrated):
    camera = overlooking(size=(480, 360))
    results = run(Film(plaza(25, seed=1), camera), 25, camera=camera if calibrated else None)
    assert min(mota_and_idf1(results)) > 80


def test_the_seed_decides_the_tracks():
    def boxes(seed):
        return [
            t.box for _, ts in run(film(ACROSS), 3, tracker=MultiTracker(seed=seed)) for t in ts
        ]

    assert boxes(1) == boxes(1) != boxes(2)


def test_a_stray_stamp_is_refused_and_changes_nothing():
    frames = [frame for frame, _ in film(ACROSS).frames(4, 10)]
    steady, disturbed = MultiTracker(camera=CAMERA), MultiTracker(camera=CAMERA)
    for before, frame in pairwise(frames):
        assert [t.box for t in steady.update(frame)] == [t.box for t in disturbed.update(frame)]
        with pytest.raises(InputError, match="is not after the last"):
            disturbed.update(before)


def test_a_rewind_or_another_size_starts_again_with_new_ids():
    tracker = MultiTracker(camera=CAMERA)
    first, second = (run(film(ACROSS), 4, tracker=tracker) for _ in range(2))
    assert second[0][1] == []
    assert min(confirmed_ids(second)) > max(confirmed_ids(first))
    assert tracker.update(Frame(np.zeros((480, 640, 3), np.uint8), 4.0)) == []


def test_a_removed_track_is_gone():
    tracker, scene = MultiTracker(camera=CAMERA), film(walker((0, -5, 0), (4, 0, 0), (9, 0, 0)))
    (track,) = run(scene, 6, tracker=tracker)[-1][1]
    tracker.remove(track.id)
    assert [tracker.update(scene.frame(6 + index / 10)) for index in range(10)][-1] == []
    with pytest.raises(InputError, match="no track has id 77"):
        tracker.remove(77)


@pytest.mark.parametrize(
    ("image", "stamp", "cause"),
    [
        (None, 0, "numpy array, not NoneType"),
        (np.zeros((40, 40, 3)), 0, "uint8, not float64"),
        (np.zeros((40, 40, 4), np.uint8), 0, "BGR or grey"),
        (np.zeros((2, 2, 3), np.uint8), 0, "2x2"),
        (np.zeros((40, 40), np.uint8), float("nan"), "finite"),
    ],
)
def test_a_bad_frame_is_refused(image, stamp, cause):
    with pytest.raises(InputError, match=cause):
        Frame(image, stamp)


@settings(max_examples=25)
@given(st.integers(16, 400), st.integers(16, 400), st.floats(1e-4, 5), st.booleans())
def test_any_frames_give_finite_tracks_with_distinct_ids(width, height, dt, calibrated):
    rng = np.random.default_rng(width)
    tracker = MultiTracker(camera=overlooking(size=(width, height)) if calibrated else None)
    for index in range(15):
        image = np.full((height, width, 3), 128, np.uint8)
        for x, y in rng.integers(0, (width, height), (3, 2)).tolist():
            image[y : y + height // 4, x : x + height // 10] = rng.integers(0, 255, 3)
        tracks = tracker.update(Frame(image, index * dt))
        assert len({track.id for track in tracks}) == len(tracks)
        for track in tracks:
            assert np.isfinite(
                [*track.box, *track.box_covariance.ravel(), *(track.position or ())]
            ).all()
            assert 0 <= track.confidence <= 1


def test_no_frame_compiles_anything_after_the_warm_up():
    script = """
from pf_tracking.simulation.warm_up import warm_up_multi
from pf_tracking import MultiParameters
warm_up_multi(MultiParameters())
from scenes import *
before = compiled_kernels()
for scheme in ("systematic", "stratified", "residual", "multinomial"):
    run(crossing_film(), 3, tracker=MultiTracker(MultiParameters(resampling=scheme)))
run(film(walker((0, 0, 0), (7, 0, 0), (11, 5, 0)), camera=overlooking()), 12, camera=overlooking())
import test_forecasts
test_forecasts.test_in_an_optical_frame_a_path_stays_level()
print(len(before) > 15, compiled_kernels() - before)
"""
    output = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parent)
    assert output.decode().strip() == "True set()"
