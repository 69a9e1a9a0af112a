import shutil

import cv2
import numpy as np
import pytest

from pf_tracking import Frame, InputError
from pf_tracking.io.bags.reader import Bag
from pf_tracking.io.bags.writer import BagWriter
from pf_tracking.io.sources.frames import open_source


def grey(level):
    return np.full((24, 32, 3), level, np.uint8)


def test_a_video_is_stamped_by_its_frame_rate(crossing):
    assert [entry.read().stamp for entry in open_source(crossing.video)][:3] == [0, 0.1, 0.2]
    assert [entry.read().stamp for entry in open_source(crossing.video, fps=4)][:3] == [
        0,
        0.25,
        0.5,
    ]


def test_a_folder_sorts_naturally(tmp_path):
    folder = tmp_path / "été 1"
    folder.mkdir()
    for number in (10, 2, 1):
        (folder / f"frame {number}.PNG").write_bytes(cv2.imencode(".png", grey(number))[1])
    (folder / "metadata.yaml").write_text("exposure: 3")
    (folder / "._frame 1.png").touch()
    assert [entry.read().image[0, 0, 0] for entry in open_source(folder, 5)] == [1, 2, 10]


def test_a_bag_gives_frames_and_a_lens(crossing):
    source = open_source(crossing.bag)
    assert (source.count, source.fps) == pytest.approx((90, 10))
    assert (
        source.calibration(rectified=False).lens.size
        == next(iter(source)).read().size
        == (320, 240)
    )


def test_a_bag_with_two_cameras_needs_a_topic(tmp_path):
    with BagWriter(tmp_path / "bag") as bag:
        bag.write_frame("left", Frame(grey(50), 1.0))
        bag.write_frame("right", Frame(grey(200), 1.0))
    with pytest.raises(InputError, match="from /left/image/compressed, /right/image/compressed"):
        open_source(tmp_path / "bag")
    (entry,) = open_source(tmp_path / "bag", topic="right/image/compressed")
    assert entry.read().image[0, 0, 0] == 200


@pytest.mark.parametrize("name", ["fiducials_aruco_images.bag", "robologs_tiny.bag"])
def test_a_ros_1_bag(data, name):
    path = data / "bags" / name
    for camera in Bag(path).cameras or [""]:
        source = open_source(path, topic=camera)
        assert [min(entry.read().size) > 16 for entry in source] == [True] * source.count != []


def test_a_bag_of_tiny_images_says_so(data):
    with pytest.raises(InputError, match="2x2"):
        next(iter(open_source(data / "bags/ros2bag_tools_images"))).read()


@pytest.mark.parametrize(
    "name",
    [
        "bagel_mcap_zstd",
        "bagel_mcap_zstd/part_0.mcap.zstd",
        "rosbag2_split_mcap",
        "rosbag2_talker_sqlite3",
        "robologs_tiny.db3",
    ],
)
def test_a_bag_without_images_lists_its_topics(data, name):
    with pytest.raises(InputError, match=r"has no images; its topics are: .+ \(\w+/msg/\w+\)"):
        open_source(data / "bags" / name)


@pytest.mark.parametrize("name", ["bagel_mcap_zstd", "rosbag2_split_mcap"])
def test_a_bag_gives_the_same_messages_without_its_metadata(data, tmp_path, name):
    whole = Bag(data / "bags" / name)
    bare = Bag(shutil.copytree(whole.path, tmp_path / name, ignore=lambda *_: ["metadata.yaml"]))
    assert sorted(bare.records(bare.topics)) == sorted(whole.records(whole.topics)) != []
