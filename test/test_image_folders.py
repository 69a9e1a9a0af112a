import cv2
import numpy as np
import pytest

from pf_tracking import InputError
from pf_tracking.io.sources.frames import open_source


def fill(folder, names):
    """Each image is as bright as its place in `names`."""
    folder.mkdir(exist_ok=True)
    for level, name in enumerate(names.split()):
        cv2.imwrite(str(folder / f"{name}.png"), np.full((24, 32, 3), level, np.uint8))
    return folder


@pytest.mark.parametrize(
    ("names", "first", "step"),
    [
        ("1600000000.0 1600000000.25 1600000000.5", 1.6e9, 0.25),
        ("cam0_1600000000900 cam0_1600000001000 cam0_1600000001100", 1.6e9 + 0.9, 0.1),
        ("1600000000000000000 1600000000050000000 1600000000100000000", 1.6e9, 0.05),
        ("1600000000_500000000 1600000001_000000000 1600000001_500000000", 1.6e9 + 0.5, 0.5),
        ("t0.125 t0.25 t0.5", 0, 0.04),
        ("1.1 1.2 1.10", 0, 0.04),
        ("clip1.98 clip1.99 clip1.101", 0, 0.04),
        ("1.99 1.100 2.1", 0, 0.04),
        ("12.04 12.1 12.125", 0, 0.04),
        ("1.75 1.8 2.125", 0, 0.04),
        ("0000000001 0000000002 0000000003", 0, 0.04),
        ("a1 a2 b1", 0, 0.04),
    ],
)
def test_names_give_the_order_and_may_give_the_times(tmp_path, names, first, step):
    frames = [entry.read() for entry in open_source(fill(tmp_path, names))]
    assert [frame.image[0, 0, 0] for frame in frames] == [0, 1, 2]
    assert [frame.stamp - first for frame in frames] == pytest.approx([0, step, 2 * step], abs=1e-5)
    assert [entry.read().stamp for entry in open_source(tmp_path, 2)] == [0, 0.5, 1]


def test_a_mot_sequence_has_its_rate(tmp_path):
    fill(tmp_path / "img1", "000001 000002")
    fill(tmp_path / "masks", "000001")
    with pytest.raises(InputError, match="such as img1, masks"):
        open_source(tmp_path)
    (tmp_path / "seqinfo.ini").write_text("[Sequence]\nimDir=img1\nframeRate=14\n")
    for path in (tmp_path, tmp_path / "img1"):
        assert (open_source(path).count, open_source(path).fps) == (2, 14)


@pytest.mark.parametrize(
    ("names", "series"),
    [
        ("1_a 1_b 2_a 2_b", r"\*_a.png and \*_b.png"),
        ("depth_1 depth_2 rgb_1 rgb_2", r"depth_\*.png and rgb_\*.png"),
        ("cam0_1 cam0_2 cam1_1 cam1_2", r"cam0_\*.png and cam1_\*.png"),
    ],
)
def test_two_series_are_named(tmp_path, names, series):
    with pytest.raises(InputError, match=f"two series of images, {series}"):
        open_source(fill(tmp_path, names), 10)
