"""Range and following from a simulated robot."""

from dataclasses import replace
from itertools import accumulate

import numpy as np
import pytest

from pf_tracking import Frame, InputError, MultiParameters, MultiTracker
from pf_tracking.cues.body_depth import DEPTH, body_depths
from pf_tracking.cues.window import read
from pf_tracking.sensing.camera.motion import CameraMotion
from pf_tracking.simulation.errands import follow, patrol
from pf_tracking.simulation.ride import LENS, Ride, mounted
from pf_tracking.simulation.robot import FPS
from pf_tracking.simulation.scene import Scene, Walker

STANDS = Scene([Walker(np.array([[0, 0, 0.5], [9, 0, 0.5]]))])


@pytest.mark.parametrize(("sensor", "share"), [("depth", 0.04), ("stereo", 0.05), ("mono", 0.1)])
def test_range_from_a_robot_that_drives_and_turns(sensor, share):
    seen = patrol(sensor, 1, 10.0)
    shares = [np.hypot(*one.error) / one.range for one in seen]
    squares = [one.error @ np.linalg.solve(one.track.covariance[:2, :2], one.error) for one in seen]
    assert len(seen) > 100
    assert np.sqrt(np.mean(np.square(shares))) < share
    assert np.mean(np.less(squares, 5.991)) > 0.85
    assert np.median([np.linalg.norm(one.track.velocity) for one in seen if one.stands]) < 0.2


def test_a_pinned_person_is_found_again_long_after_others_are_forgotten():
    """In the benchmark about one walk in fifteen goes wrong, so two of these six may."""
    walks = ([one.on for one in follow(seed, away=14.0)] for seed in range(6))
    right = (
        set(moments[10 * FPS : 22 * FPS]) == {""}
        and moments[22 * FPS :].count("them") > 2 * FPS
        and moments.count("stranger") < FPS
        for moments in walks
    )
    assert 4 in accumulate(right)  # which walks no further than it must


def test_with_depth_and_no_pose_positions_are_in_the_optical_frame():
    ride = Ride(STANDS, mounted(-3, 0, 0))
    tracker = MultiTracker(MultiParameters(detector="none"), camera=LENS)
    for time in np.arange(20) / 10:
        frame = replace(ride.posed_frame(time, depth=True), pose=None)
        tracks = tracker.update(frame, ride.detections(time))
    assert tracks[0].position == pytest.approx((-0.5, 0.95, 3.0), abs=0.2)


def test_a_camera_on_its_side_gives_the_same_place():
    upright = mounted(-4, 0, 0)
    ride, (width, height) = Ride(STANDS, upright), LENS.size
    matrix = np.array([[340.0, 0, height - 1 - 180], [0, 340, 240], [0, 0, 1]])
    pose = replace(upright, rotation=upright.rotation @ [[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
    tracker = MultiTracker(
        MultiParameters(detector="none"), camera=type(LENS)((height, width), matrix)
    )
    for time in np.arange(20) / 10:
        boxes = [
            replace(one, box=(height - y - h, x, h, w))
            for one in ride.detections(time)
            for x, y, w, h in [one.box]
        ]
        image = np.ascontiguousarray(np.rot90(ride.frame(time).image, -1))
        tracks = tracker.update(Frame(image, time, pose=pose), boxes)
    assert tracks[0].position == pytest.approx((0, 0.5, 0), abs=0.25)
    assert tracks[0].box[2] > 2 * tracks[0].box[3]


def test_holes_an_arm_and_a_wall_do_not_pull_a_depth():
    depth = np.full((240, 320), 3.5, np.float32)
    depth[40:220, 140:180] = 3.0
    depth[80:90, 120:170] = 2.4
    depth[np.random.default_rng(0).random(depth.shape) < 0.3] = 0
    depth = Frame(np.zeros((240, 320), np.uint8), 0.0, depth=depth).depth
    found = body_depths(
        depth, (320, 240), np.array([[128.0, 40, 64, 180]]), np.full((1, 2), np.nan)
    )
    assert found[0, DEPTH] == pytest.approx(3.0, abs=0.03)


def test_only_a_track_that_exists_can_be_pinned():
    with pytest.raises(InputError, match="7"):
        MultiTracker().pin(7)


def test_bytes_are_interpolated_downhill():
    assert read(np.array([[200, 100], [200, 100]], np.uint8), 0.5, 0.0) == pytest.approx(150)


def test_someone_before_the_lens_is_no_change_of_exposure():
    grey = Ride(STANDS, mounted(-6, 0, 0)).frame(0).image[..., 1].copy()
    covered, motion = grey.copy(), CameraMotion()
    covered[:, 170:] = 60
    motion.update(grey, covered, 0.1, [])
    assert motion.gain == pytest.approx(1)
    motion.update(grey, grey // 2, 0.1, [])
    assert motion.gain == pytest.approx(0.5, abs=0.03)
