"""What all nodes promise of time, parameters and signals."""

import signal
import time
from pathlib import Path

import pytest
from scenes import crossing_film

pytest.importorskip("rclpy")

from rclpy.qos import QoSProfile, ReliabilityPolicy
from ros_helpers import image_message
from sensor_msgs.msg import Image, PointCloud2, PointField

from pf_tracking import msg
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.ros.messages import time_message

IMAGE = image_message(crossing_film().frame(2.0))
FIELDS = [
    PointField(name=name, offset=4 * k, datatype=PointField.FLOAT32, count=1)
    for k, name in enumerate("xy")
]
CLOUD = PointCloud2(height=1, width=1, fields=FIELDS, point_step=8, row_step=8, data=bytes(8))
NODES = {  # what each is sent, where, and what it answers with
    "multi_tracker": (IMAGE, ["image"], msg.TrackArray, "tracks"),
    "single_tracker": (IMAGE, ["image"], msg.TrackArray, "tracks"),
    "stereo_fusion": (IMAGE, ["left/image", "right/image"], msg.TrackArray, "tracks"),
    "camera_observer": (IMAGE, ["image"], msg.Observation, "observation"),
    "point_tracker": (CLOUD, ["points"], msg.TrackArray, "tracks"),
    "tec_evaluator": (msg.TrackArray(), ["tracks"], msg.QualityArray, "quality"),
}


@pytest.mark.parametrize("node", NODES)
def test_time_and_two_interrupts(graph, corner, node):
    message, topics, kind, answer = NODES[node]
    answers = graph.collect(kind, answer)
    shared = {"calibrations": list(map(str, corner.calibrations)), "use_sim_time": True}
    process = graph.start(node, shared)
    graph.wait("the node", lambda: "ready for" in process.output)
    publishers = [graph.node.create_publisher(type(message), topic, 10) for topic in topics]
    graph.wait("its topics", lambda: all(one.get_subscription_count() for one in publishers), 30)
    graph.pause(0.6)

    def send(*nanoseconds):
        for stamp in nanoseconds:
            message.header.stamp = time_message(stamp)
            for publisher in publishers:
                publisher.publish(message)
            graph.pause(0.06)

    def heard():
        return [one.header.stamp.sec * 10**9 + one.header.stamp.nanosec for one in answers]

    first, second = ([start + 10**8 * n + 7 for n in range(3)] for start in (50 * 10**9, 10**9))
    strays = [] if node == "tec_evaluator" else [first[1], first[0]]  # it judges whatever comes
    send(*first[:2], *strays, first[2], *second)
    graph.wait("the answers", lambda: second[-1] in heard(), 20)
    assert heard() == first + second
    assert process.output.count("time jumped back") == 1

    send(0, 0, 0)
    graph.wait("arrival times", lambda: seconds(answers[-1].header.stamp) > time.time() - 30, 20)
    assert ("ignoring calibrations" in process.output) == (node != "stereo_fusion")
    for number in (signal.SIGINT, signal.SIGINT):
        process.popen.send_signal(number)
    assert (process.popen.wait(20), "Traceback" in process.output) == (0, False)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_a_node_loads_ends_it_cleanly(graph, number):
    process = graph.start("multi_tracker", {})
    libraries = Path(f"/proc/{process.popen.pid}/maps")
    graph.wait("it to load", lambda: "numpy" in libraries.read_text())
    process.popen.send_signal(number)
    assert (process.popen.wait(20), "Traceback" in process.output) == (0, False)


def test_chosen_boxes_return_with_their_own_image_alone(graph):
    graph.tracker("single_tracker", {"boxes": [100, 90, 25, 60]})
    camera, scene = graph.camera(), crossing_film()
    frames = map(scene.frame, (2.0, 4.5, 1.0, 2.0, 4.5, 3.4))
    assert [len(graph.send(camera, frame)) for frame in frames] == [1, 1, 0, 1, 1, 0]


def test_corrections_reach_a_tracker_in_another_namespace(graph):
    corrections = graph.collect(msg.Correction, "front/corrections")
    graph.start("tec_evaluator", {"sources": ["front/tracks"]})
    lossy = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
    tracks = graph.node.create_publisher(msg.TrackArray, "front/tracks", lossy)
    lost = msg.Track(id=3, state=msg.Track.LOST, has_box=True, box=msg.Box(width=9.0, height=9.0))

    def corrected():
        array = msg.TrackArray(tracks=[lost])
        array.header.stamp = time_message(time.time_ns())
        tracks.publish(array)
        return corrections

    graph.wait("a correction", corrected, 60)
    assert (corrections[0].id, corrections[0].action) == (3, msg.Correction.WIDEN_SEARCH)


@pytest.mark.parametrize(
    ("topic", "cause"), [("", "has several cameras: set topic"), ("/lefft", "choose a topic from")]
)
def test_the_player_does_not_wait_for_ever_on_a_choice_of_camera(graph, corner, topic, cause):
    graph.collect(Image, "image")
    player = graph.start("player", {"source": str(corner.bag), "topic": topic})
    assert (player.popen.wait(60), cause in player.output) == (2, True)
