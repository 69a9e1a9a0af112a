import re

import cv2
import numpy as np
import pytest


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
