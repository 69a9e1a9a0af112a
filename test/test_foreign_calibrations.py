"""Calibrations as other tools write them, and YAML's aliases."""

import numpy as np
import pytest

from pf_tracking import InputError, load_camera, load_rig
from pf_tracking.config.parameter_files import read_parameters
from pf_tracking.io.bags.reader import Bag
from pf_tracking.io.calibration.cameras import read_calibration

K, D = [500, 0, 310, 0, 510, 250, 0, 0, 1], [-0.2, 0.05, 0, 0, 0]
P = [500, 0, 310, 0, 0, 510, 250, 0, 0, 0, 1, 0]
POSE = "\npose: {height: 2, tilt: 0.3}\n"
MESSAGE = (
    "header: {frame_id: eye}\nheight: 480\nwidth: 640\ndistortion_model: plumb_bob\n"
    f"d: {D}\nk: {K}\nr: [1, 0, 0, 0, 1, 0, 0, 0, 1]\np: {P}\nbinning_x: 0\n---\n"
)


def spaced(numbers):
    return " ".join(map(str, numbers))


@pytest.fixture
def write(tmp_path):
    def write(text, name="camera"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    "text",
    [
        f"image_width: 640\nimage_height: 480\ncamera_matrix: {K}\ndist_coeffs: {D}",
        f"# Eye\n%YAML:1.0\n---\nK: !!opencv-matrix\n  data: {K}\nD: !!opencv-matrix\n  data: {D}",
        f"mtx: {np.reshape(K, (3, 3)).tolist()}\ndist: [{D}]\nimageSize: [640, 480]",
        f"intrinsic_matrix: {np.reshape(K, (3, 3)).T.ravel().tolist()}\ndistCoeffs: {D}",
        f"camera:\n  cameraMatrix: {K}\n  distortion: {D}",
        f"camera_matrix: {K}\ndistortion_coefficients: {{k1: -0.2, k2: 0.05}}",
        "Camera.fx: 500\nCamera.fy: 510\nCamera.cx: 310\nCamera.cy: 250\nCamera.k1: -0.2\n"
        "Camera.k2: 0.05\nCamera.type: PinHole",
        f"[image]\nwidth\n640\nheight\n480\n[eye]\ncamera matrix\n{spaced(K)}\n"
        f"distortion\n{spaced(D)}",
        MESSAGE * 2,
        MESSAGE.replace("\nd:", "\nD:").replace("\nk:", "\nK:").replace("\nr:", "\nR:"),
    ],
)
def test_the_same_lens_in_any_format(write, caplog, text):
    camera = load_camera(write(text + POSE)).resized((640, 480))
    assert (camera.lens.matrix.ravel().tolist(), list(camera.lens.distortion)) == (K, D)
    assert (camera.pose.position[2], caplog.text) == (2, "")


def test_opencv_says_when_it_is_a_fisheye(write):
    text = (
        f"<opencv_storage><K><data>{spaced(K)}</data></K><D><data>0.1 0 0 0</data></D>"
        "<fisheye_model>1</fisheye_model></opencv_storage>"
    )
    assert read_calibration(write(text)).lens.model == "equidistant"


@pytest.mark.parametrize("key", ["radial_distortion", "tvec", "tilt", "k1", "dist", "model"])
def test_a_key_that_may_matter_is_named(write, caplog, key):
    read_calibration(write(f"K: {K}\nD: {D}\n{key}: 0.3\nauthor: me"))
    assert caplog.text.endswith(f"not using {key}\n")


def test_a_lens_of_no_size_doubts_images_that_do_not_fit(write, caplog):
    lens = read_calibration(write(f"K: {K}")).lens
    assert lens.resized((1280, 960)).matrix[0, 0] == 500
    assert "far from the middle of a 1280x960 image" in caplog.text
    with pytest.raises(InputError, match="states no image size"):
        lens.resized((160, 120))


def test_a_stereo_file_gives_its_size_and_model_under_other_keys(write):
    lenses = "".join(f"K{n}: {K}\nD{n}: [0.1, 0, 0, 0]\n" for n in (1, 2))
    rest = "R: [1, 0, 0, 0, 1, 0, 0, 0, 1]\nT: [-0.1, 0, 0]\nimageSize: [640, 480]\nfisheye: true"
    lens = load_rig(write(lenses + rest)).cameras[1].lens
    assert (lens.size, lens.model) == ((640, 480), "equidistant")


def test_kitti_gives_its_colour_pair(write):
    shifts = enumerate((0, -200, 50, -200))
    text = "".join(f"P{n}: {spaced([*P[:3], shift, *P[4:]])}\n" for n, shift in shifts)
    left, right = load_rig(write(text + "R_rect 1 0 0 0 1 0 0 0 1\n")).cameras
    assert right.pose.position - left.pose.position == pytest.approx([0.5, 0, 0])


@pytest.mark.parametrize("text", ["[LEFT_CAM_HD]\nfx=700", "Intrinsic Parameters:\n", "[a]\nb=1"])
def test_another_format_is_told_the_way_forward(write, text):
    with pytest.raises(InputError, match=r"The formats are .* ros2 topic echo"):
        read_calibration(write(text))


@pytest.mark.parametrize(
    "form", ["[{0}, {0}, {0}]", "{{<<: [{0}, {0}, {0}]}}", "{{x: {0}, y: {0}}}"]
)
def test_endless_aliases_are_refused_by_every_reader(write, form):
    lines = (f"a{n + 1}: &a{n + 1} {form.format(f'*a{n}')}\n" for n in range(40))
    text = "a0: &a0 {x: 1}\n" + "".join(lines) + "rosbag2_bagfile_information: *a40"
    path = write(text, "metadata.yaml")
    for read in (read_calibration, lambda p: read_parameters(p, "n"), lambda p: Bag(p.parent)):
        with pytest.raises(InputError, match=r"metadata.yaml.* line \d+: aliases repeat"):
            read(path)


def test_ordinary_anchors_work(write):
    path = write("a: &a {seed: &n 3}\nb: {<<: *a, particles: *n}")
    assert read_parameters(path, "n") == {"a.seed": 3, "b.seed": 3, "b.particles": 3}
