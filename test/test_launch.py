"""The launch files, where ROS 2's launch system is installed."""

import json
import re
import shutil
import signal
import subprocess

import pytest
import yaml

pytest.importorskip("launch_ros")
if shutil.which("ros2") is None:
    pytest.skip("the ros2 command is not installed", allow_module_level=True)

from pf_tracking.config.settings import NODES
from pf_tracking.msg import QualityArray, TrackArray


def launch(graph, file, **arguments):
    arguments["namespace"] = graph.namespace
    words = [f"{name}:={value}" for name, value in arguments.items()]
    process = graph.run("launch", ["ros2", "launch", "pf_tracking", file, *words])
    graph.callback(process.popen.wait, 30)
    graph.callback(
        process.popen.send_signal, signal.SIGINT
    )  # SIGTERM would leave its nodes running
    return process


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


@pytest.mark.parametrize("node", ["point_tracker", "camera_observer", "person_follower"])
def test_the_other_nodes_start_and_stop(graph, node):
    process = launch(graph, f"{node}.launch.py")
    graph.wait("the node", lambda: "ready for" in process.output)
    process.popen.send_signal(signal.SIGINT)
    assert process.popen.wait(30) == 0


def ros2(*words):
    return subprocess.run(["ros2", *words], capture_output=True, text=True, check=True).stdout


def dumped(graph, node):
    """What `ros2 param dump` prints, once the node has been found."""
    texts = []

    def attempt():
        command = ["ros2", "param", "dump", "--no-daemon", f"{graph.namespace}/{node}"]
        texts.append(subprocess.run(command, capture_output=True, text=True, timeout=60).stdout)
        return "ros__parameters" in texts[-1]

    graph.wait("a dump", attempt, 60)
    return texts[-1]


def test_any_parameter_is_an_argument_and_wins_over_the_file(graph, tmp_path):
    (tmp_path / "p.yaml").write_text(
        "/**: {ros__parameters: {seed: 3}}\n"
        f"{graph.namespace}/multi_tracker: {{ros__parameters: {{world_frame: yard}}}}"
    )
    given = {"world_frame": "odom", "classes": '["person","15"]', "followed_frame": "''"}
    given |= {"pose.height": 2, "use_sim_time": "true", "params_file": tmp_path / "p.yaml"}
    process = launch(graph, "multi_tracker.launch.py", use_tff="true", **given)
    graph.wait("the node", lambda: "ready for" in process.output)
    (section,) = yaml.safe_load(dumped(graph, "multi_tracker")).values()
    wanted = {"world_frame": "odom", "classes": ["person", "15"], "followed_frame": "", "seed": 3}
    assert wanted.items() <= section["ros__parameters"].items()
    assert section["ros__parameters"]["pose"]["height"] == 2
    assert section["ros__parameters"]["use_sim_time"] is True
    assert "ignoring use_tff; did you mean use_tf?" in process.output


@pytest.mark.parametrize("node", NODES)
def test_every_parameter_is_listed(node):
    listed = re.findall(r"'([\w.]+)':", ros2("launch", "pf_tracking", f"{node}.launch.py", "-s"))
    assert {name for kind in NODES[node] for name in kind.declarations()} <= set(listed)


def test_a_dump_loads_again(graph, tmp_path):
    first = launch(graph, "multi_tracker.launch.py", particles=123)
    graph.wait("the node", lambda: "ready for" in first.output)
    (tmp_path / "dump.yaml").write_text(before := dumped(graph, "multi_tracker"))
    first.popen.send_signal(signal.SIGINT)
    first.popen.wait(30)
    second = launch(graph, "multi_tracker.launch.py", params_file=tmp_path / "dump.yaml")
    graph.wait("the node", lambda: "ready for" in second.output)
    assert dumped(graph, "multi_tracker") == before


def test_a_driver_is_named_in_place_of_its_topics(graph):
    process = launch(graph, "multi_tracker.launch.py", camera="realsense")
    silence = "no depth images on /camera/camera/aligned_depth_to_color/image_raw"
    graph.wait("the warning", lambda: silence in process.output)
    assert "ready for images on /camera/camera/color/image_raw" in process.output


def test_one_launch_starts_the_tracker_and_the_follower(graph):
    given = {"camera": "realsense", "cmd_vel": "wheels", "base_frame": "chassis"}
    process = launch(graph, "follow.launch.py", follow_distance=2, **given)
    graph.wait("both", lambda: process.output.count("ready for") == 2)
    assert "ready for images on /camera/camera/color/image_raw" in process.output
    graph.wait("its commands", lambda: graph.node.count_publishers(f"{graph.namespace}/wheels"), 20)
    (section,) = yaml.safe_load(dumped(graph, "person_follower")).values()
    assert {"follow_distance": 2, "base_frame": "chassis"}.items() <= section[
        "ros__parameters"
    ].items()


BRINGUP = """<launch>
  <include file="$(find-pkg-share pf_tracking)/launch/multi_tracker.launch.py">
    <arg name="{}" value="mistyped"/>
  </include>
  <arg name="rviz" default="ours"/>
  <executable cmd="sh {}/base.sh $(var rviz)" output="screen"/>
</launch>"""


@pytest.mark.parametrize("argument", ["calibration", "params_file", "camera"])
def test_a_robots_launch_outlives_our_mistake_and_keeps_its_own_defaults(graph, tmp_path, argument):
    (tmp_path / "robot.launch.xml").write_text(BRINGUP.format(argument, tmp_path))
    (tmp_path / "base.sh").write_text("sleep 8; echo rviz is $1, and the base lives")
    process = graph.run("launch", ["ros2", "launch", str(tmp_path / "robot.launch.xml")])
    assert process.popen.wait(120) == 1
    assert re.search(r"mistyped.*\] rviz is ours, and the base lives", process.output, re.DOTALL)


def test_a_replay_ends_with_its_tracker_and_fails(graph, crossing):
    process = launch(graph, "multi_tracker.launch.py", bag=crossing.bag, calibration="mistyped")
    assert process.popen.wait(120) == 1
