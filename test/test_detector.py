"""Tracking with the built-in detector and its attention."""

import json
import threading

import numpy as np
import pytest
from networks import DOG, PERSON, SIDE, RedDetector, write_network
from scenes import CAMERA, confirmed_ids, crossing_film, run, texture
from scenes import SIDE as SIDE_CAMERA

from pf_tracking import (
    Action,
    Correction,
    Detection,
    Frame,
    FusionParameters,
    FusionTracker,
    InputError,
    MultiParameters,
    MultiTracker,
)
from pf_tracking.sensing.detector.scheduler import Detector
from pf_tracking.simulation.scoring import mota_and_idf1

WALL = texture(0, (360, 640)) // 2


def standing(*boxes):
    image = WALL.copy()
    for x, y, width, height in boxes:
        image[y : y + height, x : x + width] = 20, 20, 220
    return image


NEAR, FAR = (60, 80, 70, 180), (500, 150, 11, 28)


def watch(tracker, seconds, boxes=(NEAR, FAR), fps=30, detections=None):
    image = standing(*boxes)
    updates = (tracker.update(Frame(image, n / fps), detections) for n in range(seconds * fps))
    return [[one for one in tracks if one.confirmed] for tracks in updates]


def test_crops_find_the_small_and_say_nothing_of_those_outside():
    results = watch(MultiTracker(detector=RedDetector()), 20, fps=10)
    assert [one.box for one in results[-1]] == [pytest.approx(box, abs=4) for box in (NEAR, FAR)]
    assert all(tracks[0].id == 1 and tracks[0].time_unseen == 0 for tracks in results[10:])
    assert results[-1][0].confidence > 0.8


@pytest.mark.parametrize(("rate", "fps"), [(10, 30), (10, 25), (2, 30), (10, 4)])
def test_the_rate_caps_the_calls(rate, fps):
    detector = RedDetector()
    watch(MultiTracker(MultiParameters(detector_rate=rate), detector=detector), 6, fps=fps)
    assert 6 <= len(detector.images) <= 6 * rate


def test_an_easy_scene_takes_under_half_of_the_calls_that_are_allowed():
    detector = RedDetector()
    assert len(watch(MultiTracker(detector=detector), 6, [NEAR])[-1]) == 1
    assert len(detector.images) < 0.5 * 6 * MultiParameters().detector_rate


def test_the_seed_decides_the_tracks():
    def boxes(seed):
        return [
            t.box for ts in watch(MultiTracker(detector=RedDetector(), seed=seed), 2) for t in ts
        ]

    assert boxes(1) == boxes(1) != boxes(2)


def test_a_correction_reaches_the_attention():
    tracker = MultiTracker(detector=RedDetector())
    (track,) = watch(tracker, 1, [NEAR])[-1]
    assert tracker.correct(Correction(track.id, Action.FREEZE_APPEARANCE, 29 / 30))
    assert tracker._pipeline.scheduler._attention._asked == {track.id}


def test_where_the_network_is_blind_the_foreground_tracks():
    tracker = MultiTracker(camera=CAMERA, detector=lambda _: [])
    results = run(crossing_film(), 8, tracker=tracker)
    assert (len(confirmed_ids(results)), min(mota_and_idf1(results)) > 85) == (2, True)


@pytest.mark.parametrize(
    ("classes", "inside", "outside"),
    [((), {"person"}, {"person", "dog"}), (("dog",), {"dog"}, {"dog"})],
)
def test_classes_limit_what_is_tracked(tmp_path, classes, inside, outside):
    path, square = write_network(tmp_path / "model.onnx", "v8"), WALL[:SIDE, :SIDE]
    given = [Detection(PERSON, 0.9, "0"), Detection(DOG, 0.9, "dog")]
    for detector, boxes, labels in ((str(path), None, inside), ("none", given, outside)):
        tracker = MultiTracker(MultiParameters(detector=detector, classes=classes))
        assert {one.label for one in tracker.update(Frame(square, 0.0), boxes)} == labels


def test_without_people_among_the_classes_the_foreground_starts_none():
    tracker = MultiTracker(MultiParameters(classes=["dog"]), camera=CAMERA)
    assert not confirmed_ids(run(crossing_film(), 4, tracker=tracker))


def test_auto_uses_the_installed_file_and_stands_aside_for_another_detector(tmp_path, monkeypatch):
    frame = Frame(WALL[:SIDE, :SIDE], 0.0)
    assert MultiTracker().update(frame) == []
    monkeypatch.setenv("PF_TRACKING_MODELS", str(tmp_path))
    write_network(tmp_path / "yolox_nano.onnx", "yolox")
    assert (len(MultiTracker().update(frame)), MultiTracker().update(frame, [])) == (1, [])


def test_a_detector_beside_the_tracker_holds_up_no_frame():
    go, red = threading.Event(), RedDetector()
    detector = Detector(lambda image: go.wait(30) and red(image), MultiParameters())
    detector.runs_beside = lambda: True
    tracker, image = MultiTracker(detector=detector), standing(NEAR)
    assert [tracker.update(Frame(image, n / 30)) for n in range(9)] == [[]] * 9
    go.set()
    detector._thread.submit(int).result()
    assert [one.box for one in tracker.update(Frame(image, 0.3))] == [pytest.approx(NEAR, abs=3)]


def test_fusion_looks_through_each_camera():
    cameras, images = (CAMERA, SIDE_CAMERA), []
    for camera in cameras:
        (_, top), (x, bottom) = camera.project(np.array([[0.5, 0, 1.78], [0.5, 0, 0]]))
        box = x - 0.18 * (bottom - top), top, 0.36 * (bottom - top), bottom - top
        images.append(standing(map(round, box))[:240, :320])
    tracker = FusionTracker(cameras, FusionParameters(), detector=RedDetector())
    for n in range(20):
        instants = tracker.update([Frame(image, n / 10) for image in images])
    assert [one.position for one in instants[-1].tracks] == [pytest.approx((0.5, 0, 0), abs=0.15)]


def test_what_is_no_detector_is_refused():
    with pytest.raises(InputError, match="must be a function"):
        MultiTracker(detector="model.onnx")
    with pytest.raises(InputError, match="detector's result"):
        MultiTracker(detector=lambda _: [(1, 2, 3, 4)]).update(Frame(WALL, 0.0))


def test_a_scene_that_needs_a_detector_says_so_and_a_good_one_does_not():
    moving, resting, served = MultiTracker(), MultiTracker(), MultiTracker(detector=lambda _: [])
    for n in range(20):
        for tracker in (moving, served):
            tracker.update(Frame(WALL[:, 9 * n : 9 * n + 400], n / 10))
    run(crossing_film(), 8, tracker=resting)
    assert "the camera moves" in moving.warnings["scene"]
    assert "pf-tracking models install" in moving.warnings["scene"]
    assert resting.warnings == served.warnings == {}


def test_without_a_model_a_robots_view_is_warned_of_once_and_does_no_harm(
    data, cli, tmp_path, caplog
):
    folder, out = data / "people/mot16-09", tmp_path / "tracks.txt"
    assert cli("track", folder / "video.mp4", "-o", out)[0] == 0
    assert caplog.text.count("models install") == 1
    assert json.loads(cli("evaluate", folder / "gt.txt", out, "--json")[1])["MOTA"] > 0


def test_the_real_network_tracks_from_a_moving_camera(data, real_models, cli, tmp_path):
    folder, out = data / "people/eth-sunnyday", tmp_path / "tracks.txt"
    assert cli("track", folder / "video.mp4", "-o", out)[0] == 0
    assert json.loads(cli("evaluate", folder / "gt.txt", out, "--json")[1])["HOTA"] > 58
