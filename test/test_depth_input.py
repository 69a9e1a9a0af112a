"""Depth messages and files, their pairing with images, and `track --depth`."""

from types import SimpleNamespace

import cv2
import numpy as np
import pytest
import yaml
from depth_scenes import FORMS, depth_fields, millimetres, optical, passing
from scenes import calibration_yaml

from pf_tracking import Camera, InputError
from pf_tracking.io.bags.reader import COMPRESSED, IMAGE
from pf_tracking.io.bags.writer import BagWriter
from pf_tracking.io.sources.depth_images import decode_depth
from pf_tracking.sensing.sync.depth_pairing import DepthPairing
from pf_tracking.simulation.ride import LENS

DEPTH = np.array([[0, 1.5], [4.0, 0.5]], np.float32)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_metres_and_a_cut_message_is_refused(form):
    message = SimpleNamespace(**depth_fields(DEPTH, form))
    assert decode_depth(message).dtype == np.float32
    assert decode_depth(message) == pytest.approx(DEPTH, abs=0.002)
    message.data = message.data[: len(message.data) // 2]
    with pytest.raises(InputError, match="bytes"):
        decode_depth(message)


def test_big_endian_rows_with_padding_and_infinities():
    rows = np.array([[np.inf, 2, 7], [-np.inf, 3, 7]], ">f4")
    fields = {"encoding": "32FC1", "is_bigendian": 1, "width": 2, "height": 2, "step": 12}
    assert decode_depth(SimpleNamespace(data=rows.tobytes(), **fields)).tolist() == [[0, 2], [0, 3]]


def test_slow_depth_goes_to_its_own_images_and_the_others_do_not_wait():
    pairing, waited, taken = DepthPairing(), [], []
    for index in range(10):
        waited.append(pairing.expects(index / 30))
        if index % 3 == 0:
            pairing.add(index / 30 + 0.004, index)
        taken.append(pairing.take(index / 30))
    assert taken == [0, None, None, 3, None, None, 6, None, None, 9]
    assert waited[4:] == [False, False, True, False, False, True]


def assert_optical(path):
    last = np.loadtxt(path, delimiter=",")[-1]
    assert last[7:] == pytest.approx(optical(last[0] / 10), abs=0.25)


@pytest.mark.parametrize("form", FORMS[::3])
def test_a_bags_depth_at_half_the_size_and_rate(cli, tmp_path, form):
    with BagWriter(tmp_path / "bag") as bag:
        for index, frame in enumerate(passing()):
            bag.write_frame("camera", frame, LENS)
            if index % 2 == 0:
                time = round((frame.stamp + 0.01) * 1e9)
                fields = depth_fields(frame.depth[::2, ::2], form)
                fields |= {"data": np.frombuffer(fields["data"], np.uint8)}
                kind = IMAGE if "encoding" in fields else COMPRESSED
                bag.write("/depth", time, bag.make(kind, header=bag.header(time, "c"), **fields))
    command = "track", tmp_path / "bag", "-o", tmp_path / "out.txt"
    assert cli(*command, "--depth", "/depth")[0] == 0
    assert_optical(tmp_path / "out.txt")
    status, _, error = cli(*command, "--depth", "/camera/image/compressed")
    assert (status, "does not hold depth" in error) == (2, True)
    assert "choose a topic" in cli(*command, "--depth", "/nothing")[2]


def test_a_folder_of_depth_with_a_gap_and_a_damaged_file(cli, tmp_path, caplog):
    for name in ("images", "depth"):
        (tmp_path / name).mkdir()
    frames = passing()
    for index, frame in enumerate(frames):
        cv2.imwrite(str(tmp_path / f"images/{index}.jpg"), frame.image)
        cv2.imwrite(str(tmp_path / f"depth/{index}.png"), millimetres(frame.depth))
    (tmp_path / "depth/3.png").unlink()
    (tmp_path / "depth/5.png").write_bytes(b"torn")
    lens = yaml.safe_load(calibration_yaml(Camera(LENS, frames[0].pose)))
    del lens["pose"]
    (tmp_path / "lens.yaml").write_text(yaml.safe_dump(lens))
    command = "track", tmp_path / "images", "--fps", 10, "-o", tmp_path / "out.txt", "--depth"
    assert "needs the camera's lens" in cli(*command, tmp_path / "depth")[2]
    assert "16-bit millimetres" in cli(*command, tmp_path / "images")[2]
    status, _, error = cli(*command, tmp_path / "depth", "--calibration", tmp_path / "lens.yaml")
    assert (status, "frame 6 goes without depth" in error + caplog.text) == (0, True)
    assert_optical(tmp_path / "out.txt")
