"""One set of cases for our decoder, and for the nodes' path through cv_bridge."""

import cv2
import numpy as np
import pytest

from pf_tracking import InputError
from pf_tracking.io.messages import encodings

messages = pytest.importorskip("sensor_msgs.msg")
bridge = pytest.importorskip("pf_tracking.ros.bridge")

B, G, R = 200, 120, 40
CASES = {  # each encoding's bytes for two rows of two pixels
    "bgr8": [[B, G, R] * 2] * 2,
    "rgb8": [[R, G, B] * 2] * 2,
    "bgra8": [[B, G, R, 9] * 2] * 2,
    "rgba8": [[R, G, B, 9] * 2] * 2,
    "rgb16": [[9, R, 9, G, 9, B] * 2] * 2,
    "bayer_rggb8": [[R, G], [G, B]],
    "bayer_bggr8": [[B, G], [G, R]],
    "bayer_gbrg8": [[G, B], [R, G]],
    "bayer_grbg8": [[G, R], [B, G]],
    "yuv422": [[175, 106, 87, 106]] * 2,
    "uyvy": [[175, 106, 87, 106]] * 2,
    "yuv422_yuy2": [[106, 175, 106, 87]] * 2,
    "yuyv": [[106, 175, 106, 87]] * 2,
}


@pytest.fixture(params=[encodings.decode, bridge.to_bgr], ids=["ours", "cv_bridge"])
def decode(request):
    return request.param


def message(encoding, rows, padding=0, height=8, **fields):
    rows = np.pad(np.array(rows, np.uint8), ((0, 0), (0, padding)))
    image = messages.Image(encoding=encoding, width=8, height=height, step=rows.shape[1], **fields)
    image.data.frombytes(rows.tobytes())
    return image


@pytest.mark.parametrize("padding", [0, 5])
@pytest.mark.parametrize("encoding", CASES)
def test_colours(decode, encoding, padding):
    image = decode(message(encoding, np.tile(CASES[encoding], (4, 4)), padding))
    assert image.shape == (8, 8, 3)
    assert np.abs(image.astype(int) - (B, G, R)).max() <= 2


def test_nv12(decode):
    image = decode(message("nv12", [[106] * 8] * 8 + [[175, 87] * 4] * 4))
    assert np.abs(image.astype(int) - (B, G, R)).max() <= 2


@pytest.mark.parametrize(
    ("encoding", "pixel", "big"),
    [("mono8", [77], 0), ("mono16", [9, 77], 0), ("mono16", [77, 9], 1)],
)
def test_grey(decode, encoding, pixel, big):
    assert (decode(message(encoding, [pixel * 8] * 8, is_bigendian=big)) == 77).all()


def test_twelve_bits_of_sixteen_fill_the_range_and_a_dark_frame_stays_dark(decode):
    depth = encodings.Depth()
    images = [message("mono16", [[0, high] * 8] * 8) for high in (15, 1)]
    png = cv2.imencode(".png", np.full((8, 8), 0x800, np.uint16))[1].tobytes()
    images.append(messages.CompressedImage(data=png))
    assert [decode(image, depth).max() for image in images] == [240, 16, 128]


def test_a_compressed_image_is_trusted_over_its_format(decode):
    data = cv2.imencode(".png", np.full((8, 8, 3), (B, G, R), np.uint8))[1].tobytes()
    assert (decode(messages.CompressedImage(format="jpeg", data=data)) == (B, G, R)).all()


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        (message("bgr8", [[0] * 20] * 8), "step is 20, but 8 pixels of bgr8 take 24 bytes"),
        (
            message("bgr8", [[0] * 24] * 7),
            "168 bytes, but bgr8 with height 8 and step 24 takes 192",
        ),
        (message("32FC1", [[0] * 32] * 8), "'32FC1'"),
        (messages.Image(encoding="bgr8"), "empty"),
        (messages.CompressedImage(data=b"junk"), "4 bytes are not"),
        (messages.CompressedImage(), "0 bytes are not"),
    ],
)
def test_a_bad_image_is_refused_with_the_numbers(decode, image, cause):
    with pytest.raises(InputError, match=cause):
        decode(image)


@pytest.mark.skipif(not cv2.__version__.startswith("4."), reason="cv_bridge needs OpenCV 4")
def test_the_real_cv_bridge_does_the_common_encodings():
    for encoding in ("bgr8", "rgb8", "mono8", "bgra8"):
        assert type(bridge.working_bridge(encoding)).__module__ == "cv_bridge.core"
