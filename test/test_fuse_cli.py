import re

import cv2
import numpy as np
import pytest
from scenes import CAMERA, SIDE, film

from pf_tracking.io.bags.reader import COMPRESSED
from pf_tracking.io.bags.writer import BagWriter


def calibrations(corner):
    return [word for path in corner.calibrations for word in ("--calibration", path)]


def test_two_videos_give_metres_an_offset_and_a_film(cli, corner, tmp_path):
    out, video = tmp_path / "out.txt", tmp_path / "out.mp4"
    status, stdout, stderr = cli(
        "fuse", *corner.videos, *calibrations(corner), "-o", out, "--render", video
    )
    assert (status, stderr) == (0, "")
    assert re.fullmatch(r"time offset camera 2: [+-]0\.0\d\d s", stdout.splitlines()[-1])
    rows = np.loadtxt(out, delimiter=",")
    assert set(rows[:, 1]) == {1}
    assert rows[-1, [0, 7, 8, 9]] == pytest.approx([60, *corner.walker.position(5.9)], abs=0.2)
    assert cv2.VideoCapture(str(video)).read()[1].shape == (400, 534 + 534 + 400, 3)


def test_one_bag_gives_its_cameras_and_their_lenses(cli, corner, tmp_path):
    poses, out = ",".join(map(str, corner.poses)), tmp_path / "out.txt"
    frames = "--first-frame", 5, "--last-frame", 50
    assert cli("fuse", corner.bag, "--set", f"poses={poses}", *frames, "-o", out)[0] == 0
    assert np.loadtxt(out, delimiter=",")[-1, [0, 7, 8, 9]] == pytest.approx(
        [50, *corner.walker.position(4.9)], abs=0.2
    )


def fuse_bags(cli, corner, folder, *stamps):
    """`stamps` give each camera's stamp for a time, or None for no frame."""
    for name, camera, stamp in zip("ab", (CAMERA, SIDE), stamps, strict=True):
        with BagWriter(folder / name) as bag:
            for frame, _ in film(corner.walker, camera=camera).frames(6, 10):
                if (given := stamp(frame.stamp)) is not None:
                    data = cv2.imencode(".jpg", frame.image)[1].ravel()
                    header = bag.header(round(given * 1e9), name)
                    image = bag.make(COMPRESSED, header=header, format="jpeg", data=data)
                    bag.write("/image/compressed", round(frame.stamp * 1e9), image)
    assert (
        cli("fuse", folder / "a", folder / "b", *calibrations(corner), "-o", folder / "o")[0] == 0
    )
    return np.loadtxt(folder / "o", delimiter=",")


def test_rows_keep_the_first_sources_numbers_across_its_gap(cli, corner, tmp_path, caplog):
    rows = fuse_bags(cli, corner, tmp_path, lambda t: None if 2 <= t < 4 else t, float)
    assert rows[-20:, 0].tolist() == list(range(21, 41))
    assert rows[-19, 7:] == pytest.approx(corner.walker.position(4.1), abs=0.3)
    assert "20 instants have no rows" in caplog.text


def test_one_stray_stamp_costs_one_frame(cli, corner, tmp_path, caplog):
    rows = fuse_bags(cli, corner, tmp_path, float, lambda t: 999 if t == 0 else t)
    assert rows[-1, 0] == 60
    assert "frame 1 of camera 2: its stamp, 999.000 s" in caplog.text
    assert "has stopped" not in caplog.text


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("left.mp4", "two sources or more"),
        ("left.mp4 right.mp4", "camera 1: it has no CameraInfo: give --calibration"),
        (
            "left.mp4 right.mp4 --calibration left.yaml",
            "2 cameras, but the calibrations describe 1",
        ),
        ("left.mp4 right.mp4 --calibration left.yaml --calibration left.yaml", "baseline is zero"),
        ("left.mp4 gone.mp4", "cannot read gone.mp4"),
        ("bag", "baseline is zero"),
        ("bag --set poses=1,2,3", "7 numbers for each camera"),
        ("bag --preset kristan", "unknown preset"),
    ],
)
def test_bad_input_is_one_line(cli, corner, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(corner.bag.parent)
    status, _, stderr = cli("fuse", *words.split(), "-o", tmp_path / "out.txt")
    assert (status, len(stderr.splitlines())) == (2, 1)
    assert cause in stderr
    assert not list(tmp_path.iterdir())


def test_each_camera_may_have_a_file_of_detections(cli, corner, tmp_path):
    (_, top), (x, bottom) = CAMERA.project(np.array([[3.0, -1, 1.78], [3.0, -1, 0]])) + 1
    box = f"{x - 12},{top},24,{bottom - top}"
    (tmp_path / "det.txt").write_text("".join(f"{n},-1,{box},0.9\n" for n in range(1, 61)))
    given = [word for one in corner.calibrations for word in ("--calibration", one)]
    given += [*corner.videos, "-o", tmp_path / "out.txt", "--detections", tmp_path / "det.txt"]
    assert "once for each of the 2 cameras" in cli("fuse", *given)[2]
    assert cli("fuse", *given, "--detections", "none")[1].startswith("2 tracks")
    places = np.loadtxt(tmp_path / "out.txt", delimiter=",")[:, 7:9]
    assert (np.linalg.norm(places - (3, -1), axis=1) < 0.3).sum() > 50


def test_a_missing_embedder_is_named_by_both_commands(cli, corner, tmp_path):
    calibrations = [word for one in corner.calibrations for word in ("--calibration", one)]
    for command in ("track", corner.videos[0]), ("fuse", *corner.videos, *calibrations):
        status, _, said = cli(*command, "--reid", "absent.onnx", "-o", tmp_path / "out.txt")
        assert (status, "reid network absent.onnx" in said) == (2, True)
