"""Cameras as people have them: repeating, switching to infrared, squeezed, turned, or low."""

import struct
from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import pytest
from networks import RedDetector
from scenes import CAMERA, SIDE, confirmed_ids, crossing_film, detect, film, texture, walker

from pf_tracking import (
    Camera,
    Detection,
    Frame,
    FusionTracker,
    InputError,
    Lens,
    MultiParameters,
    MultiTracker,
)
from pf_tracking.geometry.boxes import overlap
from pf_tracking.io.sources.frames import open_source
from pf_tracking.sensing.camera.night_mode import NightModeCheck
from pf_tracking.sensing.camera.repeats import RepeatCheck
from pf_tracking.sensing.camera.upright import Upright
from pf_tracking.sensing.detector.orientation import OrientationCheck
from pf_tracking.sensing.shrinking import planes_of
from pf_tracking.simulation.scoring import mota_and_idf1

WALL = texture(0, (240, 320)) // 2
POSTER = (140, 50, 44, 130)


@cache
def crossing_frames():
    return list(crossing_film().frames(7, 10))


def showing(*boxes, wall=WALL):
    image = wall.copy()
    for x, y, width, height in boxes:
        image[y : y + height, x : x + width] = 20, 20, 220
    return image


def confirmed(tracks):
    return [one for one in tracks if one.confirmed]


@pytest.mark.parametrize(
    ("changes", "repeats"),
    [
        ([900, 3, 900, 0, 900, -1, 5, 900], [3, 5, 6]),
        ([900, 800, 700, 900, 400, 900], []),
        ([900, *[0] * 20, 900, 0, 0], []),  # someone who stops for a while, twice
        ([0, 2, 0, 3, 0, 1], []),
    ],
)
def test_a_pause_is_a_repeat_once_one_has_ended_within_a_moment(changes, repeats):
    check = RepeatCheck()
    assert [n for n, one in enumerate(changes) if check.is_repeat(n / 30, one)] == repeats


@pytest.mark.parametrize("times", [2, 3])
def test_repeated_pictures_are_tracked_as_the_distinct_ones_are(times):
    tracker, noise, results = MultiTracker(camera=CAMERA), np.random.default_rng(0), []
    for frame, truth in crossing_frames():
        images = [
            cv2.add(frame.image, noise.integers(0, 3, frame.image.shape, np.uint8))
            for _ in range(times)
        ]
        each = [
            tracker.update(Frame(image, frame.stamp + n / 10 / times), detect(truth))
            for n, image in enumerate(images)
        ]
        results.append((truth, each[0]))
        if 2 < frame.stamp < 3:
            assert [one.box for one in each[-1]] == [one.box for one in each[0]] != []
    assert (len(confirmed_ids(results)), min(mota_and_idf1(results)) > 85) == (2, True)


def infrared(image, tint=(1, 1, 1)):
    grey = (image @ np.float32([0.15, 0.35, 0.5]) / 255) ** 0.6 * 220
    return (grey[..., None] * tint).astype(np.uint8)


def test_a_switch_of_mode_is_told_from_a_grey_coat_before_the_lens():
    def switches(*images):
        check = NightModeCheck()
        return [check.has_switched(n / 10, planes_of(one, 1)) for n, one in enumerate(images)]

    purple, coat = infrared(WALL, (1.1, 0.8, 1)), infrared(texture(5, (240, 320)))
    assert switches(WALL, WALL, purple, purple, WALL) == [False, False, True, False, True]
    assert not any(switches(WALL, WALL, coat, coat))
    assert not any(switches(purple, showing(POSTER, wall=purple)))


@pytest.mark.parametrize("at_night", [lambda t: t > 2, lambda t: t < 2], ids=["dusk", "dawn"])
def test_tracks_and_a_pin_outlast_a_switch_to_or_from_infrared(at_night):
    tracker, results = MultiTracker(camera=CAMERA), []
    for frame, truth in crossing_frames()[:34]:
        image = infrared(frame.image) if at_night(frame.stamp) else frame.image
        results.append((truth, tracker.update(Frame(image, frame.stamp), detect(truth))))
        if len(results) == 16:
            tracker.pin(confirmed(results[-1][1])[0].id)
    assert len(confirmed_ids(results)) == 2
    assert all(len(confirmed(tracks)) == 2 for _, tracks in results[15:])


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("aspect", [0.5, 2.0])
def test_a_stretch_and_a_turn_move_pixels_boxes_and_the_lens_alike(aspect, turns):
    upright = Upright.of((320, 240), None, aspect, turns)
    image = upright.frame(Frame(showing(POSTER), 0.0)).image
    assert RedDetector(0)(image)[0].box == pytest.approx(upright.box(POSTER), abs=2)
    assert upright.back.box(upright.box(POSTER)) == pytest.approx(POSTER)
    point = np.array([[0.5, 1.0, 1.2]])
    (x, y), seen = CAMERA.project(point)[0] + 0.5, upright.camera(CAMERA).project(point)[0] + 0.5
    assert upright.box((x, y, 0, 0))[:2] == pytest.approx(tuple(seen))


def test_narrow_pixels_are_shown_square_and_boxes_stay_in_the_images_own():
    seen, narrow = RedDetector(), cv2.resize(showing(POSTER), (160, 240))
    tracker = MultiTracker(MultiParameters(pixel_aspect=2), detector=seen)
    (track,) = [tracker.update(Frame(narrow, n / 10)) for n in range(10)][-1]
    assert seen.images[0] == (240, 320, 3)
    assert track.box == pytest.approx((70, 50, 22, 130), abs=4)


def test_a_lens_with_narrow_pixels_gives_the_right_metres():
    matrix = np.diag([0.5, 1, 1]) @ CAMERA.lens.matrix
    tracker = MultiTracker(camera=Camera(Lens((160, 240), matrix), CAMERA.pose))
    for frame, _ in crossing_frames()[:26]:
        tracks = tracker.update(Frame(cv2.resize(frame.image, (160, 240)), frame.stamp))
    places = sorted(tuple(one.position) for one in crossing_frames()[25][1])
    assert sorted(one.position for one in confirmed(tracks)) == [
        pytest.approx(one, abs=0.4) for one in places
    ]


def test_a_video_states_the_shape_of_its_pixels(crossing, tmp_path):
    data = crossing.video.read_bytes()
    start = data.rindex(b"tkhd") + 80  # the width at which the track is shown, in 16.16 bits
    (path := tmp_path / "narrow.mp4").write_bytes(
        data[:start] + struct.pack(">I", 640 << 16) + data[start + 4 :]
    )
    assert (open_source(crossing.video).pixel_aspect, open_source(path).pixel_aspect) == (1, 2)


@pytest.mark.parametrize(
    ("degrees", "turn"), [(90, cv2.ROTATE_90_COUNTERCLOCKWISE), (180, cv2.ROTATE_180)]
)
def test_image_rotation_sets_a_picture_upright(degrees, turn):
    image, shown = cv2.rotate(showing(POSTER), turn), []

    def detector(picture):
        shown.append(picture)
        return RedDetector()(picture)

    tracker = MultiTracker(MultiParameters(image_rotation=degrees), detector=detector)
    (track,) = [tracker.update(Frame(image, n / 10)) for n in range(10)][-1]
    assert RedDetector()(shown[0])[0].box == pytest.approx(POSTER, abs=2)
    assert track.box == pytest.approx(RedDetector()(image)[0].box, abs=4)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"image_rotation": 45}, "0, 90, 180 or 270"),
        ({"pixel_aspect": 0.01}, "from 0.25 to 4"),
        ({"image_rotation": 90, "learn_motion": True}, "motion prior"),
    ],
)
def test_a_turn_or_a_shape_that_cannot_serve_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        MultiTracker(MultiParameters(**given))


@pytest.mark.parametrize(
    ("scores", "advice", "most_trials"),
    [
        ((0.9, 0, 0.6, 0), "", 3),
        ((0, 0, 0, 0), "", 15),
        ((0.55, 0, 0.9, 0), "upside down", 18),
        ((0, 0.9, 0, 0), "add 270", 18),
        ((0, 0, 0, 0.9), "add 90", 18),
    ],
)
def test_trials_tell_which_way_up_a_picture_is(scores, advice, most_trials):
    check, trials = OrientationCheck(), 0
    for _ in range(600):
        check.wait(0.1)
        trials += bool(turns := check.trial())
        check.learn(turns, [Detection(POSTER, scores[turns])])
    assert (advice in check.trouble, bool(check.trouble)) == (True, bool(advice))
    assert 3 <= trials <= most_trials


@pytest.mark.parametrize("turn", [cv2.ROTATE_180, cv2.ROTATE_90_CLOCKWISE])
def test_the_real_network_says_how_to_turn_a_picture(data, real_models, turn):
    tracker = MultiTracker(MultiParameters(reid="none"))
    for entry in open_source(data / "people/tud-stadtmitte/video.mp4"):
        frame = entry.read()
        tracker.update(Frame(cv2.rotate(frame.image, turn), frame.stamp))
    assert f"add {180 if turn == cv2.ROTATE_180 else 270} to" in tracker.warnings["orientation"]


def test_where_only_legs_show_no_whole_body_is_fitted_to_them():
    tracker = MultiTracker()
    for n in range(40):
        x, stride = 30 + 5 * n, round(25 + 10 * np.sin(n))
        legs, whole = [(x, 0, 14, 70), (x + stride, 0, 14, 70)], (x, 0, stride + 14, 70)
        tracks = tracker.update(Frame(showing(*legs), n / 10), [Detection(whole, 0.8)])
        assert n < 5 or [overlap(one.box, whole) > 0.5 for one in confirmed(tracks)] == [True]
    assert tracker._engine.scenes[0].trust == 0


@pytest.mark.parametrize("slant", [0.0, 0.15])
@pytest.mark.parametrize(("relief", "tracked"), [(0.0, 0), (0.25, 1)], ids=["poster", "person"])
def test_what_depth_shows_to_be_flat_is_nobody(slant, relief, tracked):
    lens = Lens((320, 240), np.array([[230.0, 0, 160], [0, 230, 120], [0, 0, 1]]))
    depth = np.tile(3 / (1 + slant * np.linspace(-1, 1, 320, dtype=np.float32)), (240, 1))
    depth[50:180, 144:180] -= relief
    tracker = MultiTracker(camera=lens)
    for n in range(10):
        frame = Frame(showing(POSTER), n / 10, depth=depth)
        tracks = tracker.update(frame, [Detection(POSTER, 0.9)])
    assert len(tracks) == tracked


@pytest.mark.parametrize("pan", [0, 2])
def test_a_removed_poster_stays_away_and_a_passer_by_is_tracked(pan):
    tracker, wide = MultiTracker(), texture(0, (240, 480)) // 2
    for n in range(50):
        boxes = [(200 - pan * n, *POSTER[1:])] + [(12 * n - 330, 60, 50, 150)] * (n >= 30)
        image = showing(*boxes, wall=wide[:, pan * n :][:, :320])
        tracks = tracker.update(Frame(image, n / 10), [Detection(one, 0.9) for one in boxes])
        if n == 9:
            tracker.remove(tracks[0].id)
        assert not (10 <= n < 30 and tracks)
    assert [overlap(one.box, boxes[1]) > 0.6 for one in confirmed(tracks)] == [True]


def test_someone_who_is_removed_is_tracked_again_once_they_walk_off():
    tracker, seen = MultiTracker(), []
    for n in range(50):
        box = (40 + 6 * max(n - 25, 0), *POSTER[1:])
        seen.append(tracker.update(Frame(showing(box), n / 10), [Detection(box, 0.9)]))
        if n == 9:
            tracker.remove(seen[-1][0].id)
    assert (any(seen[10:26]), len(confirmed(seen[-1]))) == (False, 1)


def test_a_rig_keeps_away_what_was_removed():
    stander, tracker = walker((0, 0.5, 0), (9, 0.5, 0)), FusionTracker([CAMERA, SIDE])
    films, seen = [film(stander, camera=one).frames(3, 10) for one in (CAMERA, SIDE)], []
    for pair in zip(*films, strict=True):
        frames, truths = zip(*pair, strict=True)
        seen += [one.tracks for one in tracker.update(frames, [*map(detect, truths)])]
        if len(seen) == 10:
            tracker.remove(confirmed(seen[-1])[0].id)
    assert not any(map(confirmed, seen[10:]))


def test_frames_too_far_apart_draw_a_warning_until_they_come_faster():
    tracker, (frame, _) = MultiTracker(), crossing_frames()[0]
    said = []
    for stamp in (0, 1, 11, 21, 22, 23, 24, 25):
        tracker.update(replace(frame, stamp=stamp))
        said.append("ends every track" in tracker.warnings.get("frames", ""))
    assert said == [False, False, True, True, True, True, True, False]
