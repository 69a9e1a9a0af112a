"""One seed of each real clip, a little under the benchmark's figures, to catch a regression."""

import numpy as np
import pytest

from pf_tracking.geometry.boxes import iou
from pf_tracking.metrics.clear import clear
from pf_tracking.metrics.identity import idf1
from pf_tracking.metrics.matching import compare_boxes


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
    truth, tracks = (np.loadtxt(path, delimiter=",") for path in (folder / "gt.txt", out))
    frames = []
    for number in range(1, int(truth[:, 0].max()) + 1):
        people = truth[truth[:, 0] == number]
        frames.append(
            compare_boxes(people[:, 1:6], people[:, 6] != 0, tracks[tracks[:, 0] == number, 1:6])
        )
    assert 100 * clear(frames).mota >= least_mota
    assert 100 * idf1(frames) >= least_idf1


@pytest.mark.parametrize(
    ("clip", "least"), [("crossing", 0.7), ("dragonbaby", 0.45), ("jogging", 0.6)]
)
def test_a_single_target(data, cli, tmp_path, clip, least):
    folder, out = data / "single" / clip, tmp_path / "tracks.txt"
    truth = np.loadtxt(folder / "gt.txt", delimiter=",")[:, 2:6]
    box = ",".join(map(str, truth[0] - (1, 1, 0, 0)))
    assert cli("follow", folder / "video.mp4", "--box", box, "-o", out)[0] == 0
    assert iou(truth, np.loadtxt(out, delimiter=",")[:, 2:6]).mean() >= least
