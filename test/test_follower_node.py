"""The `person_follower` node, which is told of people as a tracker would tell it."""

import signal
import time

import pytest
from scenes import standing

pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header
from test_managed_nodes import change

from pf_tracking import Pose, msg
from pf_tracking.io.messages.tracks import is_optical
from pf_tracking.ros.messages import point, time_message, track_message

STILL = 0.0, 0.0


class Tracker:
    """Starts the node, publishes to it, and keeps its commands."""

    def __init__(self, graph, kind=Twist, **parameters):
        self._graph, self._commands = graph, graph.collect(kind, "cmd_vel")
        topics = {
            "followed": PoseStamped,
            "tracks": msg.TrackArray,
            "follow_status": msg.FollowStatus,
        }
        self.topics = {
            name: graph.node.create_publisher(one, name, 10) for name, one in topics.items()
        }
        # A long max_age, so that a busy machine does not make the stamps old.
        self.process = graph.start("person_follower", {"max_age": 1.0, **parameters})
        graph.wait("it", lambda: all(one.get_subscription_count() for one in self.topics.values()))
        graph.pause(0.5)

    @property
    def commands(self):
        twists = (getattr(one, "twist", one) for one in self._commands)
        return [(one.linear.x, one.angular.z) for one in twists]

    def until(self, condition, place=None, frame="base_link", others=(), age=0.0, each=list):
        """Go on publishing a person's place and the others' tracks, until a condition holds."""

        def publish():
            header = Header(stamp=time_message(time.time_ns() - int(age * 1e9)), frame_id=frame)
            tracks = [track_message(standing(one)) for one in others]
            self.topics["tracks"].publish(msg.TrackArray(header=header, tracks=tracks))
            if place:
                pose = PoseStamped(header=header)
                pose.pose.position = point(place)
                self.topics["followed"].publish(pose)
            each()
            self._graph.pause(0.05)
            return condition()

        self._graph.wait("the follower", publish, 20)

    def drives(self):
        return self.commands and self.commands[-1][0] > 0.3

    def rests(self):
        return self.commands[-3:] == [STILL] * 3

    def says(self, text):
        return lambda: text in self.process.output


def test_it_drives_only_after_a_fresh_person_with_nobody_in_the_way(graph):
    tracker = Tracker(graph)
    tracker.until(tracker.says("s old, and max_age is 1 s"), (4, 0, 0), others=[(4, 0, 0)], age=5)
    tracker.until(tracker.says("ignored a place"), (float("nan"), 0, 0))
    tracker.until(tracker.says("cannot use followed"), (4, 0, 0), "elsewhere")
    assert tracker.commands == []

    tracker.until(tracker.drives, (4, 1, 0))
    assert max(turn for _, turn in tracker.commands) > 0.1
    tracker.until(tracker.rests, (4, 0, 0), others=[(1, 0, 0)])
    tracker.until(tracker.drives, (1, 1, 4), "camera_color_optical_frame")
    assert tracker.says("taking the camera to look level and straight ahead")()
    assert min(turn for _, turn in tracker.commands) < -0.1

    nobody = msg.FollowStatus(header=Header(stamp=time_message(time.time_ns() + 60 * 10**9)))
    tracker.topics["follow_status"].publish(nobody)
    tracker.until(tracker.rests, (4, 0, 0))
    tracker.topics["follow_status"].publish(msg.FollowStatus(state=msg.FollowStatus.FOLLOWING))
    tracker.until(tracker.drives, (4, 0, 0))
    tracker.until(tracker.rests)
    graph.pause(1.5)
    count = len(tracker.commands)
    graph.pause(0.3)
    assert len(tracker.commands) == count  # which leaves the base to a joystick


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGHUP])
def test_its_last_word_is_a_stop_and_so_is_its_deactivation(graph, number):
    if signal.getsignal(number) == signal.SIG_IGN and number == signal.SIGHUP:
        pytest.skip("the tests run under nohup")
    tracker = Tracker(graph, TwistStamped, enable_stamped_cmd_vel=True, max_linear_speed=0.4)
    tracker.until(tracker.drives, (4, 0, 0))
    assert change(graph, "person_follower", "deactivate")
    tracker.until(lambda: tracker.commands[-1] == STILL, (4, 0, 0))
    assert change(graph, "person_follower", "activate")
    tracker.until(lambda: tracker.commands[-1] == (0.4, 0), (4, 0, 0))
    tracker.process.popen.send_signal(number)
    tracker.until(lambda: tracker.process.ended and tracker.commands[-1] == STILL, (4, 0, 0))
    assert tracker.process.popen.returncode == 0
    assert max(tracker.commands) == (0.4, 0)


def test_it_starts_afresh_when_simulated_time_does_and_stops_with_it(graph):
    clock = graph.node.create_publisher(Clock, "/clock", 1)
    tracker = Tracker(graph, use_sim_time=True)

    def tick(behind=0):
        clock.publish(Clock(clock=time_message(time.time_ns() - behind * 10**9)))

    tracker.until(tracker.drives, (4, 0, 0), each=tick)
    tracker.until(tracker.says("time jumped back"), each=lambda: tick(60))
    tracker.until(lambda: tracker.commands[-1] == STILL, each=lambda: tick(60))
    tracker.until(tracker.drives, (4, 0, 0), age=60, each=lambda: tick(60))
    tracker.until(lambda: tracker.commands[-1] == STILL)


@pytest.mark.parametrize(
    ("frame", "cameras", "optical"),
    [("eye", ["/eye"], True), ("camera", [""], True), ("map", ["eye"], False), ("map", [], False)],
)
def test_tracks_are_known_to_be_in_their_cameras_frame(frame, cameras, optical):
    assert is_optical(msg.TrackArray(header=Header(frame_id=frame), cameras=cameras)) == optical


def test_a_base_that_takes_the_other_twist_is_named(graph):
    tracker = Tracker(graph, TwistStamped)
    graph.wait("a word", tracker.says("set enable_stamped_cmd_vel to true"), 10)


def test_a_person_in_odom_is_placed_by_tf(graph):
    robot = pytest.importorskip("test_robot_node")
    tracker, poses = Tracker(graph), robot.tf2_ros.TransformBroadcaster(graph.node)

    def locate():
        stamp = time_message(time.time_ns())
        poses.sendTransform(
            robot.transform(Pose.level(10, 10, 1.57), "odom", "base_link", stamp=stamp)
        )

    tracker.until(tracker.drives, (9, 14, 0), "odom", each=locate)
    assert max(turn for _, turn in tracker.commands) > 0.1
