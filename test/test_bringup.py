"""The nodes among a robot's own drivers, tf and tools."""

import numpy as np
import pytest
import yaml
from depth_scenes import FORMS, depth_fields, passing
from scenes import CAMERA, calibration_yaml, crossing_film, film

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python
from ros_helpers import image_message
from sensor_msgs.msg import CameraInfo, Image

from pf_tracking import Frame
from pf_tracking.geometry.axes import OPTICAL_IN_BODY
from pf_tracking.io.bags.writer import camera_info_fields
from pf_tracking.io.share import share_folder
from pf_tracking.ros.inputs.reception import remedy
from pf_tracking.simulation.ride import LENS


def await_text(graph, process, text):
    graph.wait(text, lambda: text in process.output, 20)


def test_lost_frames_are_counted_and_the_remedy_named(graph):
    reports = graph.collect(DiagnosticArray, "/diagnostics")
    process = graph.tracker("multi_tracker", {})
    camera, image = graph.camera(), film().frame(0).image
    for number in (n for n in range(41) if n % 4 != 2):
        graph.send(camera, Frame(image, 1 + number / 30))

    def counted():
        own = (one.status[0] for one in reports if graph.namespace in one.status[0].name)
        return any((v.key, v.value) == ("frames_lost", "10") for one in own for v in one.values)

    graph.wait("ten lost frames", counted, 20)
    await_text(graph, process, "are lost before they reach this node")
    assert "dds.xml" in process.output


@pytest.mark.parametrize(
    ("middleware", "file"), [("cyclonedds", "cyclonedds"), ("fastrtps", "fastdds")]
)
def test_each_middlewares_remedy_names_a_file_that_we_ship(middleware, file):
    path = share_folder() / f"config/{file}.xml"
    assert (str(path) in remedy(f"rmw_{middleware}_cpp"), path.is_file()) == (True, True)


def test_topics_that_were_asked_for_are_missed_and_others_are_not(graph):
    asked = graph.tracker("multi_tracker", {}, "-r", "depth:=aligned", "-r", "detections:=boxes")
    plain = graph.tracker("multi_tracker", {}, "-r", "__node:=plain")
    for what, topic in (("depth images", "aligned"), ("detections", "boxes")):
        await_text(
            graph, asked, f"no {what} on {graph.namespace}/{topic}, which is published by nobody"
        )
    await_text(graph, plain, "no images on")
    graph.pause(1.5)
    assert "no depth" not in plain.output and "no detections" not in plain.output


def test_a_change_of_the_distortion_model_alone_is_noticed(graph):
    process = graph.tracker("multi_tracker", {"pose.height": 2.0, "pose.tilt": 0.3})
    infos, camera = graph.node.create_publisher(CameraInfo, "camera_info", 1), graph.camera()
    fields = camera_info_fields(CAMERA.lens) | {"d": [0.01, 0.0, 0.0, 0.0, 0.0]}
    for time, model in enumerate(("plumb_bob", "unheard_of"), 1):
        infos.publish(CameraInfo(**fields | {"distortion_model": model}))
        graph.pause(0.3)
        graph.send(camera, film().frame(time))
    assert [array.header.frame_id for array in graph.tracks] == ["map", "camera"]
    assert "unknown distortion model 'unheard_of'" in process.output


def test_metres_in_a_frame_that_is_named_as_a_link_are_warned_of(graph):
    infos = graph.node.create_publisher(CameraInfo, "camera_info", 10)
    depths = graph.node.create_publisher(Image, "depth", 10)
    process = graph.tracker("multi_tracker", {})
    graph.wait("subscribers", lambda: all(p.get_subscription_count() for p in (depths, infos)), 20)
    camera, lens = graph.camera(), camera_info_fields(LENS)
    for frame in passing(5):
        image = image_message(frame)
        image.header.frame_id = "robot/base_link/rgbd_camera"
        infos.publish(CameraInfo(header=image.header, **lens | {"d": lens["d"].tolist()}))
        depths.publish(Image(header=image.header, **depth_fields(frame.depth, FORMS[0])))
        camera.publish(image)
        graph.pause(0.2)
    await_text(graph, process, "that frame has x forward")


def test_images_in_a_frame_with_x_forward_are_placed_right(graph, tmp_path):
    tf2_ros = pytest.importorskip("tf2_ros")
    from test_robot_node import transform

    (tmp_path / "camera.yaml").write_text(calibration_yaml())
    graph.tracker("multi_tracker", {"calibration": str(tmp_path / "camera.yaml"), "use_tf": True})
    poses = tf2_ros.StaticTransformBroadcaster(graph.node)
    poses.sendTransform(transform(CAMERA.pose.then(OPTICAL_IN_BODY.inverse()), "map", "camera"))
    camera, scene = graph.camera(), crossing_film()
    for tenths in range(28):
        tracks = graph.send(camera, scene.frame(tenths / 10))
    found = [(one.pose.pose.position.x, one.pose.pose.position.y) for one in tracks]
    for person in scene.truth(2.7):
        assert np.linalg.norm(np.subtract(found, person.position[:2]), axis=1).min() < 0.5


def test_two_trackers_that_write_one_tf_frame_say_so(graph):
    pytest.importorskip("tf2_ros")

    def tracker(place, frame):
        given = {"followed_frame": f"{graph.namespace}_{frame}"}
        return graph.tracker("multi_tracker", given, "-r", f"__node:={place}")

    front, apart, rear = (
        tracker("front", "person"),
        tracker("side", "other"),
        tracker("rear", "person"),
    )
    for process in (front, rear):
        await_text(graph, process, "give each a followed_frame of its own")
    assert f"{graph.namespace}/front and {graph.namespace}/rear" in rear.output
    assert "followed_frame" not in apart.output


def test_depthais_spatial_detections_are_named_with_the_way_out(graph):
    vision = pytest.importorskip("vision_msgs.msg")
    process = graph.tracker("multi_tracker", {})
    graph.node.create_publisher(vision.Detection3DArray, "detections", 1)
    await_text(graph, process, "camera.i_nn_type")


def dump(graph, node):
    """Every parameter's value, as `ros2 param dump` asks for them."""
    names = graph.call(ListParameters, f"{node}/list_parameters").result.names
    values = graph.call(GetParameters, f"{node}/get_parameters", names=names).values
    return {name: parameter_value_to_python(one) for name, one in zip(names, values, strict=True)}


@pytest.mark.parametrize("node", ["multi_tracker", "single_tracker", "stereo_fusion"])
def test_a_dump_of_the_parameters_loads_again(graph, node):
    graph.tracker(node, {"seed": 5})
    before = dump(graph, node)
    graph.tracker(node, before, "-r", "__node:=again")
    graph.tracker(
        node, {k: None if v == "[]" else v for k, v in before.items()}, "-r", "__node:=old"
    )
    assert None not in before.values()
    assert dump(graph, "again") == dump(graph, "old") == before


def test_rviz_clicks_and_listens_in_its_own_namespace():
    manager = yaml.safe_load((share_folder() / "config/tracks.rviz").read_text())[
        "Visualization Manager"
    ]
    parts = [one for one in manager["Tools"] + manager["Displays"] if "Topic" in one]
    topics = {one["Class"].rpartition("/")[2]: one["Topic"]["Value"] for one in parts}
    assert topics["PublishPoint"] == "clicked_point"
    assert not any(topic.startswith("/") for topic in topics.values())
