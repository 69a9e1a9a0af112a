"""One seed of each real clip, a little under the benchmark's figures, to catch a regression."""

import json

import numpy as np
import pytest

from pf_tracking.geometry.boxes import iou


@pytest.mark.parametrize(
    ("clip", "given", "least_mota", "least_idf1"),
    [
        ("pets09-s2l1", "calibration/View_001.xml", 86, 84),
        ("pets09-s2l1", None, 82, 80),
        ("tud-stadtmitte", "det.txt", 72, 77),
        ("eth-sunnyday", "det.txt", 59, 77),
        ("caviar-corridor", None, 20, 38),
    ],
)
def test_people(data, cli, tmp_path, clip, given, least_mota, least_idf1):
    folder, out = data / "people" / clip, tmp_path / "tracks.txt"
    options = (
        ["--detections" if given == "det.txt" else "--calibration", folder / given] if given else []
    )
    assert cli("track", folder / "video.mp4", "-o", out, *options)[0] == 0
    scores = json.loads(cli("evaluate", folder / "gt.txt", out, "--json")[1])
    assert scores["MOTA"] >= least_mota
    assert scores["IDF1"] >= least_idf1


@pytest.mark.parametrize(
    ("clip", "least"), [("crossing", 0.7), ("dragonbaby", 0.45), ("jogging", 0.6)]
)
def test_a_single_target(data, cli, tmp_path, clip, least):
    folder, out = data / "single" / clip, tmp_path / "tracks.txt"
    truth = np.loadtxt(folder / "gt.txt", delimiter=",")[:, 2:6]
    box = ",".join(map(str, truth[0] - (1, 1, 0, 0)))
    assert cli("follow", folder / "video.mp4", "--box", box, "-o", out)[0] == 0
    assert iou(truth, np.loadtxt(out, delimiter=",")[:, 2:6]).mean() >= least
