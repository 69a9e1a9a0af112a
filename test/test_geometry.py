import math

import cv2
import numpy as np
import pytest

from pf_tracking import Camera, InputError, Lens, Pose
from pf_tracking.geometry.boxes import clip, iou
from pf_tracking.geometry.height_plane import HeightPlane
from pf_tracking.geometry.perspective import Perspective

MATRIX = np.array([[500.0, 0, 320], [0, 500, 240], [0, 0, 1]])
PINHOLE = Lens((640, 480), MATRIX)
LEVEL = Camera(PINHOLE, Pose.from_height_and_tilt(2.0, 0.0))


def test_overlap_and_clipping():
    assert iou(np.array([0.0, 0, 2, 2]), np.array([1.0, 0, 2, 2])) == pytest.approx(1 / 3)
    assert clip((-5, 10, 20, 100), (50, 50)) == (0, 10, 15, 40)


def test_a_level_camera_by_hand():
    assert LEVEL.project(np.array([[10.0, 1, 0]])) == pytest.approx(np.array([[270, 340]]))
    assert LEVEL.to_ground(np.array([[270.0, 340]])) == pytest.approx(np.array([[10, 1, 0]]))
    assert np.isnan(LEVEL.to_ground(np.array([[320.0, 100]]))).all()
    assert np.isnan(LEVEL.project(np.array([[-1.0, 0, 0]]))).all()


def test_a_positive_tilt_looks_down():
    camera = Camera(PINHOLE, Pose.from_height_and_tilt(3.0, math.pi / 4))
    assert camera.to_ground(np.array([[320.0, 240]])) == pytest.approx(np.array([[3, 0, 0]]))


def test_the_usual_optical_quaternion_is_a_level_camera():
    pose = Pose.from_quaternion([0, 0, 2], [-0.5, 0.5, -0.5, 0.5])
    assert pose.rotation == pytest.approx(LEVEL.pose.rotation)


@pytest.mark.parametrize(
    ("model", "distortion"),
    [
        ("plumb_bob", (-0.2, 0.06, 0.003, -0.002, 0.0)),
        ("rational_polynomial", (0.3, -0.05, 0.001, 0.002, 0.01, 0.5, 0.02, 0.0)),
        ("equidistant", (-0.03, -0.02, 0.002, 0.001)),
    ],
)
def test_lenses_agree_with_opencv(model, distortion):
    lens = Lens((640, 480), MATRIX, distortion, model)
    rays = np.random.default_rng(0).uniform(-0.55, 0.55, (200, 2))
    project = cv2.fisheye.projectPoints if model == "equidistant" else cv2.projectPoints
    points = np.column_stack([rays, np.ones(200)])[None]
    pixels = project(points, np.zeros(3), np.zeros(3), MATRIX, np.array(distortion))[0].reshape(
        -1, 2
    )
    assert lens.project(rays) == pytest.approx(pixels, abs=0.01)
    assert lens.unproject(pixels) == pytest.approx(rays, abs=1e-4)


def test_a_lens_does_not_fold_outside_the_image():
    lens = Lens((640, 480), MATRIX, (-0.38, 0.0, 0.0, 0.0, 0.0))
    rays = np.column_stack([np.zeros(50), np.linspace(0, 5, 50)])
    assert (np.diff(lens.project(rays)[:, 1]) > 0).all()


def test_a_scaled_image_keeps_its_rays_and_another_shape_is_refused():
    half = PINHOLE.resized((320, 240))
    assert half.project(np.array([[0.2, 0.0]])) == pytest.approx(np.array([[209.75, 119.75]]))
    with pytest.raises(InputError, match="640x360, but the calibration is for 640x480"):
        PINHOLE.resized((640, 360))


def test_a_camera_that_looks_up_is_refused():
    with pytest.raises(InputError, match="cannot see the ground"):
        Camera(PINHOLE, Pose.from_quaternion([0, 0, 2], [0, 0, 0, 1])).require_ground()


def test_perspective_gives_a_persons_box():
    box = Perspective.of_camera(LEVEL, 1.8, 0.4).boxes(np.array([[320.0, 340]]))
    assert box == pytest.approx(np.array([[302, 250, 36, 90]]), abs=0.1)


def test_from_overhead_a_box_is_square():
    camera = Camera(PINHOLE, Pose.from_height_and_tilt(5.9, math.pi / 2))
    box = Perspective.of_camera(camera, 1.8, 0.4).boxes(np.array([[320.0, 240]]))
    assert box == pytest.approx(np.array([[284, 204, 72, 72]]), abs=0.5)


@pytest.mark.parametrize(("slope", "horizon"), [(0.2, -300), (0.5, -20), (1.05, 170)])
def test_heights_are_learned_among_wrong_samples(slope, horizon):
    rng = np.random.default_rng(0)
    columns, rows = rng.uniform(0, 640, 200), rng.uniform(220, 470, 200)
    heights = slope * (rows - horizon) * rng.normal(1, 0.04, 200)
    heights[:70] *= rng.choice([0.3, 0.5, 0.6, 1.5], 70)
    learner = HeightPlane((640, 480))
    assert learner.fit() is None
    learner.add(rng.permutation(np.column_stack([columns, rows, heights, np.ones(200)])))
    for row in (240, 450):
        assert learner.fit() @ (320, row, 1) == pytest.approx(slope * (row - horizon), rel=0.04)
