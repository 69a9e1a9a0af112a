"""`multi_tracker` among other people's cameras, detectors and tf."""

import pytest
from scenes import calibration_yaml, driving, film, walker

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import ReliabilityPolicy
from ros_helpers import image_message
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Header, String
from visualization_msgs.msg import Marker

from pf_tracking.ros.inputs.detections import reading_of
from pf_tracking.ros.inputs.topic_types import type_name
from pf_tracking.ros.outputs.markers import Display


def test_another_type_on_a_topic_is_named(graph):
    process = graph.tracker("multi_tracker", {})
    for topic in ("detections", "corrections"):
        graph.node.create_publisher(String, topic, 1)
        text = f"on {graph.namespace}/{topic}: expected"
        graph.wait("the warning", lambda text=text: text in process.output, 15)
    assert process.output.count("cannot read std_msgs/msg/String") == 2


def test_a_late_best_effort_camera_with_a_slash_is_tracked_in_peace(graph):
    process = graph.tracker("multi_tracker", {})
    camera, image = graph.camera(ReliabilityPolicy.BEST_EFFORT), image_message(film().frame(1.0))
    image.header.frame_id = "/camera"
    graph.wait("tracks", lambda: camera.publish(image) or graph.tracks, 20)
    assert graph.tracks[0].header.frame_id == graph.tracks[0].cameras[0] == "camera"
    assert "incompatible" not in process.output


def test_a_zero_k_with_distortion_is_in_the_diagnostics(graph):
    reports = graph.collect(DiagnosticArray, "/diagnostics")
    graph.tracker("multi_tracker", {"pose.height": 2.0, "pose.tilt": 0.3})
    frame = film(walker((0, 0, 0), (9, 1, 0))).frame(1.0)
    width, height = frame.size
    p = [300.0, 0.0, width / 2, 0.0, 0.0, 300.0, height / 2, 0.0, 0.0, 0.0, 1.0, 0.0]
    infos, camera = graph.node.create_publisher(CameraInfo, "camera_info", 1), graph.camera()
    infos.publish(CameraInfo(width=width, height=height, d=[-0.3, 0.0, 0.0, 0.0, 0.0], p=p))
    graph.send(camera, frame)
    graph.wait("it", lambda: any("K is zero" in one.status[0].message for one in reports), 10)
    assert graph.tracks[-1].header.frame_id == "map"


def test_markers_expire():
    (marker,) = Display().show(Header(), [Marker(ns="body", id=1)]).markers
    assert marker.lifetime.sec == 3


def yolo_array():
    yolo = pytest.importorskip("yolo_msgs.msg")
    one = yolo.Detection(class_name="person", score=0.75)
    one.bbox.center.position.x, one.bbox.center.position.y = 50.0, 100.0
    one.bbox.size.x, one.bbox.size.y = 20.0, 60.0
    return yolo.DetectionArray(detections=[one])


def yolo_result():
    ultralytics = pytest.importorskip("ultralytics_ros.msg")
    from test_robot_node import detections

    return ultralytics.YoloResult(detections=detections(Header(), [(40, 70, 20, 60)]))


@pytest.mark.parametrize("make", [yolo_array, yolo_result])
def test_a_detectors_own_message_is_read(graph, make):
    message = make()
    message.header.stamp.sec = 7
    stamp, (detection,) = reading_of(type_name(type(message)), message)
    assert (stamp, detection.box) == (7, (40, 70, 20, 60))

    reports = graph.collect(DiagnosticArray, "/diagnostics")
    process = graph.tracker("multi_tracker", {})
    publisher = graph.node.create_publisher(type(message), "detections", 1)
    graph.wait(
        "detections to be counted",
        lambda: (
            publisher.publish(message)
            or any(v.key == "detections_received" for one in reports for v in one.status[0].values)
        ),
        20,
    )
    assert "cannot read" not in process.output


@pytest.mark.parametrize(("world", "frame"), [("/odom", "odom"), ("map", "camera")])
def test_tf_frames_may_have_a_slash_and_a_missing_one_is_explained(graph, tmp_path, world, frame):
    tf2_ros = pytest.importorskip("tf2_ros")
    from test_robot_node import transform

    (tmp_path / "camera.yaml").write_text(calibration_yaml())
    given = {"calibration": str(tmp_path / "camera.yaml"), "use_tf": True, "world_frame": world}
    process = graph.tracker("multi_tracker", given)
    poses = tf2_ros.StaticTransformBroadcaster(graph.node)
    poses.sendTransform(transform(driving(0).pose, "odom", "camera"))
    camera, image = graph.camera(), image_message(film().frame(1.0))
    image.header.frame_id = "/camera"
    camera.publish(image)
    graph.wait("tracks", lambda: graph.tracks, 20)
    assert graph.tracks[0].header.frame_id == frame
    hint = "set world_frame to a fixed frame that tf has, such as odom"
    assert (hint in process.output) == (world == "map")
