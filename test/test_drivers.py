"""What camera drivers send: their stamps, lenses, frames, crops and topics."""

from types import SimpleNamespace

import numpy as np
import pytest
from scenes import CAMERA, texture

from pf_tracking import Detection, Frame, InputError, MultiParameters, MultiTracker, Pose
from pf_tracking.geometry.axes import OPTICAL_IN_BODY, is_body_frame
from pf_tracking.io.bags.writer import camera_info_fields
from pf_tracking.io.calibration.formats import of_camera_info
from pf_tracking.ros.inputs.drivers import DRIVERS
from pf_tracking.sensing.detections import chance_of_finding
from pf_tracking.sensing.sync.stamp_gaps import StampGaps


def counted_as_lost(stamps):
    gaps, lost, asked = StampGaps(), 0, stamps[0]
    for stamp in stamps:
        gaps.add(stamp)
        if stamp > asked + 1:
            lost, asked = lost + gaps.newly_lost(), stamp
    return lost + gaps.newly_lost()


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("share", [0, 0.05, 0.5, 0.9])
def test_lost_frames_are_counted_through_jitter(seed, share):
    rng = np.random.default_rng(seed)
    numbers = np.flatnonzero(rng.random(3000) >= share)
    stamps = 1.7e9 + numbers / 30 + rng.normal(0, 0.001, len(numbers))
    lost = np.ptp(numbers) + 1 - len(numbers)
    assert counted_as_lost(stamps) == pytest.approx(lost, rel=0.05 if share < 0.9 else 0.2)


@pytest.mark.parametrize("seed", range(5))
def test_stamps_of_arrival_show_next_to_no_loss(seed):
    stamps = np.arange(900) / 30 + np.random.default_rng(seed).exponential(0.01, 900)
    assert counted_as_lost(np.maximum.accumulate(stamps)) < 0.03 * 900


def test_a_pause_and_a_rewind_are_no_loss():
    steady = np.arange(90) / 30
    assert counted_as_lost([*steady, *(steady + 60), *steady]) == 0


def test_every_second_frame_is_a_loss_until_it_has_long_been_the_rate():
    steady = np.arange(90) / 30
    assert counted_as_lost([*steady, *(3 + np.arange(101) / 15)]) == 100
    assert counted_as_lost([*steady, *(3 + np.arange(3000) / 15)]) < 200


def test_two_odd_gaps_betray_the_loss_of_every_second_frame():
    numbers = np.cumsum([0, *[2] * 40, 3, *[2] * 40, 3, *[2] * 40])
    assert counted_as_lost(numbers / 30) == numbers[-1] + 1 - len(numbers)


def lens_of(model, d):
    fields = camera_info_fields(CAMERA.lens) | {"distortion_model": model, "d": d}
    roi = SimpleNamespace(x_offset=0, y_offset=0, width=0, height=0)
    lens = of_camera_info(SimpleNamespace(roi=roi, **fields)).lens
    return lens.model, list(lens.distortion)


EIGHT = [0.1, 0.02, 0.001, 0.002, 0.003, 0.04, 0.005, 0.006]
FOUR = [0.1, 0.02, 0.003, 0.004]


@pytest.mark.parametrize(
    ("model", "d", "read"),
    [
        ("plumb_bob", EIGHT, ("rational_polynomial", EIGHT)),
        ("", EIGHT, ("rational_polynomial", EIGHT)),
        ("rational_polynomial", EIGHT + [0] * 6, ("rational_polynomial", EIGHT)),
        ("rational_polynomial", EIGHT[:5], ("plumb_bob", EIGHT[:5])),
        ("equidistant", [0.1, 0.02, 0, 0, 0.003, 0.004, 0, 0], ("equidistant", FOUR)),
        ("equidistant", [*FOUR, 0], ("equidistant", FOUR)),
    ],
)
def test_a_distortion_is_read_by_its_length_too(model, d, read):
    assert lens_of(model, d) == read


@pytest.mark.parametrize(
    ("model", "d", "cause"),
    [("equidistant", EIGHT, "takes 4"), ("plumb_bob", EIGHT + FOUR, "thin-prism")],
)
def test_a_distortion_that_fits_no_model_is_refused(model, d, cause):
    with pytest.raises(InputError, match=cause):
        lens_of(model, d)


@pytest.mark.parametrize("tilt", [-0.5, 0.0, 0.4, 1.0])
def test_a_frame_with_x_forward_is_told_from_an_optical_one(tilt):
    optical = Pose.from_height_and_tilt(1.0, tilt)
    body = optical.then(OPTICAL_IN_BODY.inverse())
    assert body.rotation[:, 0] == pytest.approx(optical.rotation[:, 2])
    assert (is_body_frame("camera", body), is_body_frame("camera_link", optical)) == (True, False)


def test_a_camera_on_its_side_is_doubted_only_for_its_name():
    pose = Pose.from_height_and_tilt(3.0, 1.5).then(OPTICAL_IN_BODY.inverse())
    names = "camera_link", "camera", "camera_optical_frame"
    assert [is_body_frame(name, pose) for name in names] == [None, False, False]


def test_boxes_in_a_centre_crop_land_in_the_image_and_say_nothing_of_its_sides():
    tracker = MultiTracker(MultiParameters(detection_size=(300, 300), detection_fit="crop"))
    found = [Detection((100, 50, 50, 200))]
    (track,) = tracker.update(Frame(texture(0, (360, 640)), 0.0), found)
    assert track.box == pytest.approx((140 + 120, 60, 60, 240), abs=6)
    regions = tracker._pipeline._converted(found)[0].regions
    boxes = np.array([[300.0, 100, 10, 25], [20, 100, 60, 200]])
    assert chance_of_finding(boxes, regions, (640, 360)) == pytest.approx([1, 0], abs=1e-3)


def test_a_drivers_topics_move_with_its_prefix():
    assert DRIVERS["oak"].topics()["depth"] == "/oak/stereo/image_raw"
    assert DRIVERS["gazebo"].topics("front/") == {
        "image": "front/image",
        "camera_info": "front/camera_info",
        "depth": "front/depth_image",
    }
