"""The nodes under the conditions of a long run: load, time, changed parameters, and their
extras."""

import json
import os
import signal

import numpy as np
import pytest
from scenes import crossing_film

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from ros_helpers import image_message, installed
from sensor_msgs.msg import Image, PointCloud2, PointField
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from pf_tracking import Frame, load_motion_prior, msg
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.ros.messages import time_message


def counts(diagnostics):
    return {
        one.key: one.value
        for array in diagnostics
        for status in array.status
        for one in status.values
    }


@pytest.mark.parametrize("reliability", ["reliable", "best_effort"])
def test_a_camera_that_starts_late_delivers_its_frames(graph, monkeypatch, reliability):
    import sys

    graph.tracker("multi_tracker", {"queue_size": 100})
    for name in {"FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"} & {*os.environ}:
        monkeypatch.setenv(name, str(installed("share/pf_tracking/config/fastdds.xml")))
    script = f"""
import time, numpy as np, rclpy
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Image
from std_msgs.msg import Header
from pf_tracking.ros.bridge import to_message
from pf_tracking.ros.messages import time_message
rclpy.init()
node = rclpy.create_node("camera", namespace="{graph.namespace}")
qos = QoSProfile(depth=10, reliability=ReliabilityPolicy.{reliability.upper()})
camera = node.create_publisher(Image, "image", qos)
while not camera.get_subscription_count():
    time.sleep(0.01)
time.sleep(0.05)
for index in range(1, 201):
    header = Header(stamp=time_message(index * 10**7))
    camera.publish(to_message(np.full((576, 768, 3), 99, np.uint8), header))
    time.sleep(0.025)
time.sleep(1)
"""
    camera = graph.run("camera", [sys.executable, "-c", script])
    graph.wait("the camera", lambda: camera.ended)
    stamps = [seconds(array.header.stamp) for array in graph.tracks]
    assert 198 <= len(set(stamps)) == len(stamps)


def test_a_node_that_falls_behind_drops_the_oldest_and_counts_them(graph):
    diagnostics = graph.collect(DiagnosticArray, "/diagnostics")
    process = graph.tracker("multi_tracker", {"queue_size": 2})
    camera, image = graph.camera(), np.zeros((32, 32, 3), np.uint8)
    process.popen.send_signal(signal.SIGSTOP)
    for stamp in range(1, 9):
        camera.publish(image_message(Frame(image, stamp)))
    process.popen.send_signal(signal.SIGCONT)
    graph.wait("the count", lambda: counts(diagnostics).get("frames_received") == "8", 20)
    assert seconds(graph.tracks[-1].header.stamp) == 8
    assert int(counts(diagnostics)["frames_dropped"]) == 8 - len(graph.tracks) > 0


def test_a_jump_back_clears_the_tracks_and_markers_and_is_logged_once(graph, crossing):
    markers = graph.collect(MarkerArray, "markers")
    process = graph.tracker(
        "multi_tracker", {"calibration": str(crossing.calibration), "use_sim_time": True}
    )
    camera, scene = graph.camera(), crossing_film()
    assert len([graph.send(camera, scene.frame(index / 10)) for index in range(25)][-1]) == 2
    assert graph.send(camera, scene.frame(0.1)) == graph.send(camera, scene.frame(0.2)) == []
    graph.pause(0.2)
    assert {marker.action for marker in markers[-2].markers} == {Marker.DELETE}
    assert process.output.count("time jumped back") == 1
    larger = np.repeat(np.repeat(scene.frame(0.3).image, 2, axis=0), 2, axis=1)
    assert graph.send(camera, Frame(larger, 0.3)) == []
    assert graph.tracks[-1].image_width == 640


def test_live_parameters_change_and_the_others_refuse(graph, crossing):
    def change(name, value):
        given = [Parameter(name, value=value).to_parameter_msg()]
        return (
            graph.call(SetParameters, "multi_tracker/set_parameters", parameters=given)
            .results[0]
            .successful
        )

    graph.tracker("multi_tracker", {"calibration": str(crossing.calibration)})
    assert [
        change(*one)
        for one in (("max_lost_time", 2), ("max_targets", 1), ("max_targets", 0), ("particles", 50))
    ] == [True, True, False, False]
    camera, scene = graph.camera(), crossing_film()
    assert len([graph.send(camera, scene.frame(index / 10)) for index in range(25)][-1]) == 1


def test_a_prior_is_learned_and_saved_on_request(graph, crossing, tmp_path):
    graph.tracker("multi_tracker", {"learn_motion": True, "motion_prior": str(tmp_path / "p.npz")})
    assert not graph.call(Trigger, "multi_tracker/save_motion_prior").success
    graph.play(crossing.video, crossing.count)
    assert graph.call(Trigger, "multi_tracker/save_motion_prior").success
    assert load_motion_prior(tmp_path / "p.npz").known.any()


def test_the_evaluator_scores_live_as_the_command_does(graph, crossing, cli, tmp_path):
    evaluator = graph.start(
        "tec_evaluator", {"summary": str(tmp_path / "s.json"), "correct": False}
    )
    graph.tracker("multi_tracker", {"calibration": str(crossing.calibration)})
    graph.play(crossing.bag, crossing.count, truth=str(crossing.truth))
    evaluator.popen.terminate()
    assert evaluator.popen.wait(20) == 0
    (live,) = json.loads((tmp_path / "s.json").read_text()).values()
    cli("track", crossing.bag, "--calibration", crossing.calibration, "-o", tmp_path / "out.txt")
    offline = json.loads(cli("evaluate", crossing.truth, tmp_path / "out.txt", "--json")[1])
    assert (live["frames"], live["MOTA"], live["IDF1"]) == pytest.approx(
        (90, offline["MOTA"], offline["IDF1"])
    )


def test_a_recorded_result_replays_with_its_markers(graph, crossing, cli, tmp_path):
    cli(
        "track",
        crossing.video,
        "--last-frame",
        30,
        "-o",
        tmp_path / "out.txt",
        "--record",
        tmp_path / "bag",
    )
    markers, tracks = (
        graph.collect(MarkerArray, "/markers"),
        graph.collect(msg.TrackArray, "/tracks"),
    )
    images = graph.collect(Image, "image_annotated")
    player = graph.start("player", {"source": str(tmp_path / "bag"), "rate": 4})
    graph.wait("the player", lambda: player.ended, 60)
    assert len(tracks) == len(images) == 30
    assert (
        {m.id for m in markers[-1].markers if m.ns == "body"}
        == {one.id for one in tracks[-1].tracks}
        != set()
    )


def test_points_are_labelled_and_drawn(graph):
    markers = graph.collect(MarkerArray, "markers")
    process = graph.tracker("point_tracker", {})
    clouds = graph.node.create_publisher(PointCloud2, "points", 30)
    graph.wait("a subscriber", clouds.get_subscription_count, 30)
    graph.pause(0.5)
    fields = [
        PointField(name=name, offset=4 * k, datatype=PointField.FLOAT32, count=1)
        for k, name in enumerate("xyz")
    ]
    for index in range(1, 12):
        points = np.array(
            [[0.01 * index, 0, 1, 7], [0.3, 0.01 * index, 1, 7], [np.nan] * 4], np.float32
        )[:: 1 if index % 2 else -1]
        cloud = PointCloud2(
            height=1,
            width=3 + (index == 5),
            fields=fields,
            point_step=16,
            row_step=48,
            data=points.tobytes(),
        )
        cloud.header.stamp, cloud.header.frame_id = time_message(index * 10**7), "mocap"
        clouds.publish(cloud)
        graph.pause(0.02)
    graph.wait("the tracks", lambda: len(markers) == 10, 20)
    first, second = (one.pose.pose.position for one in graph.tracks[-1].tracks)
    assert (first.x, second.y, graph.tracks[-1].header.frame_id) == (
        pytest.approx(0.11, abs=0.003),
        pytest.approx(0.11, abs=0.003),
        "mocap",
    )
    assert [marker.type for marker in markers[-1].markers].count(Marker.SPHERE) == 2
    assert "the cloud has 48 bytes" in process.output


def test_an_outline_is_published(graph, tmp_path):
    from pf_tracking.simulation.shapes import outline_error, tumbling_shape

    filmed = list(tumbling_shape(0))[:8]
    graph.tracker(
        "single_tracker", {"preset": "contour", "polygon": filmed[0][1][::4].ravel().tolist()}
    )
    camera = graph.camera()
    (track,) = [graph.send(camera, frame) for frame, _ in filmed][-1]
    assert outline_error(np.array([(one.x, one.y) for one in track.outline]), filmed[-1][1]) < 1.5
