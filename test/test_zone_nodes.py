"""Zones and the blur in the installed nodes."""

import numpy as np
import pytest
from scenes import pose_of

pytest.importorskip("rclpy")

from sensor_msgs.msg import Image, PointCloud2
from visualization_msgs.msg import MarkerArray

from pf_tracking import msg
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.zones import counter

GATE = "gate: {line: [[1, -9], [1, 9]], frame: map}\n"


def test_the_events_are_the_messages_constants():
    for name in ("ENTERED", "LEFT", "CROSSED", "FORWARD", "BACKWARD"):
        assert getattr(msg.ZoneEvent, name) == getattr(counter, name)


def test_multi_tracker_publishes_events_and_draws_counts_and_hides_people(
    graph, crossing, tmp_path
):
    till = "till: {area: [[-2.5, -3], [2.5, -3], [2.5, 3], [-2.5, 3]], frame: map}\n"
    (tmp_path / "z.yaml").write_text(GATE + till + "door: {line: [[100, 0], [100, 240]]}")
    events, markers = (
        graph.collect(msg.ZoneEvent, "zone_events"),
        graph.collect(MarkerArray, "markers"),
    )
    images = graph.collect(Image, "image_annotated")
    pose = {f"pose.{name}": value for name, value in pose_of().items()}
    graph.tracker("multi_tracker", {"zones": str(tmp_path / "z.yaml"), "blur": True, **pose})
    graph.play(crossing.bag, crossing.count)
    graph.wait("the pictures", lambda: min(len(images), len(markers)) == crossing.count, 10)

    gate = [(one.direction, seconds(one.header.stamp)) for one in events if one.zone == "gate"]
    assert gate == [
        ("backward", pytest.approx(3.6, abs=0.3)),
        ("forward", pytest.approx(4.8, abs=0.3)),
    ]
    assert [one.dwell for one in events if one.event == "left"] == pytest.approx([4, 4], abs=0.3)
    assert (len(events), events[0].header.frame_id, events[0].label) == (8, "map", "person")
    texts = [one.text.split() for one in markers[-1].markers if one.ns == "zone_count"]
    assert texts == [
        ["gate", "1_forward", "1_backward"],
        ["till", "0_inside", "2_visited"],
        ["door", "1_forward", "1_backward"],
    ]
    picture = np.frombuffer(images[12].data, np.uint8).reshape(240, 320, 3).astype(int)
    box = graph.tracks[12].tracks[0].box
    body = picture[round(box.y) + 3 : round(box.y + box.height) - 3, round(box.x + box.width / 2)]
    assert np.percentile(np.abs(np.diff(body, axis=0)), 90) < 10


def test_stereo_fusion_ends_each_visit_when_it_stops(graph, corner, tmp_path):
    (tmp_path / "z.yaml").write_text(GATE + "all: {area: [[0, 0], [320, 0], [320, 240], [0, 240]]}")
    events = graph.collect(msg.ZoneEvent, "zone_events")
    given = {"calibrations": list(map(str, corner.calibrations)), "image_transport": "compressed"}
    names = {"cameras": ["/left", "/right"], "zones": str(tmp_path / "z.yaml")}
    node = graph.tracker("stereo_fusion", given | names)
    graph.play(corner.bag, 55, rate=4)
    node.popen.terminate()
    graph.wait("the last event", lambda: len(events) == 3, 10)
    assert [one.event for one in events] == ["entered", "crossed", "left"]
    assert events[-1].dwell > 4


def test_a_node_publishes_nothing_of_an_ignored_place(graph, crossing, tmp_path):
    (tmp_path / "z.yaml").write_text("all: {ignore: [[0, 0], [320, 0], [320, 240], [0, 240]]}")
    forecasts, clouds = (
        graph.collect(msg.ForecastArray, "forecasts"),
        graph.collect(PointCloud2, "obstacles"),
    )
    given = {"zones": str(tmp_path / "z.yaml"), "calibration": str(crossing.calibration)}
    graph.tracker("multi_tracker", given)
    graph.play(crossing.video, crossing.count)
    assert forecasts and clouds
    assert not any(one.tracks for one in graph.tracks) and not any(
        one.forecasts for one in forecasts
    )
    assert not any(one.width for one in clouds)


def test_a_node_refuses_zones_of_another_frame(graph, tmp_path):
    (tmp_path / "z.yaml").write_text(GATE)
    node = graph.start("multi_tracker", {"zones": str(tmp_path / "z.yaml"), "world_frame": "odom"})
    assert node.popen.wait(60) == 2
    assert "zone gate is in the frame map, but the tracks are in odom" in node.output
