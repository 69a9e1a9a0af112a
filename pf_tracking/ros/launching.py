"""What the launch files share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

_SHARED = {
    "namespace": ("", "the namespace of every node"),
    "params_file": ("", "a YAML file of parameters, read after the package's own"),
    "bag": ("", "a bag, video, folder of images, camera number or device, or address to play"),
    "topic": ("", "the image topic to play, of a bag with several"),
    "rate": ("", "how fast to play, times real time; 0 is as fast as the tracker goes"),
    "loop": ("", "true to play again and again"),
    "truth": ("", "a file of true tracks, to play beside the recording"),
    "tf": ("/tf", "the tf topic, such as tf for the namespace's own; _static is added for static"),
    "rviz": ("false", "true to start RViz"),
    "fixed_frame": ("map", "RViz's fixed frame; without a calibration, give the camera's"),
}
_SCORED = "calibration", "boxes", "preset", "detector"  # parameters of a tracker under evaluation


def player_launch() -> LaunchDescription:
    def actions(context: LaunchContext) -> list[Any]:
        given = context.launch_configurations
        return [_player(given), *_rviz(given)]

    return LaunchDescription([*_declare(_SHARED), OpaqueFunction(function=actions)])


def evaluator_launch() -> LaunchDescription:
    def actions(context: LaunchContext) -> list[Any]:
        given = context.launch_configurations
        evaluator = _node("tec_evaluator", given, {"sources": given["sources"]}, [], stops_all=True)
        return [evaluator, *([_player(given)] if given["bag"] else []), *_rviz(given)]

    arguments = {**_SHARED, "sources": ("", "the tracks topics to watch, between commas")}
    return LaunchDescription([*_declare(arguments), OpaqueFunction(function=actions)])


def evaluation_launch() -> LaunchDescription:
    def actions(context: LaunchContext) -> list[Any]:
        given = context.launch_configurations
        if not (given["bag"] and given["truth"]):
            raise ValueError("evaluate needs bag:= and truth:=")
        values = {key: given[key] for key in _SCORED}
        scoring = {"summary": given["summary"], "gate": given["gate"], "correct": "false"}
        return [
            _node(given["tracker"], given, values, [], stops_all=True),
            _node("tec_evaluator", given, scoring, [], stops_all=True),
            _player(given),
            *_rviz(given),
        ]

    arguments = {
        **_SHARED,
        "rate": ("0", _SHARED["rate"][1]),
        "tracker": ("multi_tracker", "or single_tracker, with boxes"),
        "summary": ("", "a JSON file for the scores, which are also printed"),
        "gate": ("", "metres within which to match in space, in place of boxes"),
        **dict.fromkeys(_SCORED, ("", "the tracker's parameter")),
    }
    return LaunchDescription([*_declare(arguments), OpaqueFunction(function=actions)])


def tracker_launch(
    name: str, topics: Mapping[str, str], parameters: Mapping[str, str]
) -> LaunchDescription:
    """A tracker node. `topics` and `parameters` name and describe its further arguments."""

    def actions(context: LaunchContext) -> list[Any]:
        given = context.launch_configurations
        remappings = [(topic, given[topic]) for topic in topics]
        values: dict[str, Any] = {key: given[key] for key in (*parameters, "autostart")}
        tracker = _node(name, given, values, remappings, stops_all=True)
        player = [_player(given, remappings)] if given["bag"] else []
        judged = (
            [_node("tec_evaluator", given, {}, [], stops_all=True)] if _flag(given, "tec") else []
        )
        return [tracker, *judged, *player, *_rviz(given)]

    arguments = {
        **_SHARED,
        "tec": ("false", "true to start tec_evaluator, which judges and corrects the tracks"),
        "autostart": ("", "false to wait until a lifecycle manager activates the node"),
        **{topic: (topic, text) for topic, text in topics.items()},
        **{key: ("", text) for key, text in parameters.items()},
    }
    return LaunchDescription([*_declare(arguments), OpaqueFunction(function=actions)])


def _declare(arguments: Mapping[str, tuple[str, str]]) -> list[Any]:
    return [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]


def _config(name: str) -> str:
    return str(Path(get_package_share_directory("pf_tracking"), "config", name))


def _flag(given: Mapping[str, str], name: str) -> bool:
    if given[name].lower() not in ("true", "false", "1", "0"):
        raise ValueError(f"{name} must be true or false, not {given[name]!r}")
    return given[name].lower() in ("true", "1")


def _tf(given: Mapping[str, str]) -> list[tuple[str, str]]:
    return [("/tf", given["tf"]), ("/tf_static", f"{given['tf']}_static")]


def _node(
    name: str,
    given: Mapping[str, str],
    values: Mapping[str, str],
    remappings: Any,
    stops_all: bool,
) -> Node:
    files = [_config("parameters.yaml")]
    if given["params_file"]:
        files.append(str(Path(given["params_file"]).expanduser()))
        if not Path(files[-1]).is_file():  # launch would only warn, and go on without it
            raise FileNotFoundError(f"params_file {files[-1]} does not exist")
    # As text, which the nodes convert: launch would read a file named 2024 as a number.
    texts = {key: ParameterValue(text, value_type=str) for key, text in values.items() if text}
    return Node(
        package="pf_tracking",
        executable=name,
        name=name,
        namespace=given["namespace"],
        parameters=[*files, texts] if texts else files,
        remappings=[*remappings, *_tf(given)],
        output="screen",
        on_exit=[Shutdown()] if stops_all else [],
    )


def _player(given: Mapping[str, str], remappings: Any = ()) -> Node:
    """The launch ends with the recording, unless RViz is there to be looked at."""
    values = {
        "source": given["bag"],
        **{key: given[key] for key in ("topic", "rate", "loop", "truth")},
    }
    return _node("player", given, values, remappings, stops_all=not _flag(given, "rviz"))


def _rviz(given: Mapping[str, str]) -> list[Node]:
    if not _flag(given, "rviz"):
        return []
    arguments = ["-d", _config("tracks.rviz"), "-f", given["fixed_frame"]]
    return [
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=given["namespace"],
            arguments=arguments,
            remappings=_tf(given),
        )
    ]
