"""Several cameras from calibration files."""

import cv2
import numpy as np
import pytest
import yaml

from pf_tracking import InputError, load_rig

K = [500, 0, 320, 0, 500, 240, 0, 0, 1]
TURN = cv2.Rodrigues(np.array([0.02, -0.1, 0.01]))[0]
SHIFT = np.array([-0.12, 0.003, 0.01])
POINT = np.array([[0.4, -0.3, 3.0]])


def write(folder, name, **content):
    (folder / name).write_text(yaml.safe_dump(content))
    return folder / name


def ros(folder, name, tx, k=K, **more):
    p = [500, 0, 320, tx, 0, 500, 240, 0, 0, 0, 1, 0]
    return write(
        folder,
        name,
        image_width=640,
        image_height=480,
        camera_matrix=k,
        projection_matrix=p,
        **more,
    )


def assert_is_the_turned_pair(rig, distortion):
    expected = cv2.projectPoints(
        POINT, cv2.Rodrigues(TURN)[0], SHIFT, np.reshape(K, (3, 3)).astype(float), distortion
    )[0]
    assert not rig.ground
    assert rig.cameras[1].project(POINT) == pytest.approx(expected[0], abs=0.02)


@pytest.mark.parametrize("k", [K, [0] * 9], ids=["K", "zero K"])
def test_the_baseline_is_read_from_p(tmp_path, k):
    rig = load_rig(ros(tmp_path, "l.yaml", 0, k), ros(tmp_path, "r.yaml", -60, k))
    assert rig.cameras[1].pose.position == pytest.approx([0.12, 0, 0])
    assert not rig.ground


def test_the_first_cameras_pose_places_its_partner(tmp_path):
    rig = load_rig(
        ros(tmp_path, "l.yaml", 0, pose={"height": 2, "tilt": 0.3}), ros(tmp_path, "r.yaml", -60)
    )
    assert rig.ground
    assert rig.cameras[1].pose.position == pytest.approx([0, -0.12, 2])


@pytest.mark.parametrize("shared", [False, True], ids=["no pose", "its partner's pose"])
def test_each_right_camera_is_beside_its_own_left(tmp_path, shared):
    files = []
    for height in (2, 3):
        pose = {"pose": {"height": height, "tilt": 0.3}}
        files.append(ros(tmp_path, f"l{height}.yaml", 0, **pose))
        files.append(ros(tmp_path, f"r{height}.yaml", -60, **(pose if shared else {})))
    positions = np.array([camera.pose.position for camera in load_rig(*files).cameras])
    assert positions[:, 1:] == pytest.approx(np.array([[0, 2], [-0.12, 2], [0, 3], [-0.12, 3]]))
    with pytest.raises(InputError, match="camera 3 has no pose"):
        load_rig(files[0], files[2], ros(tmp_path, "third.yaml", 0))
    with pytest.raises(InputError, match="cameras 1 and 3 have the same pose"):
        load_rig(files[0], files[2], files[0])


@pytest.mark.parametrize(("tx", "cause"), [(0, "baseline is zero"), (60, "wrong sign")])
def test_a_bad_baseline_is_named(tmp_path, tx, cause):
    with pytest.raises(InputError, match=cause):
        load_rig(ros(tmp_path, "l.yaml", 0), ros(tmp_path, "r.yaml", tx))


def test_an_uncalibrated_camera_is_named(tmp_path):
    blank = write(
        tmp_path,
        "r.yaml",
        image_width=640,
        image_height=480,
        camera_matrix=[0] * 9,
        projection_matrix=[0] * 12,
    )
    with pytest.raises(InputError, match=r"r\.yaml: the camera is uncalibrated"):
        load_rig(ros(tmp_path, "l.yaml", 0), blank)


@pytest.mark.parametrize("suffix", ["yml", "xml"])
@pytest.mark.parametrize("order", [1, -1])
def test_opencv_stereo_files(tmp_path, suffix, order):
    distortion, matrix = (
        np.array([-0.2, 0.05, 0, 0, 0, 0, 0, 0.01, *[0] * 6]),
        np.reshape(K, (3, 3)).astype(float),
    )
    files = {
        tmp_path / f"intrinsics.{suffix}": {
            "M1": matrix,
            "D1": distortion,
            "M2": matrix,
            "D2": distortion,
        },
        tmp_path / f"extrinsics.{suffix}": {"R": TURN, "T": 1000 * SHIFT},
    }
    for path, content in files.items():
        storage = cv2.FileStorage(str(path), cv2.FILE_STORAGE_WRITE)
        for name, value in content.items():
            storage.write(name, np.atleast_2d(value))
        storage.release()
    assert_is_the_turned_pair(
        load_rig(*list(files)[::order], size=(640, 480), unit=0.001), distortion
    )
    with pytest.raises(InputError, match="image size"):
        load_rig(*files)
    with pytest.raises(InputError, match="it has no R"):
        load_rig(next(iter(files)), size=(640, 480))


@pytest.mark.parametrize("key", ["T_cn_cnm1", "T_cam_imu", "T_imu_cam"])
def test_a_kalibr_camchain(tmp_path, key):
    distortion, transform = (
        [-0.2, 0.05, 0.001, 0.002],
        np.vstack([np.column_stack([TURN, SHIFT]), [0, 0, 0, 1]]),
    )
    camera = {
        "distortion_model": "radtan",
        "intrinsics": [500, 500, 320, 240],
        "resolution": [640, 480],
        "distortion_coeffs": distortion,
    }
    second = {
        **camera,
        key: (np.linalg.inv(transform) if key == "T_imu_cam" else transform).tolist(),
    }
    assert_is_the_turned_pair(
        load_rig(write(tmp_path, "c.yaml", cam0=camera, cam1=second)), np.array(distortion)
    )


@pytest.mark.parametrize(
    ("files", "baseline"),
    [
        (["ros_stereo/left.yaml", "ros_stereo/right.yaml"], 24.11787 / 380.57128),
        (["kalibr/openvins_euroc_mav.yaml"], 0.1101),
        (["opencv_stereo_czoido/intrinsics.yml", "opencv_stereo_czoido/extrinsics.yml"], 2.6459),
    ],
)
def test_real_stereo_files(data, files, baseline):
    position = (
        load_rig(*(data / "calibrations" / name for name in files), size=(1280, 960))
        .cameras[1]
        .pose.position
    )
    assert np.linalg.norm(position) == pytest.approx(baseline, abs=1e-3)
    assert position[0] > 0.95 * baseline


def test_raw_and_rectified_readings_of_a_real_pair_agree(data):
    files = [data / "calibrations/ros_stereo" / name for name in ("left.yaml", "right.yaml")]
    raw, rectified, content = (
        load_rig(*files),
        load_rig(*files, rectified=True),
        [yaml.safe_load(f.read_text()) for f in files],
    )
    k, d, r, p = (
        np.array(content[1][f"{n}"]["data"])
        for n in (
            "camera_matrix",
            "distortion_coefficients",
            "rectification_matrix",
            "projection_matrix",
        )
    )
    straightened = cv2.undistortPoints(
        raw.cameras[1].project(POINT)[None],
        k.reshape(3, 3),
        d,
        R=r.reshape(3, 3),
        P=p.reshape(3, 4),
    )
    turned = POINT @ np.reshape(content[0]["rectification_matrix"]["data"], (3, 3)).T
    assert rectified.cameras[1].project(turned) == pytest.approx(straightened[0], abs=0.05)


def test_one_camera_is_too_few(data):
    with pytest.raises(InputError, match="describes 1"):
        load_rig(data / "calibrations/kalibr/viper_camchain.yaml")
