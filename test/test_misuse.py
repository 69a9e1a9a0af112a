"""Easy slips with the Python interface are named."""

import numpy as np
import pytest
from scenes import CAMERA, SIDE

from pf_tracking import Frame, FusionTracker, InputError, MultiTracker, SingleTracker

IMAGE = np.zeros((240, 320, 3), np.uint8)
FRAME, BOXES = Frame(IMAGE, 0.0), [(10, 10, 30, 80)]


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        (lambda: MultiTracker().update(IMAGE), "expected Frame"),
        (lambda: SingleTracker().update(IMAGE), "expected Frame"),
        (lambda: SingleTracker().add(IMAGE, BOXES[0]), "expected Frame"),
        (lambda: FusionTracker([CAMERA, SIDE]).update([FRAME, IMAGE]), "camera 2: expected Frame"),
        (lambda: FusionTracker([CAMERA, SIDE]).update(FRAME), "for each camera"),
        (lambda: MultiTracker().update(FRAME, BOXES), "list of Detection"),
        (lambda: MultiTracker().add_detections(0.0, np.array(BOXES)), "list of Detection"),
        (lambda: FusionTracker([CAMERA, SIDE]).update([FRAME] * 2, [BOXES]), "list of Detection"),
        (lambda: FusionTracker([CAMERA, SIDE]).add_detections(2, 0.0, []), "no camera 2"),
        (lambda: CAMERA.project((1, 2, 0)), r"shape \(n, 3\)"),
        (lambda: CAMERA.to_ground((100, 200)), r"shape \(n, 2\)"),
    ],
)
def test_a_slip_is_named(slip, cause):
    with pytest.raises(InputError, match=cause):
        slip()


def test_points_may_be_plain_lists():
    assert CAMERA.to_ground(CAMERA.project([[1, 2, 0]]).tolist())[0] == pytest.approx((1, 2, 0))
