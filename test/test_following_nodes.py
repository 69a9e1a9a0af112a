"""Following, depth, and cameras that move or lie on their side, in the installed nodes."""

import math

import cv2
import numpy as np
import pytest
from depth_scenes import FORMS, depth_fields, optical, passing
from scenes import CAMERA, SIDE, calibration_yaml, crossing_film, film, walker

pytest.importorskip("rclpy")

from geometry_msgs.msg import PointStamped, PoseStamped
from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, QoSProfile
from ros_helpers import image_message
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from pf_tracking import Camera, Frame, msg, srv
from pf_tracking.io.bags.reader import IMAGE
from pf_tracking.io.bags.writer import BagWriter, camera_info_fields
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.io.messages.tracks import box_of, track_of
from pf_tracking.ros.messages import point
from pf_tracking.sensing.camera.upright import Upright
from pf_tracking.simulation.ride import LENS, Ride, mounted
from pf_tracking.simulation.scene import Scene


def place(message):
    position = message.pose.position
    return position.x, position.y, position.z


def test_one_person_is_followed_until_lost_or_let_go(graph, crossing):
    followed = graph.collect(PoseStamped, "followed")
    clicks = graph.node.create_publisher(PointStamped, "clicked_point", 1)
    given = {"calibration": str(crossing.calibration), "follow_clicks": True}
    process = graph.tracker("multi_tracker", given)
    statuses, latched = [], QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    graph.node.create_subscription(msg.FollowStatus, "follow_status", statuses.append, latched)
    (publisher,) = graph.node.get_publishers_info_by_topic(f"{graph.namespace}/follow_status")
    assert publisher.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
    camera, scene, tenths = graph.camera(), crossing_film(), iter(range(999))

    def advance(count, scene=scene):
        for _ in range(count):
            tracks = graph.send(camera, scene.frame(next(tenths) / 10))
        graph.pause(0.3)
        return tracks

    def follow(**fields):
        return graph.call(srv.Follow, "multi_tracker/follow", **fields)

    def status(state, reason=""):
        """A new status of the latest frame."""

        def found():
            latest = [
                one for one in statuses if not graph.tracks or one.header == graph.tracks[-1].header
            ]
            return [one for one in latest if one.state == state and reason in one.reason]

        graph.wait(f"state {state}, {reason}", found, 10)
        last, statuses[:] = found()[0], []
        return last

    assert "nobody" in follow().message
    assert status(msg.FollowStatus.NOBODY, "nobody has been chosen").id == 0
    tracks = sorted(map(track_of, advance(28)), key=lambda one: one.position[1])
    assert (len(tracks), followed) == (2, [])
    nearest = min(tracks, key=lambda one: math.dist(one.position, CAMERA.pose.position))
    assert follow().id == nearest.id
    stalled = status(msg.FollowStatus.SEARCHING, "no images come")
    assert (stalled.id, stalled.time_lost > 1) == (nearest.id, True)
    assert follow(id=tracks[0].id).success
    assert "no track has id 99" in follow(id=99).message
    advance(2)
    assert status(msg.FollowStatus.FOLLOWING).id == tracks[0].id
    assert followed[-1].header == graph.tracks[-1].header
    assert place(followed[-1]) == pytest.approx(scene.truth(2.9)[0].position, abs=0.35)

    for frame in ("elsewhere", "map"):
        clicks.publish(PointStamped(header=Header(frame_id=frame), point=point(tracks[1].position)))
        graph.pause(0.3)
    assert "ignored a click: it is in 'elsewhere'" in process.output
    advance(1)
    assert place(followed[-1]) == pytest.approx(scene.truth(3.0)[1].position, abs=0.35)

    assert graph.call(Trigger, "multi_tracker/unfollow").success
    assert not status(msg.FollowStatus.NOBODY, "unfollow").has_last_place
    count = len(followed)
    advance(1)
    assert len(followed) == count
    assert follow(id=tracks[1].id).success
    advance(20, film())
    assert seconds(followed[-1].header.stamp) < 4.0  # the scene has been empty since 3.2 s
    lost = status(msg.FollowStatus.SEARCHING, "out of sight")
    assert (lost.id, lost.last_place.header) == (tracks[1].id, followed[-1].header)
    assert lost.last_place.point == followed[-1].pose.position
    assert lost.time_lost == pytest.approx(5.1 - seconds(followed[-1].header.stamp))
    graph.send(camera, scene.frame(0.1))
    status(msg.FollowStatus.NOBODY, "has ended")
    graph.wait("a word", lambda: "call ~/follow again" in process.output, 5)
    assert "depth" not in process.output


def test_fusion_follows_too_and_through_a_change_of_size(graph, corner):
    followed = graph.collect(PoseStamped, "followed")
    names = "left", "right"
    infos = [graph.node.create_publisher(CameraInfo, f"{name}/camera_info", 10) for name in names]
    forecasts = graph.collect(msg.ForecastArray, "forecasts")
    process = graph.tracker("stereo_fusion", {"poses": corner.poses, "motion_prior": "missing.npz"})
    assert not graph.call(srv.Follow, "stereo_fusion/follow", id=1).success
    cameras = [graph.camera(topic=f"{name}/image") for name in names]
    scenes = [film(corner.walker, camera=one) for one in (CAMERA, SIDE)]

    def send(stamp, size=CAMERA.lens.size):
        lens = camera_info_fields(CAMERA.lens.resized(size))
        for info, camera, scene in zip(infos, cameras, scenes, strict=True):
            info.publish(CameraInfo(**lens | {"d": lens["d"].tolist()}))
            camera.publish(image_message(Frame(cv2.resize(scene.frame(stamp).image, size), stamp)))
        graph.pause(0.1)

    for tenths in range(1, 41):
        send(tenths / 10)
        if tenths == 30:
            assert (answer := graph.call(srv.Follow, "stereo_fusion/follow")).success
    truth = corner.walker.position(seconds(followed[-1].header.stamp))
    assert place(followed[-1]) == pytest.approx(truth, abs=0.3)
    assert [one.id for one in forecasts[-1].forecasts] == [answer.id]
    assert "forecasting without motion_prior" in process.output
    for tenths in range(41, 46):
        send(tenths / 10, (480, 360))
    graph.wait("the tracks", lambda: seconds(graph.tracks[-1].header.stamp) > 4.45, 20)
    assert answer.id in [one.id for one in graph.tracks[-1].tracks]
    assert "has ended" not in process.output


@pytest.mark.parametrize("form", FORMS[::3])
def test_depth_gives_the_optical_frame_and_may_stop(graph, form):
    kind, topic = (
        (Image, "depth") if form in FORMS[:2] else (CompressedImage, "depth/compressedDepth")
    )
    followed = graph.collect(PoseStamped, "followed")
    depths = graph.node.create_publisher(kind, topic, 10)
    infos = graph.node.create_publisher(CameraInfo, "camera_info", 10)
    process = graph.tracker("multi_tracker", {})
    graph.wait("subscribers", lambda: all(p.get_subscription_count() for p in (depths, infos)), 20)
    camera, lens = graph.camera(), camera_info_fields(LENS)
    for index, frame in enumerate(passing(60)):
        header = image_message(frame).header
        infos.publish(CameraInfo(header=header, **lens | {"d": lens["d"].tolist()}))
        if index < 35 and index % 2 == 0:
            fields = depth_fields(frame.depth[::2, ::2], form)
            data, message = fields.pop("data"), kind(header=header, **fields)
            message.data.frombytes(data)
            depths.publish(message)
            if index == 0:  # a first message that is lost holds up the rest until it is sent again
                assert depths.wait_for_all_acked(Duration(seconds=20))
        graph.send(camera, frame)
        if index == 32:
            assert graph.call(srv.Follow, "multi_tracker/follow").success, process.output
    assert place(followed[1]) == pytest.approx(optical(3.5), abs=0.25)
    assert followed[1].header.frame_id == graph.tracks[-1].header.frame_id == "camera"
    assert graph.tracks[-1].tracks[0].has_pose
    graph.wait("a word", lambda: "the depth has stopped" in process.output, 5)


def test_a_stereo_pair_rides_on_a_robot(graph, tmp_path):
    robot = pytest.importorskip("test_robot_node")
    scene, sides = Scene([walker((0, 0, 0.5), (9, 0, 0.5))]), {"left": 0.0, "right": 0.12}
    rides = {name: Ride(scene, mounted(-5, 0, 0, side)) for name, side in sides.items()}
    for name in sides:
        (tmp_path / name).write_text(calibration_yaml(Camera(LENS, mounted(-5, 0, 0))))
    files, buffer = [str(tmp_path / name) for name in sides], robot.tf2_ros.Buffer()
    process = graph.tracker("stereo_fusion", {"calibrations": files, "use_tf": True})
    _listener = robot.tf2_ros.TransformListener(buffer, graph.node)
    poses = robot.tf2_ros.TransformBroadcaster(graph.node)
    boxes = graph.node.create_publisher(robot.vision.Detection2DArray, "left/detections", 10)
    cameras = {name: graph.camera(topic=f"{name}/image") for name in sides}
    for tenths in range(1, 44):
        time = tenths / 10
        for name, ride in rides.items():
            ride.move(pose := mounted(0.5 * time - 5, 0, 0.08 * time, sides[name]))
            image = image_message(ride.frame(time))
            image.header.frame_id = name
            if tenths <= 40:
                poses.sendTransform(robot.transform(pose, "map", name, stamp=image.header.stamp))
            cameras[name].publish(image)
        found = [one.box for one in rides["left"].detections(time)]
        boxes.publish(robot.detections(image.header, found))
        graph.pause(0.15)
        if tenths == 30:
            assert graph.call(srv.Follow, "stereo_fusion/follow").success
    graph.wait("a word", lambda: "skipped a frame" in process.output, 5)
    (track,) = map(track_of, graph.tracks[-1].tracks)
    assert track.position == pytest.approx((0, 0.5, 0), abs=0.25)
    assert math.hypot(*track.velocity) < 0.25
    link = buffer.lookup_transform("map", "followed_person", robot.tf2_ros.Time()).transform
    assert (link.translation.x, link.translation.y) == pytest.approx((0, 0.5), abs=0.25)


def test_an_observer_on_its_side_shows_its_detector_upright_people(
    graph, tmp_path, data, real_models
):
    image = cv2.VideoCapture(str(data / "people/pets09-s2l1/video.mp4")).read()[1]
    rolled = Upright(image.shape[1::-1], 1)
    camera = rolled.camera(CAMERA.resized(rolled.raw_size))
    (tmp_path / "camera.yaml").write_text(calibration_yaml(camera))
    searches = graph.collect(msg.Search, "search")
    process = graph.start("camera_observer", {"calibration": str(tmp_path / "camera.yaml")})
    graph.wait("the observer", lambda: "ready for" in process.output)
    publisher = graph.camera()
    for tenths in range(1, 15):
        publisher.publish(image_message(rolled.frame(Frame(image, tenths / 10))))
        graph.pause(0.15)
    graph.wait("a search", lambda: searches, 10)
    people = [
        box_of(box)
        for one in searches
        for box, score in zip(one.boxes, one.scores, strict=True)
        if score > 0.6
    ]
    assert len(people) >= 2
    assert np.median([width / height for _, _, width, height in people]) > 1.5


def test_the_player_takes_the_colour_of_a_bag_with_depth_for_its_camera(graph, tmp_path):
    with BagWriter(tmp_path / "bag") as bag:
        for frame in passing(3):
            time, fields = round(frame.stamp * 1e9), depth_fields(frame.depth, "16UC1")
            fields["data"] = np.frombuffer(fields["data"], np.uint8)
            depth = bag.make(IMAGE, header=bag.header(time, "camera"), **fields)
            bag.write("/aligned_depth", time, depth)
            bag.write_frame("camera", frame, LENS)
    images = graph.collect(Image, "image")
    graph.start("player", {"source": str(tmp_path / "bag"), "loop": True})
    graph.wait("an image", lambda: images, 30)
    assert images[0].encoding == "bgr8"
