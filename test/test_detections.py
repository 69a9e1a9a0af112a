"""`MultiTracker` and `FusionTracker` behind a detector, and on a camera that moves."""

import math
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest
from scenes import CAMERA, SIDE, crossing_film, detect, driving, film, overlap, walker

from pf_tracking import Detection, Frame, FusionTracker, InputError, MultiTracker, Rig
from pf_tracking.filters.ensemble import assimilate
from pf_tracking.simulation.film import Film
from pf_tracking.simulation.scene import Ball, Scene

STATUE = walker((0, 0.5, 0), (60, 0.5, 0))
WINDING = walker((0, -3, 0), (2, -0.5, 1), (4, 1, -1), (7, 3, 1))


def behind(scene, duration, detector, tracker=None, fps=15):
    """Each frame's truth and confirmed tracks, given `detector(index, truth)`."""
    tracker = tracker or MultiTracker()
    return [
        (
            truth,
            [track for track in tracker.update(frame, detector(index, truth)) if track.confirmed],
        )
        for index, (frame, truth) in enumerate(scene.frames(duration, fps))
    ]


def ids(results):
    return {track.id for _, tracks in results for track in tracks}


def test_moving_the_particles_gives_the_kalman_answer():
    covariance = np.array([[4.0, 1.0], [1.0, 2.0]])
    states = np.random.default_rng(0).multivariate_normal([0, 0], covariance, 50_000)
    weights = np.full(len(states), 1 / len(states))
    assimilate(states, weights, states[:, :1].copy(), np.array([5.0]), np.ones(1), np.inf)
    assert states.mean(axis=0) == pytest.approx([4, 1], abs=0.03)
    assert np.cov(states.T) == pytest.approx(np.array([[0.8, 0.2], [0.2, 1.8]]), abs=0.04)


@pytest.mark.parametrize("score", [0.95, 0.62])
def test_a_person_who_never_moves_is_tracked_in_metres(score):
    results = behind(
        film(STATUE), 12, lambda _, truth: detect(truth, score), MultiTracker(camera=CAMERA)
    )
    assert ids(results) == {1}
    assert all(tracks for _, tracks in results[8:])
    assert results[-1][1][0].position == pytest.approx((0.5, 0, 0), abs=0.15)


def test_a_low_score_supports_a_track_but_starts_none():
    assert ids(behind(film(STATUE), 4, lambda _, truth: detect(truth, 0.3))) == set()
    results = behind(
        film(STATUE), 6, lambda index, truth: detect(truth, 0.9 if index < 10 else 0.3)
    )
    assert [track.id for track in results[-1][1]] == [1]


def test_classes_are_kept_apart_and_keep_their_shape():
    def detector(index, _):
        return [Detection((100, 100, 60, 100), 0.9, "dog" if index < 20 else "chair")]

    results = behind(film(), 4, detector)
    (dog,), (chair,) = results[19][1], results[-1][1]
    assert (dog.label, chair.label, dog.id != chair.id) == ("dog", "chair", True)
    assert chair.box == pytest.approx((100, 100, 60, 100), abs=2)


def test_the_image_carries_a_track_between_slow_detections():
    results = behind(film(WINDING), 6, lambda index, truth: None if index % 10 else detect(truth))
    assert ids(results) == {1}
    assert min(overlap(truth[0], tracks[0]) for truth, tracks in results[12:]) > 0.55


def test_a_late_detection_is_applied_at_its_own_stamp():
    scene, tracker = film(WINDING), MultiTracker()
    overlaps = []
    for index, (frame, truth) in enumerate(scene.frames(6, 15)):
        if index >= 8:
            tracker.add_detections((index - 8) / 15, detect(scene.truth((index - 8) / 15)))
        overlaps += [overlap(truth[0], track) for track in tracker.update(frame) if index > 25]
    assert len(overlaps) == 64
    assert np.mean(overlaps) > 0.7
    tracker.add_detections(1.0, detect(scene.truth(1.0)))
    assert tracker.dropped_detections == 1


def test_an_early_detection_waits_for_its_frame():
    scene, tracker = film(STATUE), MultiTracker()
    tracker.add_detections(0.1, detect(scene.truth(0.1)))
    assert [len(tracker.update(scene.frame(time))) for time in (0.0, 0.1)] == [0, 1]


def test_a_track_ends_when_the_detector_sees_nothing():
    scene = film(walker((0, -2, 0), (2, 0, 0)))
    assert behind(scene, 3.5, lambda _, truth: detect(truth))[-1][1] == []


def test_ids_survive_a_crossing():
    results = behind(crossing_film(), 7, lambda _, truth: detect(truth))
    assert len(ids(results)) == 2
    assert min(map(overlap, *results[-1])) > 0.6


@pytest.mark.parametrize(("style", "same"), [(0, True), (2, False)])
def test_someone_hidden_for_seconds_gets_their_id_back_and_a_stranger_does_not(style, same):
    scene = film(walker((0, -3, 0), (2, -1, 0)), walker((6, 1.5, 1), (9, -1, 1), style=style))
    results = behind(scene, 8, lambda _, truth: detect(truth))
    assert (results[-1][1][0].id == results[20][1][0].id) == same


def test_bad_boxes_are_dropped_and_counted():
    tracker = MultiTracker()
    boxes = [
        (math.nan, 0, 9, 9),
        (50, 50, -9, 9),
        (50, 50, 0, 9),
        (400, 0, 9, 9),
        (0, 0, math.inf, 9),
    ]
    assert tracker.update(film().frame(0), [Detection(box) for box in boxes]) == []
    assert tracker.dropped_detections == 5


def test_a_detectors_own_types_are_taken():
    row = np.array([1, 2, 3, 4, 0.5, 0], np.float32)
    assert Detection(row[:4], row[4], row[5]) == Detection((1, 2, 3, 4), 0.5, "0")
    with pytest.raises(InputError, match="4 numbers"):
        Detection(row)


def test_a_detector_that_starts_late_and_numbers_its_classes_keeps_the_ids():
    def detector(index, truth):
        return [Detection(one.box, 0.9, 0) for one in truth] if index > 40 else None

    results = behind(
        film(walker((0.5, -4, 0), (8, 3, 0))), 5, detector, MultiTracker(camera=CAMERA)
    )
    assert len(ids(results[35:])) == 1
    assert [track.label for track in results[-1][1]] == ["person"]


@pytest.mark.parametrize("lag", [3, 1000, -1000])
def test_detections_on_another_clock_do_not_disturb_the_foreground(lag):
    tracker = MultiTracker(camera=CAMERA)
    for frame, truth in crossing_film().frames(3, 10):
        tracker.add_detections(frame.stamp - lag, detect(truth))
        tracks = tracker.update(frame)
    assert [track.confirmed for track in tracks] == [True, True]


def test_a_long_gap_ends_the_tracks_behind_a_detector():
    scene, tracker = film(STATUE), MultiTracker(camera=CAMERA)
    behind(scene, 1, lambda _, truth: detect(truth), tracker)
    assert tracker.update(scene.frame(50)) == []


def test_someone_lost_on_the_foreground_is_recognised_behind_the_detector():
    scene = film(walker((0.5, -4, 0), (3, -1, 0)), walker((5, -0.5, 0), (9, 2, 0)))
    results = behind(
        scene,
        7,
        lambda index, truth: detect(truth) if index > 70 else None,
        MultiTracker(camera=CAMERA),
    )
    assert results[68][1] == []
    assert [track.id for track in results[-1][1]] == [track.id for track in results[40][1]] != []


def panned(frame, pixels):
    matrix = np.array([[1, 0, pixels], [0, 1, 0]], float)
    image = cv2.warpAffine(frame.image, matrix, frame.size, borderMode=cv2.BORDER_REFLECT)
    return Frame(image, frame.stamp)


def test_a_bumped_camera_gives_no_metres_until_it_is_back():
    scene, tracker, found = film(walker((0.5, -4, 0), (11, 2, 0))), MultiTracker(camera=CAMERA), []
    for frame, _ in scene.frames(10, 15):
        tracks = tracker.update(
            panned(frame, np.interp(frame.stamp, (3, 3.5, 6, 6.5), (0, 30, 30, 0)))
        )
        found.append((tracker.camera_displaced, [one.position for one in tracks if one.confirmed]))
    assert found[85] == (True, [None])
    assert found[-1] == (False, [pytest.approx(scene.truth(9.93)[0].position, abs=0.25)])


def test_a_camera_that_pans_is_noticed_and_its_people_keep_their_ids():
    def pan(time):
        return 60 * min(max(time - 3, 0), 1.5)

    scene, tracker, moving, found = film(walker((0.5, -4, 0), (10, 2, 0))), MultiTracker(), [], []
    for frame, _ in scene.frames(9, 15):
        found.append(
            [track for track in tracker.update(panned(frame, pan(frame.stamp))) if track.confirmed]
        )
        moving.append(tracker.camera_moving)
    assert (moving[40], moving[60], moving[90]) == (False, True, False)
    assert [track.id for track in found[-1]] == [track.id for track in found[40]] != []
    assert found[-1][0].box[0] == pytest.approx(scene.truth(8.93)[0].box[0] + 90, abs=8)


def test_a_standing_person_has_no_velocity_while_the_robot_drives():
    tracker = MultiTracker(camera=driving(0))
    for tenths in range(30):
        scene = film(STATUE, camera=driving(tenths / 10))
        frame = Frame(scene.frame(tenths / 10).image, tenths / 10, driving(tenths / 10).pose)
        (track,) = tracker.update(frame, detect(scene.truth(tenths / 10)))
    assert track.position == pytest.approx((0.5, 0, 0), abs=0.2)
    assert math.hypot(*track.velocity) < 0.15
    (track,) = tracker.update(Frame(frame.image, 3.0))
    assert track.position is None


def fuse_behind(scene, ground, detector):
    films, tracker = (
        [Film(scene, camera) for camera in (CAMERA, SIDE)],
        FusionTracker(Rig([CAMERA, SIDE], ground)),
    )
    for tenths in range(90):
        found = [None if tenths % 3 else detector(one, tenths / 10) for one in films]
        instants = tracker.update([one.frame(tenths / 10) for one in films], found)
    return instants[-1].tracks


@pytest.mark.parametrize("ground", [True, False])
def test_fusion_tracks_a_person_who_never_moves(ground):
    (track,) = fuse_behind(Scene([STATUE]), ground, lambda one, time: detect(one.truth(time)))
    assert (track.confirmed, track.label, track.age > 7) == (True, "person", True)
    assert track.position == pytest.approx((0.5, 0, 0), abs=0.35)


def test_fusion_triangulates_other_classes():
    cameras = iter([CAMERA, SIDE] * 30)

    def detector(*_):
        x, y = next(cameras).project(np.array([[1.0, 1.0, 1.5]]))[0]
        return [Detection((x - 10, y - 10, 20, 20), 0.9, "lamp")]

    (track,) = fuse_behind(Scene([], balls=[Ball(99, (0, 0, 0), (0, 0, 0))]), True, detector)
    assert (track.confirmed, track.label) == (True, "lamp")
    assert np.add(track.position, (0, 0, track.size[2] / 2)) == pytest.approx((1, 1, 1.5), abs=0.1)


def test_the_command_takes_a_file_of_detections(cli, crossing, tmp_path, caplog):
    rows = [
        f"{index + 1},-1,{x + 1},{y + 1},{w},{h},0.9\n"
        for index in range(0, 90, 2)
        for x, y, w, h in (one.box for one in detect(crossing_film().truth(index / 10)))
    ]
    (tmp_path / "det.txt").write_text("".join(reversed(rows)) + "3,-1,nan,1,5,5,0.9\n")
    status, _, _ = cli(
        "track", crossing.video, "--detections", tmp_path / "det.txt", "-o", tmp_path / "out.txt"
    )
    assert (status, "1 detections were dropped" in caplog.text) == (0, True)
    assert f"det.txt, line {len(rows) + 1}: a number is NaN" in caplog.text
    assert len(set(np.loadtxt(tmp_path / "out.txt", delimiter=",")[:, 1])) == 2


@pytest.mark.parametrize(("score", "count"), [(-1, 1), (0.2, 0)])
def test_detections_without_scores_are_believed(cli, crossing, tmp_path, caplog, score, count):
    (tmp_path / "det.txt").write_text("".join(f"{n},-1,99,99,30,70,{score}\n" for n in range(1, 6)))
    options = "--detections", tmp_path / "det.txt", "--last-frame", 5, "-o", tmp_path / "out.txt"
    assert cli("track", crossing.video, *options)[1].startswith(f"{count} track")
    assert ("reaches detection_threshold" in caplog.text) == (not count)


def test_no_frame_compiles_anything_after_the_warm_up():
    script = """
from test_detections import *
from scenes import compiled_kernels
from pf_tracking import MultiParameters
from pf_tracking.simulation.warm_up import warm_up_multi
warm_up_multi(MultiParameters())
before = compiled_kernels()
test_ids_survive_a_crossing()
test_a_late_detection_is_applied_at_its_own_stamp()
test_a_camera_that_pans_is_noticed_and_its_people_keep_their_ids()
test_a_standing_person_has_no_velocity_while_the_robot_drives()
print(compiled_kernels() - before)
"""
    output = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parent)
    assert output.decode().strip() == "set()"
