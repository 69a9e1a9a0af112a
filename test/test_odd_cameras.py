"""Thermal and Bayer images, and calibrations that bend ROS's rules."""

import cv2
import numpy as np
import pytest
from test_rigs import K, ros

from pf_tracking.errors import InputError
from pf_tracking.io.calibration.rigs import load_rig
from pf_tracking.io.messages import encodings

messages = pytest.importorskip("sensor_msgs.msg")
ROOM = np.random.default_rng(0).integers(29300, 29500, (40, 40)).astype(np.uint16)


def png(samples, form="mono16; png compressed"):
    return messages.CompressedImage(format=form, data=cv2.imencode(".png", samples)[1].tobytes())


def raw(samples):
    return messages.Image(encoding="mono16", width=40, height=40, step=80, data=samples.tobytes())


@pytest.mark.parametrize("message", [raw, png])
def test_a_warm_person_stands_out_and_the_room_stays_as_it_was(message):
    depth, visited = encodings.Depth(), ROOM.copy()
    visited[:, :10] += 800
    before, after = (encodings.decode(message(one), depth).astype(int) for one in (ROOM, visited))
    assert (after - before)[:, :10].min() > 80
    assert (after == before)[:, 10:].all()


def test_the_band_follows_a_scene_that_has_left_it():
    depth = encodings.Depth()
    first, warmer = (encodings.decode(raw(one), depth) for one in (ROOM, ROOM + 4000))
    assert warmer.mean() == pytest.approx(first.mean(), abs=5)


def test_a_camera_that_starts_on_a_blank_wall_gets_its_whole_range_back():
    depth, scene = encodings.Depth(), (ROOM - 29300) * 20
    encodings.decode(raw(ROOM // 30), depth)
    assert (encodings.decode(raw(scene), depth)[..., 0] == scene >> 4).all()


@pytest.mark.parametrize(("bits", "scale"), [(8, np.uint8(1)), (16, np.uint16(256))])
def test_a_png_of_a_mosaic_is_in_colour(bits, scale):
    mosaic = np.tile(np.array([[200, 100], [100, 30]], np.uint8), (8, 8)) * scale
    image = encodings.decode(png(mosaic, f"bayer_rggb{bits}; png compressed "))
    assert (image == (30, 100, 200)).all()


def test_a_bayer_image_that_was_compressed_in_colour_is_left_alone():
    colour = np.full((16, 16, 3), (30, 100, 200), np.uint8)
    assert (encodings.decode(png(colour, "bayer_rggb8; png compressed bgr8")) == colour).all()


@pytest.mark.parametrize(
    ("k", "rectified", "warned"),
    [([0] * 9, False, True), ([0] * 9, True, False), (K, False, False)],
)
def test_distortion_that_is_ignored_is_warned_of(tmp_path, caplog, k, rectified, warned):
    left = ros(tmp_path, "l.yaml", 0, k, distortion_coefficients=[-0.3, 0.08, 0, 0, 0])
    load_rig(left, ros(tmp_path, "r.yaml", -60), rectified=rectified)
    assert ("its K is zero" in caplog.text) == warned


def test_a_baseline_in_the_left_p_is_read_right_or_refused(tmp_path):
    right = ros(tmp_path, "r.yaml", 0)
    rig = load_rig(ros(tmp_path, "l.yaml", 60), right)
    assert rig.cameras[1].pose.position == pytest.approx([0.12, 0, 0])
    with pytest.raises(InputError, match="would mirror the pair"):
        load_rig(ros(tmp_path, "l.yaml", -60), right)


def test_a_camera_named_right_may_come_first(tmp_path):
    right = ros(tmp_path, "r.yaml", -60, camera_name="narrow_stereo/right")
    rig = load_rig(right, ros(tmp_path, "l.yaml", 0))
    assert rig.cameras[1].pose.position == pytest.approx([-0.12, 0, 0])
