"""The launch files, where ROS 2's launch system is installed."""

import json
import shutil
import signal

import pytest

pytest.importorskip("launch_ros")
if shutil.which("ros2") is None:
    pytest.skip("the ros2 command is not installed", allow_module_level=True)

from pf_tracking.msg import QualityArray, TrackArray


def launch(graph, file, **arguments):
    arguments["namespace"] = graph.namespace
    words = [f"{name}:={value}" for name, value in arguments.items()]
    return graph.run("launch", ["ros2", "launch", "pf_tracking", file, *words])


def test_a_bag_is_tracked_with_the_users_parameters_and_the_launch_ends(graph, crossing, tmp_path):
    (tmp_path / "p.yaml").write_text("/**/multi_tracker: {ros__parameters: {world_frame: yard}}")
    tracks = graph.collect(TrackArray, "tracks")
    process = launch(
        graph,
        "multi_tracker.launch.py",
        bag=crossing.bag,
        rate=0,
        calibration=crossing.calibration,
        params_file=tmp_path / "p.yaml",
    )
    graph.wait("the launch to end", lambda: process.ended)
    assert [array.header.frame_id for array in tracks] == ["yard"] * crossing.count
    assert "ERROR" not in process.output


def test_a_missing_parameter_file_is_an_error(graph):
    process = launch(graph, "multi_tracker.launch.py", params_file="missing.yaml")
    assert process.popen.wait(60) != 0
    assert "missing.yaml does not exist" in process.output


def test_a_target_is_followed_and_judged(graph, crossing):
    qualities = graph.collect(QualityArray, "quality")
    arguments = {"bag": crossing.bag, "boxes": "100,80,30,60", "preset": "chpf", "tec": "true"}
    process = launch(graph, "single_tracker.launch.py", rate=0, **arguments)
    graph.wait("the launch to end", lambda: process.ended)
    assert [quality.id for quality in qualities[-1].qualities] == [1]
    assert "ERROR" not in process.output


def test_the_evaluator_watches_the_topics_named(graph):
    process = launch(graph, "tec_evaluator.launch.py", sources="a/tracks,b/tracks")
    graph.wait("the evaluator", lambda: "ready for tracks" in process.output)
    assert f"{graph.namespace}/a/tracks, {graph.namespace}/b/tracks" in process.output
    process.popen.send_signal(signal.SIGINT)
    assert process.popen.wait(30) == 0


def test_two_cameras_are_fused(graph, corner):
    tracks, files = graph.collect(TrackArray, "tracks"), ",".join(map(str, corner.calibrations))
    arguments = {"cameras": "/left,/right", "image_transport": "compressed", "calibrations": files}
    process = launch(
        graph, "stereo_fusion.launch.py", bag=corner.bag, rate=0, tec="true", **arguments
    )
    graph.wait("the launch to end", lambda: process.ended)
    assert tracks[-1].tracks[0].has_pose
    assert "ERROR" not in process.output


def test_a_recording_is_scored_and_the_launch_ends(graph, crossing, tmp_path):
    arguments = {
        "truth": crossing.truth,
        "calibration": crossing.calibration,
        "summary": tmp_path / "s.json",
    }
    process = launch(graph, "evaluate.launch.py", bag=crossing.bag, **arguments)
    graph.wait("the launch to end", lambda: process.ended)
    (scores,) = json.loads((tmp_path / "s.json").read_text()).values()
    assert (scores["frames"], scores["MOTA"] > 75) == (crossing.count, True)
    assert "MOTA" in process.output and "ERROR" not in process.output


@pytest.mark.parametrize("node", ["point_tracker", "camera_observer"])
def test_the_other_nodes_start_and_stop(graph, node):
    process = launch(graph, f"{node}.launch.py")
    graph.wait("the node", lambda: "ready for" in process.output)
    process.popen.send_signal(signal.SIGINT)
    assert process.popen.wait(30) == 0
