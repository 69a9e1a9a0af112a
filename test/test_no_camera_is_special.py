"""A rig treats its cameras alike, and a refused frame leaves no trace in any of them."""

import itertools
import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scenes import CAMERA, SIDE, detect, film, texture, walker

from pf_tracking import (
    Camera,
    Detection,
    Frame,
    FusionParameters,
    FusionTracker,
    InputError,
    MultiParameters,
    MultiTracker,
    Pose,
)


def facing_east(x, y):
    level = Pose.from_height_and_tilt(2.5, 0.25)
    return Camera(CAMERA.lens, Pose(level.position + np.array([x, y, 0]), level.rotation))


ROW = facing_east(-7, 3), facing_east(-7, -3)
OVERHEAD = facing_east(0.5, 0)  # the walker passes under it, and it never sees them
WALK = walker((0.5, 0, 6), (11, 0, -6))


@cache
def shots(camera):
    return list(film(WALK, camera=camera).frames(11, 5))


def fused(cameras, seed, detector, pin_at=math.inf):
    """Each instant's confirmed tracks."""
    tracker, found = FusionTracker(cameras, seed=seed), []
    for views in zip(*map(shots, cameras), strict=True):
        boxes = [detect(truth) for _, truth in views] if detector else ()
        for instant in tracker.update([frame for frame, _ in views], boxes):
            found.append([one for one in instant.tracks if one.confirmed])
            if instant.stamp >= pin_at and found[-1]:
                tracker.pin(found[-1][0].id)
                pin_at = math.inf
    return found


@cache
def outcome(cameras, seed, detector):
    """The ids, the share of instants with a track, and the medians of its error and confidence."""
    found = fused(cameras, seed, detector)
    tracks = [(one, n / 5) for n, own in enumerate(found) for one in own]
    errors = [math.dist(one.position, WALK.position(time)) for one, time in tracks]
    shown, confidence = np.mean(list(map(bool, found))), [one.confidence for one, _ in tracks]
    return len({one.id for one, _ in tracks}), shown, np.median(errors), np.median(confidence)


@settings(max_examples=10)
@given(st.permutations([*ROW, OVERHEAD]), st.integers(0, 99), st.booleans())
def test_the_order_of_the_cameras_changes_nothing_beyond_noise(cameras, seed, detector):
    ids, *figures = outcome(tuple(cameras), seed, detector)
    usual_ids, *usual = outcome((*ROW, OVERHEAD), 0, detector)
    assert ids == usual_ids == 1
    assert figures == pytest.approx(usual, abs=0.12)
    assert usual[0] > 0.75


@pytest.mark.parametrize("detector", [False, True])
def test_a_pinned_person_keeps_their_id_from_one_camera_to_the_next(detector):
    for seed in range(4):
        found = fused(ROW, seed, detector, pin_at=2)
        assert len({one.id for own in found for one in own}) == 1
        assert all(found[15:50])


@pytest.mark.parametrize("aspect", [0.36, 0.7])
def test_a_detection_of_the_stated_shape_keeps_it(aspect):
    tracker, image = MultiTracker(MultiParameters(person_aspect=aspect)), texture(0, (240, 320))
    for n in range(20):
        tracks = tracker.update(Frame(image, n / 10), [Detection((90, 50, 111 * aspect, 100), 0.9)])
    assert tracks[0].box[2] / tracks[0].box[3] == pytest.approx(1.11 * aspect, rel=0.05)


@pytest.mark.parametrize("rig", [False, True])
@pytest.mark.parametrize("stamp", [2.0, 2.1, 0.5], ids=["retried", "skipped", "rewound"])
@pytest.mark.parametrize("error", [InputError, ZeroDivisionError])
def test_a_frame_whose_detector_fails_changes_nothing(rig, stamp, error):
    def run(interrupted):
        good_calls = math.inf

        def detector(image):
            nonlocal good_calls
            good_calls -= 1
            if good_calls < 0:
                return ["not a detection"] if error is InputError else 1 / 0
            return [Detection((20, 20, 30, 80), 0.9)]

        def update(frames):
            if not rig:
                return tracker.update(frames[0])
            return [one for instant in tracker.update(frames) for one in instant.tracks]

        cameras, found = (CAMERA, SIDE), []
        tracker = (
            FusionTracker(cameras, FusionParameters(detector_rate=1000), detector=detector)
            if rig
            else MultiTracker(MultiParameters(detector_rate=1000), detector=detector)
        )
        for n, views in enumerate(itertools.islice(zip(*map(shots, cameras), strict=True), 14)):
            frames = [frame for frame, _ in views]
            if n == 10 and interrupted:
                # In a rig, the first camera has had its calls by then: one after a rewind, or four.
                good_calls = rig * (4 if stamp > 1 else 1)
                with pytest.raises(error):
                    update([Frame(one.image, stamp) for one in frames])
                good_calls = math.inf
            found += [(one.id, one.box, one.confidence) for one in update(frames)]
        return found

    assert run(True) == run(False) != []
