"""`multi_tracker` with vision_msgs and tf2, where they are installed."""

import math

import pytest
from scenes import calibration_yaml, detect, driving, film, walker

pytest.importorskip("vision_msgs")
pytest.importorskip("tf2_ros")

import tf2_ros
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Quaternion, TransformStamped
from ros_helpers import image_message
from std_msgs.msg import Header
from vision_msgs import msg as vision

from pf_tracking.io.messages.tracks import track_of
from pf_tracking.ros.messages import vector


def detections(header, boxes):
    array = vision.Detection2DArray(header=header)
    for x, y, width, height in boxes:
        hypothesis = vision.ObjectHypothesis(class_id="0", score=0.9)
        one = vision.Detection2D(results=[vision.ObjectHypothesisWithPose(hypothesis=hypothesis)])
        one.bbox.center.position.x, one.bbox.center.position.y = x + width / 2, y + height / 2
        one.bbox.size_x, one.bbox.size_y = float(width), float(height)
        array.detections.append(one)
    return array


def transform(pose, world, frame, **header):
    message = TransformStamped(header=Header(frame_id=world, **header), child_frame_id=frame)
    message.transform.translation = vector(pose.position)
    message.transform.rotation = Quaternion(
        **dict(zip("xyzw", pose.quaternion.tolist(), strict=True))
    )
    return message


def test_poses_come_back_when_a_long_recording_loops(graph, crossing):
    graph.tracker("multi_tracker", {"calibration": str(crossing.calibration), "use_tf": True})
    poses, camera, scene = tf2_ros.TransformBroadcaster(graph.node), graph.camera(), film()
    for frame in map(scene.frame, (50.0, 50.1, 1.0, 1.1)):
        stamp = image_message(frame).header.stamp
        poses.sendTransform(transform(driving(0).pose, "map", "camera", stamp=stamp))
        graph.send(camera, frame)
    assert graph.tracks[-1].header.frame_id == "map"


def test_a_robot_drives_up_to_a_standing_person(graph, tmp_path):
    (tmp_path / "camera.yaml").write_text(calibration_yaml())
    flat, solid = (
        graph.collect(vision.Detection2DArray, "tracks_2d"),
        graph.collect(vision.Detection3DArray, "tracks_3d"),
    )
    diagnostics = graph.collect(DiagnosticArray, "/diagnostics")
    graph.tracker(
        "multi_tracker",
        {"calibration": str(tmp_path / "camera.yaml"), "use_tf": True, "world_frame": "odom"},
    )
    boxes, poses = (
        graph.node.create_publisher(vision.Detection2DArray, "detections", 10),
        tf2_ros.TransformBroadcaster(graph.node),
    )
    camera = graph.camera()
    for time in (tenths / 10 for tenths in range(1, 30)):
        scene, pose = (
            film(walker((0, 0.5, 0), (9, 0.5, 0)), camera=driving(time)),
            driving(time).pose,
        )
        frame = scene.frame(time)
        header = image_message(frame).header
        poses.sendTransform(transform(pose, "odom", "camera", stamp=header.stamp))
        tracks = graph.send(camera, frame)
        boxes.publish(
            detections(
                header, [*(one.box for one in detect(scene.truth(time))), (math.nan, 0.0, 5, 5)]
            )
        )
    (track,) = map(track_of, tracks)
    assert graph.tracks[-1].header.frame_id == "odom"
    assert track.position == pytest.approx((0.5, 0, 0), abs=0.25)
    assert math.hypot(*track.velocity) < 0.2
    assert flat[-1].detections[0].id == solid[-1].detections[0].id == str(track.id)
    assert solid[-1].detections[0].bbox.center.position.z == pytest.approx(0.9, abs=0.15)

    assert not graph.send(camera, scene.frame(3.0))[0].has_pose  # tf has stopped
    graph.pause(1.5)
    status = diagnostics[-1].status[0]
    assert "tf has no pose" in status.message
    assert {one.key: one.value for one in status.values}["detections_dropped"] == "29"
