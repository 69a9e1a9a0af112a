from types import SimpleNamespace

import numpy as np
import pytest
from scenes import CAMERA, calibration_yaml

from pf_tracking import InputError, load_camera
from pf_tracking.io.calibration.cameras import read_calibration
from pf_tracking.io.calibration.formats import of_camera_info

LENS = """image_width: 640
image_height: 480
camera_matrix: {rows: 3, cols: 3, data: [500, 0, 320, 0, 500, 240, 0, 0, 1]}
projection_matrix: {rows: 3, cols: 4, data: [400, 0, 320, 0, 0, 400, 240, 0, 0, 0, 1, 0]}
"""
POSE = "pose: {height: 2, tilt: 0}\n"
TSAI = """<?xml version="1.0" encoding="UTF-8"?>
<Camera><Geometry width="640" height="480" dpx="0.01" dpy="0.01"/>
<Intrinsic focal="5" kappa1="0.01" cx="320" cy="240" sx="1"/>
<Extrinsic tx="0" ty="2000" tz="0" rx="1.5707963268" ry="0" rz="0"/></Camera>"""


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", **options):
        (tmp_path / "camera").write_bytes(text.encode(encoding))
        return load_camera(tmp_path / "camera", **options)

    return load


@pytest.mark.parametrize(
    ("view", "expected"),
    [("001", [[479.86, 296.36], [478.45, 207.11]]), ("006", [[276.88, 311.94], [268.55, 115.48]])],
)
def test_the_pets_cameras_project_known_points(data, view, expected):
    camera = load_camera(data / f"people/pets09-s2l1/calibration/View_{view}.xml")
    pixels = camera.project(np.array([[-9, -9, 0], [-9, -9, 1.8]]))
    assert pixels == pytest.approx(np.array(expected), abs=0.01)


def test_tsai_distortion_by_hand(load):
    # 200 pixels are 2 mm, which undistort to 2.08 mm: a ray that drops 2 m in 2 / 0.416 m.
    assert load(TSAI).to_ground(np.array([[320.0, 440]])) == pytest.approx(
        np.array([[0, 4.8077, 0]]), abs=1e-3
    )


def test_a_pose_survives_its_file(load):
    camera = load(calibration_yaml())
    assert camera.pose.rotation == pytest.approx(CAMERA.pose.rotation)
    assert camera.pose.position == pytest.approx(CAMERA.pose.position)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("text", [LENS + POSE + "# café\n", TSAI], ids=["yaml", "tsai"])
def test_files_read_the_same_however_they_were_saved(load, text, encoding):
    camera = load(text.replace("\n", "\r\n"), encoding)
    assert (camera.lens.matrix[0, 0], camera.pose.position[2]) == pytest.approx((500, 2))


def test_p_serves_rectified_images_and_a_zero_k(load):
    assert load(LENS + POSE, rectified=True).lens.matrix[0, 0] == 400
    assert load(LENS.replace("500", "0") + POSE).lens.matrix[0, 0] == 400


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no camera_matrix"),
        (LENS, "pose is missing"),
        (POSE, "no camera_matrix"),
        (
            LENS + "pose: {height: 2, tilt: 30}",
            "pose.tilt must be a number from -1.571 to 1.571 rad",
        ),
        (LENS + "pose: {hieght: 2}", "did you mean pose.height"),
        (LENS + "pose: {tilt: 0.3}", "height must be positive"),
        (LENS + "pose: {height: 2, tilt: -1}", "cannot see the ground"),
        (LENS + "pose: {position: [0, 0, 2], quaternion: [0, 0, 0, 0]}", "length 0"),
        (LENS + "pose: {position: [0, 0, 2]}", "a quaternion of 4"),
        (LENS + "pose: {position: [0, 0, 2], height: 2}", "not both"),
        (LENS + POSE + POSE, "line 6: not valid YAML: pose is given twice"),
        (LENS.replace("500", "0").replace("400", "0") + POSE, "uncalibrated"),
        (LENS.replace("500", ".nan") + POSE, "not a finite number"),
        (LENS.replace("500, 0, 320", "500") + POSE, "7 numbers, not 9"),
        (LENS + POSE + "distortion_coefficients: [0.1, 0, 0, 0]", "equidistant"),
        (LENS + POSE + "distortion_coefficients: [0.1]\ndistortion_model: x", "unknown distortion"),
        ("a: [1", "not valid YAML"),
        ("\0\0\0\1", "not a text file"),
        (TSAI[:120], "not valid XML"),
        (TSAI.replace('focal="5"', 'focal="0"'), "focal in <Intrinsic> must be a positive number"),
        (TSAI.replace('focal="5"', 'focal="1e200"'), "focal in <Intrinsic> is 1e.200, which no"),
        (TSAI.replace('focal="5"', 'focal="1e-9"'), "a lens that no camera has"),
        (TSAI.replace("Extrinsic", "Other"), "no <Extrinsic>"),
    ],
)
def test_a_broken_calibration_is_refused_by_name(load, text, cause):
    with pytest.raises(InputError, match=cause) as error:
        load(text)
    assert "camera" in str(error.value).split(":")[0]


def test_real_ros_calibrations(data):
    assert (
        read_calibration(data / "calibrations/ros_stereo/right.yaml").lens.matrix[0, 0] == 421.2142
    )
    with pytest.raises(InputError, match="fisheye"):
        read_calibration(data / "calibrations/ros_fisheye_mono/ost.yaml")


def test_camera_info_with_binning_and_a_region():
    info = SimpleNamespace(
        width=640,
        height=480,
        k=[500, 0, 320, 0, 500, 240, 0, 0, 1],
        d=[],
        p=[0] * 12,
        distortion_model="",
        r=[0] * 9,
        binning_x=2,
        binning_y=2,
        roi=SimpleNamespace(x_offset=100, y_offset=40, width=400, height=300),
    )
    lens = of_camera_info(info).lens
    assert lens.size == (200, 150)
    assert lens.matrix.tolist() == [[250, 0, 110], [0, 250, 100], [0, 0, 1]]
