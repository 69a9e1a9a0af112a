"""`stereo_fusion`, as installed, and its synchroniser."""

import time

import numpy as np
import pytest
from scenes import CAMERA, SIDE, detect, film, walker

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray
from ros_helpers import image_message
from sensor_msgs.msg import Image
from visualization_msgs.msg import MarkerArray

from pf_tracking import Frame, msg
from pf_tracking.io.messages.tracks import track_of
from pf_tracking.ros.inputs.synchronizer import BACKENDS, Synchronizer


@pytest.fixture(params=["own", "message_filters"])
def synchronizer(request):
    if request.param not in BACKENDS:
        pytest.skip("message_filters is not installed")
    sets = []
    return Synchronizer(2, 0.02, sets.append, request.param), sets


def test_frames_within_the_slop_are_paired_and_none_is_dropped(synchronizer):
    sync, sets = synchronizer
    for camera, stamp in [(0, 1.0), (0, 1.1), (1, 1.11), (1, 1.2), (0, 1.21), (1, 1.3)]:
        sync.add(camera, stamp, stamp)
    assert sets == [[1.0, None], [1.1, 1.11], [1.21, 1.2]]
    time.sleep(0.2)
    sync.tick()
    sync.add(0, 1.3, "late")
    time.sleep(0.2)
    sync.tick()
    assert sets[3:] == [[None, 1.3], ["late", None]]


def test_nothing_from_before_a_jump_back_comes_after_it(synchronizer):
    sync, sets = synchronizer
    for index in range(40):
        sync.add(0, 100 + index, "old")
    sync.flush()
    for camera in (0, 1):
        sync.add(camera, 1.0, "new")
    assert sets == [["old", None]] * 40 + [["new", "new"]]


def test_a_bag_gives_the_command_lines_tracks_with_offsets_and_frusta(graph, corner, cli, tmp_path):
    offsets, markers = (
        graph.collect(msg.TimeOffsets, "time_offsets"),
        graph.collect(MarkerArray, "markers"),
    )
    images = graph.collect(Image, "image_annotated")
    graph.tracker(
        "stereo_fusion",
        {"cameras": ["/left", "/right"], "poses": corner.poses, "image_transport": "compressed"},
    )
    graph.play(corner.bag, 60)
    cli(
        "fuse",
        corner.bag,
        "--set",
        "poses=" + ",".join(map(str, corner.poses)),
        "-o",
        tmp_path / "out.txt",
    )
    positions = [
        t.position for array in graph.tracks for t in map(track_of, array.tracks) if t.confirmed
    ]
    assert positions == pytest.approx(
        np.loadtxt(tmp_path / "out.txt", delimiter=",")[:, 7:], abs=0.001
    )
    last = graph.tracks[-1]
    assert (last.header.frame_id, last.cameras, len(last.tracks[0].visibility)) == (
        "map",
        ["left", "right"],
        2,
    )
    assert list(offsets[-1].offsets) == pytest.approx([0, 0], abs=0.06)
    assert {"body", "covariance", "camera", "sight"} <= {m.ns for m in markers[-1].markers}
    assert images[-1].width > 3 * images[-1].height


def test_a_stopped_camera_and_stamps_far_apart_are_explained(graph, corner):
    def said(text):
        return any(text in status.message for array in diagnostics for status in array.status)

    diagnostics = graph.collect(DiagnosticArray, "/diagnostics")
    graph.tracker("stereo_fusion", {"calibrations": list(map(str, corner.calibrations))})
    left, right = (graph.camera(topic=f"{name}/image") for name in ("left", "right"))
    images = [film(camera=camera).frame(0).image for camera in (CAMERA, SIDE)]
    for tenths in range(1, 200):
        left.publish(image_message(Frame(images[0], tenths / 10)))
        if said("right has stopped"):
            right.publish(image_message(Frame(images[1], 50 + tenths / 10)))
        graph.pause(0.08)
        if said("the stamps are 50.000 s apart"):
            break
    assert said("right/image gave") and said("the stamps are 50.000 s apart")
    assert len(graph.tracks) > tenths - 12


def test_a_last_frame_does_not_wait_for_ever_for_its_partner(graph, corner):
    graph.tracker("stereo_fusion", {"calibrations": list(map(str, corner.calibrations))})
    cameras = [graph.camera(topic=f"{name}/image") for name in ("left", "right")]
    image = film().frame(0).image
    for tenths in range(1, 7):
        for camera in cameras[: 1 if tenths == 6 else 2]:
            camera.publish(image_message(Frame(image, tenths / 10)))
        graph.pause(0.1)
    graph.wait("every frame's tracks", lambda: len(graph.tracks) == 6, 15)
    assert graph.tracks[-1].header.stamp.nanosec == 600_000_000


def test_detections_and_poses_from_tf(graph, corner):
    robot = pytest.importorskip("test_robot_node")
    poses = robot.tf2_ros.StaticTransformBroadcaster(graph.node)
    cameras = {"left": CAMERA, "right": SIDE}
    graph.tracker(
        "stereo_fusion", {"calibrations": list(map(str, corner.calibrations)), "use_tf": True}
    )
    poses.sendTransform([robot.transform(one.pose, "map", name) for name, one in cameras.items()])
    boxes = graph.node.create_publisher(robot.vision.Detection2DArray, "left/detections", 10)
    publishers = {name: graph.camera(topic=f"{name}/image") for name in cameras}
    scenes = {name: film(walker((0, 1, 0), (9, 1, 0)), camera=one) for name, one in cameras.items()}
    for tenths in range(1, 30):
        for name, scene in scenes.items():
            image = image_message(scene.frame(tenths / 10))
            image.header.frame_id = name
            publishers[name].publish(image)
        graph.pause(0.05)
        found = [one.box for one in detect(scenes["left"].truth(0))]
        boxes.publish(robot.detections(image.header, found))
    (track,) = map(track_of, graph.tracks[-1].tracks)
    assert (track.confirmed, track.position) == (True, pytest.approx((1, 0, 0), abs=0.35))
