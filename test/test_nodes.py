"""The installed executables, in processes of their own, over real DDS on loopback."""

import re
import subprocess

import cv2
import numpy as np
import pytest
import yaml
from scenes import crossing_film, pose_of

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.qos import ReliabilityPolicy
from ros_helpers import image_message, installed
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CompressedImage, Image
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from pf_tracking import Frame, TrackState, msg
from pf_tracking.io.annotations.mot import mot_rows
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.io.messages.tracks import track_of
from pf_tracking.srv import RemoveTarget

POSE = {f"pose.{name}": value for name, value in pose_of().items()}


def as_rows(arrays):
    tracks = ([track_of(one) for one in array.tracks] for array in arrays)
    text = "".join(mot_rows(n, (t for t in ts if t.confirmed)) for n, ts in enumerate(tracks, 1))
    return np.loadtxt(text.splitlines(), delimiter=",")


def latest_status(graph, arrays):
    statuses = [s for array in arrays for s in array.status if s.name.startswith(graph.namespace)]
    return next((s for s in reversed(statuses) if "tracker" in s.name), DiagnosticStatus())


def test_the_states_are_the_messages_constants():
    assert {
        state.name: getattr(msg.Track, state.name) for state in TrackState
    } == TrackState.__members__


def test_a_bag_gives_the_command_lines_tracks_with_markers_and_images(
    graph, crossing, cli, tmp_path
):
    markers, images = graph.collect(MarkerArray, "markers"), graph.collect(Image, "image_annotated")
    clock = graph.collect(Clock, "/clock")
    shipped = installed("share/pf_tracking/config/parameters.yaml")
    settings = {"/**/multi_tracker": {"ros__parameters": {"seed": 4, "max_lost_time": 0.5, **POSE}}}
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump(settings))
    graph.tracker(
        "multi_tracker", {}, "--params-file", shipped, "--params-file", tmp_path / "mine.yaml"
    )
    graph.play(crossing.bag, crossing.count)

    assert [seconds(one.header.stamp) for one in graph.tracks] == pytest.approx(np.arange(90) / 10)
    assert {(one.header.frame_id, *one.cameras) for one in graph.tracks} == {("map", "camera")}
    cli("track", crossing.bag, "-o", tmp_path / "out.txt", "--params", tmp_path / "mine.yaml")
    assert as_rows(graph.tracks) == pytest.approx(
        np.loadtxt(tmp_path / "out.txt", delimiter=","), abs=2e-4
    )
    track = graph.tracks[25].tracks[0]
    assert track.has_pose and track.pose.covariance[0] > 0 and track.twist.covariance[7] > 0
    assert (track.pose.pose.orientation.w, track.label) == (1, "person")

    shown, kinds = set(), set()
    for array in markers:
        keys = [(marker.ns, marker.id) for marker in array.markers]
        assert len(set(keys)) == len(keys)
        shown |= set(keys)
        shown -= {(m.ns, m.id) for m in array.markers if m.action == Marker.DELETE}
        kinds |= {marker.ns for marker in array.markers}
    assert kinds == {
        "body",
        "id",
        "velocity",
        "trail",
        "covariance",
        "forecast",
        "forecast_covariance",
    }
    assert {number for _, number in shown} <= {track.id for track in graph.tracks[-1].tracks}
    assert len(graph.tracks[-1].tracks) < 2
    assert (len(images), images[0].width, images[0].encoding) == (90, 320, "bgr8")
    assert seconds(clock[-1].clock) == pytest.approx(8.9)


def test_a_video_gives_the_command_lines_tracks_uncalibrated(graph, crossing, cli, tmp_path):
    markers = graph.collect(MarkerArray, "markers")
    graph.tracker("multi_tracker", {"person_height": 2})
    graph.play(crossing.video, crossing.count, fps=7)
    cli("track", crossing.video, "-o", tmp_path / "out.txt", "--fps", 7, "--set", "person_height=2")
    assert as_rows(graph.tracks) == pytest.approx(
        np.loadtxt(tmp_path / "out.txt", delimiter=","), abs=2e-4
    )
    assert graph.tracks[0].header.frame_id == markers[25].markers[0].header.frame_id == "camera"


def test_a_compressed_camera_under_its_recorded_name(graph, crossing):
    remap = f"{graph.namespace}/recorded/compressed"
    parameters = {"image_transport": "compressed", "calibration": str(crossing.calibration)}
    graph.tracker("multi_tracker", parameters, "-r", "image:=recorded")
    player = graph.start(
        "player",
        {"source": str(crossing.bag), "rate": 4},
        "-r",
        f"/camera/image/compressed:={remap}",
    )
    graph.wait("the player", lambda: player.ended and len(graph.tracks) > 80, 60)
    assert any(track.has_pose for array in graph.tracks for track in array.tracks)


def test_a_bad_frame_is_skipped_and_explained(graph):
    diagnostics = graph.collect(DiagnosticArray, "/diagnostics")
    process = graph.tracker("multi_tracker", {})
    camera, scene = graph.camera(), crossing_film()
    graph.send(camera, scene.frame(1.0))
    short = image_message(scene.frame(1.1))
    short.height += 1
    for bad in (short, Image(encoding="32FC1"), image_message(scene.frame(1.0))):
        camera.publish(bad)
    graph.send(camera, scene.frame(1.2))
    assert [seconds(array.header.stamp) for array in graph.tracks] == [1.0, 1.2]

    def counts():
        return {item.key: item.value for item in latest_status(graph, diagnostics).values}

    graph.wait("diagnostics", lambda: counts().get("frames_tracked") == "2", 10)
    assert counts()["frames_skipped"] == "3"
    status = latest_status(graph, diagnostics)
    assert status.level == DiagnosticStatus.WARN
    for cause in ("230400 bytes", "32FC1", "is not after the last"):
        assert cause in status.message
        assert cause in process.output


def test_a_best_effort_camera_is_heard_and_silence_is_explained(graph):
    process = graph.tracker("multi_tracker", {})
    graph.node.create_publisher(CompressedImage, "image/compressed", 1)
    graph.wait("a word", lambda: "set image_transport to compressed" in process.output, 30)
    camera = graph.camera(ReliabilityPolicy.BEST_EFFORT)
    frame = crossing_film().frame(1.0)
    graph.send(camera, Frame(cv2.resize(frame.image, (64, 48)), 1.0))
    assert graph.tracks[0].image_width == 64


def test_an_image_of_another_shape_than_its_calibration_is_tracked_in_pixels(graph, crossing):
    process = graph.tracker("multi_tracker", {"calibration": str(crossing.calibration)})
    camera, image = graph.camera(), crossing_film().frame(1.0).image
    for stamp, rows in enumerate((240, 180, 240), 1):
        graph.send(camera, Frame(image[:rows], stamp))
    assert [array.header.frame_id for array in graph.tracks] == ["map", "camera", "map"]
    assert "which is another shape" in process.output


def test_without_its_camera_info_the_node_says_so_and_tracks_in_pixels(graph):
    process = graph.tracker("multi_tracker", POSE)
    graph.send(graph.camera(), crossing_film().frame(1.0))
    assert graph.tracks[0].header.frame_id == "camera"
    assert re.search("pixels only: nothing has arrived on .*/camera_info", process.output)


def test_the_pose_may_come_from_tf(graph, crossing):
    tf2_ros = pytest.importorskip("tf2_ros")
    from geometry_msgs.msg import TransformStamped

    transform = TransformStamped(child_frame_id="camera")
    transform.header.frame_id = "odom"
    t, q = transform.transform.translation, transform.transform.rotation
    (t.x, t.y, t.z), (q.x, q.y, q.z, q.w) = pose_of().values()
    tf2_ros.StaticTransformBroadcaster(graph.node).sendTransform(transform)
    graph.tracker("multi_tracker", {"use_tf": True, "world_frame": "odom"})
    graph.play(crossing.bag, crossing.count)
    assert graph.tracks[20].header.frame_id == "odom"
    assert min(t.pose.pose.position.x for t in graph.tracks[20].tracks) == pytest.approx(
        -2.5, abs=0.3
    )


def test_the_services(graph, crossing):
    graph.tracker("multi_tracker", {"calibration": str(crossing.calibration)})
    camera, scene = graph.camera(), crossing_film()
    first, second = [graph.send(camera, scene.frame(index / 10)) for index in range(25)][-1]
    refusal = graph.call(RemoveTarget, "multi_tracker/remove_target", id=99)
    assert (refusal.success, refusal.message) == (False, "no track has id 99")
    assert graph.call(RemoveTarget, "multi_tracker/remove_target", id=first.id).success
    ids = [track.id for track in graph.send(camera, scene.frame(2.5))]
    assert first.id not in ids and second.id in ids
    assert graph.call(Trigger, "multi_tracker/reset").success
    assert graph.send(camera, scene.frame(2.6)) == []


@pytest.mark.parametrize(
    ("node", "arguments", "cause"),
    [
        ("multi_tracker", "-p particels:=50", "did you mean particles"),
        ("multi_tracker", "-p particles:=5", "from 20 to 20000"),
        ("multi_tracker", "-p calibration:=missing.yaml", "missing.yaml: No such file"),
        ("multi_tracker", "--params-file missing.yaml", "missing.yaml"),
        ("single_tracker", "-p preset:=best", "unknown preset"),
        ("single_tracker", "-p boxes:=[1,2,0,4]", "has no area"),
        ("tec_evaluator", "-p sources:=a?b", "not a valid topic name"),
        ("player", "-p loop:=true", "source must name"),
        ("player", "-p source:=missing.mp4", "missing.mp4: No such file"),
    ],
)
def test_bad_input_ends_a_node_with_one_line(graph, node, arguments, cause):
    command = [*graph.command(node), "--ros-args", *arguments.split()]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1), result.stderr
    assert cause in result.stderr


def test_the_demo_scores_its_tracks_and_writes_a_video(tmp_path):
    command = [installed("bin/pf-tracking"), "demo", "--duration", "10"]
    said = subprocess.check_output(command, cwd=tmp_path, text=True)
    scores = re.search(r"150 of 150 frames: MOTA (\S+), IDF1 (\S+)", said)
    assert min(map(float, scores.groups())) > 70
    assert cv2.VideoCapture(str(tmp_path / "demo/tracks.mp4")).get(cv2.CAP_PROP_FRAME_COUNT) == 150
    followed, shown = map(int, re.search(r"its person in (\d+) of the (\d+)", said).groups())
    assert followed > 0.7 * shown > 10
    assert cv2.VideoCapture(str(tmp_path / "demo/follow.mp4")).get(cv2.CAP_PROP_FRAME_COUNT) == 100
    assert said.endswith("Report: demo/report.html\n")
    assert "The worst moments" in (tmp_path / "demo/report.html").read_text()
