"""`single_tracker` and `tec_evaluator`, as installed, and the loop between them."""

import numpy as np
import pytest
from scenes import crossing_film, film, overlap, vanishing_film, walker

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from pf_tracking import Action, msg
from pf_tracking.io.bags.writer import BagWriter
from pf_tracking.io.messages.tracks import box_of, track_of
from pf_tracking.ros.messages import box_message, time_message
from pf_tracking.srv import AddTarget, RemoveTarget
from pf_tracking.tec.evaluate import Level

FIRST_BOX = [float(value) for value in vanishing_film().truth(0)[0].box]
# A tracker that neither searches nor strays far enough to stumble on its target.
BLINKERED = {"boxes": FIRST_BOX, "search": False, "adapt_motion": False, "motion_step": 0.03}
BLINKERED["motion"] = "random_walk"


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    path = tmp_path_factory.mktemp("vanishing") / "bag"
    with BagWriter(path) as writer:
        for frame, _ in vanishing_film().frames(6, 10):
            writer.write_frame("camera", frame)
    return path


def evaluator(graph, **parameters):
    process = graph.start("tec_evaluator", parameters)
    graph.wait("the evaluator", lambda: "ready for tracks" in process.output)
    return process


def test_the_enumerations_are_the_messages_constants():
    assert {one.name: getattr(msg.Correction, one.name) for one in Action} == Action.__members__
    assert {one.name: getattr(msg.Quality, one.name) for one in Level} == Level.__members__


def test_the_node_gives_the_command_lines_boxes(graph, bag, cli, tmp_path):
    graph.tracker("single_tracker", {"boxes": FIRST_BOX, "seed": 2})
    graph.play(bag, 60)
    cli(
        "follow",
        bag,
        "--box",
        ",".join(map(str, FIRST_BOX)),
        "--seed",
        2,
        "-o",
        tmp_path / "out.txt",
    )
    expected = np.loadtxt(tmp_path / "out.txt", delimiter=",")[:, 2:6] - (1, 1, 0, 0)
    assert np.array([box_of(one.tracks[0].box) for one in graph.tracks]) == pytest.approx(
        expected, abs=0.006
    )


@pytest.mark.parametrize("correct", [False, True], ids=["open loop", "closed loop"])
def test_the_loop_recovers_a_track_that_stays_lost_without_it(graph, bag, correct):
    qualities, markers = (
        graph.collect(msg.QualityArray, "quality"),
        graph.collect(MarkerArray, "markers"),
    )
    diagnostics = graph.collect(DiagnosticArray, "/diagnostics")
    evaluator(graph, correct=correct)
    graph.tracker("single_tracker", BLINKERED)
    graph.play(bag, 60, rate=1)

    track = track_of(graph.tracks[-1].tracks[0])
    assert track.id == 1
    assert (overlap(track, vanishing_film().truth(5.9)[0]) > 0.5) == correct
    assert track.state.name == ("TRACKED" if correct else "LOST")
    early, gone, last = (qualities[index].qualities[0] for index in (8, 23, -1))
    assert (early.level, gone.level) == (Level.GOOD, Level.POOR)
    assert msg.Quality.NO_MEASUREMENT in gone.reasons
    assert (last.level == Level.GOOD) == correct
    lights = [m.color for array in markers for m in array.markers if m.type == Marker.SPHERE]
    assert lights[8].g > 0.8 > lights[8].r and lights[23].r > 0.8 > lights[23].g
    assert any(
        "track 1 is poor" in status.message for array in diagnostics for status in array.status
    )


def test_a_second_tracker_restarts_the_first(graph, bag):
    corrections = graph.collect(msg.Correction, "corrections")
    evaluator(graph, sources=["tracks", "strong"])
    deaf = ["-r", "__node:=strong", "-r", "tracks:=strong", "-r", "corrections:=unheard"]
    graph.tracker("single_tracker", {"boxes": FIRST_BOX}, *deaf, topic="strong")
    graph.tracker("single_tracker", {**BLINKERED, "search_speed": 0})
    graph.play(bag, 50, rate=1)  # the player waits for one subscriber only
    restarts = {one.source for one in corrections if one.action == Action.RESTART}
    assert restarts == {f"{graph.namespace}/tracks"}
    assert overlap(track_of(graph.tracks[-1].tracks[0]), vanishing_film().truth(5.9)[0]) > 0.5


def test_multi_tracker_is_judged_and_takes_only_its_own_corrections(graph, crossing):
    qualities = graph.collect(msg.QualityArray, "quality")
    evaluator(graph, correct=False)
    graph.tracker("multi_tracker", {"calibration": str(crossing.calibration)})
    orders = graph.node.create_publisher(msg.Correction, "corrections", 10)
    camera, scene = graph.camera(), crossing_film()
    first, second = [graph.send(camera, scene.frame(index / 10)) for index in range(25)][-1]
    assert [one.level for one in qualities[-1].qualities] == [Level.GOOD] * 2
    header = graph.tracks[-1].header
    orders.publish(msg.Correction(header=header, id=first.id, action=99))
    orders.publish(msg.Correction(header=header, id=first.id, action=3, source="/elsewhere"))
    orders.publish(msg.Correction(header=header, id=second.id, action=3))
    graph.pause(0.5)
    ids = [track.id for track in graph.send(camera, scene.frame(2.5))]
    assert first.id in ids and second.id not in ids


def test_the_services(graph):
    def add(box, time=0.0):
        stamp = time_message(round(time * 1e9))
        return graph.call(AddTarget, "single_tracker/add_target", box=box_message(box), stamp=stamp)

    graph.tracker("single_tracker", {})
    camera, scene = graph.camera(), film(walker((0, -2, 0), (4, 2, 0)))
    assert "no image has arrived" in add((1, 1, 20, 20)).message
    for tenths in range(20):
        assert graph.send(camera, scene.frame(tenths / 10)) == []
    assert "outside the image" in add((900, 1, 20, 20)).message
    assert "no image at 0.200 s" in add((1, 1, 20, 20), 0.2).message
    assert [add(scene.truth(1.6)[0].box, 1.6).id, add((1, 1, 20, 20)).id] == [1, 2]
    assert graph.call(RemoveTarget, "single_tracker/remove_target", id=2).success
    (track,) = [graph.send(camera, scene.frame(tenths / 10)) for tenths in range(20, 26)][-1]
    assert overlap(track_of(track), scene.truth(2.5)[0]) > 0.5
    assert graph.call(Trigger, "single_tracker/reset").success
    assert graph.send(camera, scene.frame(2.6)) == []


def test_a_first_box_outside_the_image_ends_the_node_by_name(graph, bag):
    process = graph.tracker("single_tracker", {"boxes": [900, 10, 20, 20]})
    graph.start("player", {"source": str(bag)})
    assert process.popen.wait(60) == 2
    assert "box 900,10,20,20 is outside the image" in process.output
    assert "Traceback" not in process.output
