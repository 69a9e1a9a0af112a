"""What the launch files share.

They are often included in a robot's own launch. So they end it only when they play a recording, and
leave no defaults behind for the files that come after them.
"""

from collections.abc import Callable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from pf_tracking.config.parameter_list import parameters_of
from pf_tracking.io.share import share_folder
from pf_tracking.ros.inputs.drivers import DRIVERS

Arguments = dict[str, tuple[str, str]]
"""Each argument's default and description. An empty value stands for one that is not given."""

_SHARED: Arguments = {
    "namespace": ("", "the namespace of every node"),
    "params_file": ("", "a YAML file of parameters, read after the package's own"),
    "bag": ("", "a bag, video, folder of images, camera number or device, or address to play"),
    "topic": ("", "the image topic to play, of a bag with several"),
    "rate": ("", "how fast to play, times real time; 0 is as fast as the tracker goes"),
    "loop": ("", "true to play again and again"),
    "truth": ("", "a file of true tracks, to play beside the recording"),
    "tf": ("/tf", "the tf topic, such as tf for the namespace's own; _static is added for static"),
    "use_sim_time": ("", "true to take the time from /clock"),
    "rviz": ("false", "true to start RViz"),
    "fixed_frame": ("map", "RViz's fixed frame; without a calibration, give the camera's"),
}
_CAMERA: Arguments = {
    "camera": ("", f"take the topics of this driver: {', '.join(DRIVERS)}"),
    "camera_prefix": ("", "what that driver's topics start with, if it has been renamed"),
}
_MANAGED: Arguments = {
    "autostart": ("", "false to wait until a lifecycle manager activates the node"),
}
_BASE: Arguments = {"cmd_vel": ("cmd_vel", "the topic of the base's commands")}
_SCORED = "multi_tracker", "single_tracker"  # the trackers that `evaluate` can start


def player_launch() -> LaunchDescription:
    def actions(given: dict[str, str]) -> list[Any]:
        return [_player(given | {"bag": given["bag"] or given["source"]}, {}), *_rviz(given)]

    return _description({**_SHARED, "source": ("", "the same as bag")}, ["player"], actions)


def evaluator_launch() -> LaunchDescription:
    def actions(given: dict[str, str]) -> list[Any]:
        usual = _drivers_topics(given).get("image", "image")
        remappings = [("image", usual if given["image"] == "image" else given["image"])]
        evaluator = _node("tec_evaluator", given, remappings=remappings)
        player = (
            [_player(given, parameters_of("tec_evaluator"), remappings)] if given["bag"] else []
        )
        return [evaluator, *player, *_rviz(given)]

    arguments = {
        "sources": ("", "the tracks topics to watch, ours or another tracker's, between commas"),
        "image": ("image", "the camera's images, by which another tracker's ids are checked"),
        **_CAMERA,
        **_SHARED,
    }
    return _description(arguments, ["tec_evaluator", "player"], actions)


def evaluation_launch() -> LaunchDescription:
    def actions(given: dict[str, str]) -> list[Any]:
        if not (given["bag"] and given["truth"]):
            raise ValueError("evaluate needs bag:= and truth:=")
        taken = parameters_of(tracker := given["tracker"])
        return [
            _node(tracker, given),
            _node("tec_evaluator", given, taken),
            _player(given, taken),
            *_rviz(given),
        ]

    arguments = {
        **_SHARED,
        "rate": ("0", _SHARED["rate"][1]),
        "tracker": ("multi_tracker", "or single_tracker, with boxes"),
        "summary": ("", "a JSON file for the scores, which are also printed"),
        "gate": ("", "metres within which to match in space, in place of boxes"),
        "correct": ("false", "true to let the evaluator correct the tracker that it scores"),
    }
    return _description(arguments, [*_SCORED, "tec_evaluator", "player"], actions)


def follower_launch() -> LaunchDescription:
    arguments = {
        "followed": ("followed", "a tracker's pose of the person; its other topics are beside it"),
        **_BASE,
        **_MANAGED,
        **{name: _SHARED[name] for name in ("namespace", "params_file", "tf", "use_sim_time")},
    }

    def actions(given: dict[str, str]) -> list[Any]:
        remappings = [(topic, given[topic]) for topic in ("followed", "cmd_vel")]
        return [_node("person_follower", given | {"bag": ""}, remappings=remappings)]

    return _description(arguments, ["person_follower"], actions)


def tracker_launch(
    name: str, topics: Mapping[str, str], parameters: Mapping[str, str], drives: bool = False
) -> LaunchDescription:
    """A tracker node, whose `topics` and main `parameters` are described here and listed first.

    If it `drives`, `person_follower` starts beside it, and shares the parameters that both have.
    """

    def actions(given: dict[str, str]) -> list[Any]:
        usual = _drivers_topics(given) if "image" in topics else {}
        remappings = [
            (topic, usual.get(topic, topic) if given[topic] == topic else given[topic])
            for topic in topics
        ]
        nodes, taken = [_node(name, given, remappings=remappings)], parameters_of(name)
        if drives:
            commands = [("cmd_vel", given["cmd_vel"])]
            nodes.append(_node("person_follower", given, remappings=commands))
        if _flag(given, "tec"):
            nodes.append(_node("tec_evaluator", given, taken))
        if given["bag"]:
            nodes.append(_player(given, taken, remappings))
        return [*nodes, *_rviz(given)]

    arguments = {
        **(_CAMERA if "image" in topics else {}),
        **{topic: (topic, text) for topic, text in topics.items()},
        **(_BASE if drives else {}),
        **{key: ("", text) for key, text in parameters.items()},
        **_SHARED,
        "tec": ("false", "true to start tec_evaluator, which judges and corrects the tracks"),
        **_MANAGED,
    }
    follower = ["person_follower"] * drives
    return _description(arguments, [name, *follower, "tec_evaluator", "player"], actions)


class _Argument(DeclareLaunchArgument):
    """A launch argument that `--show-args` lists, but that sets nothing.

    A default would stay in the including launch, where our empty `params_file` would be Nav2's too.
    """

    def execute(self, context: LaunchContext) -> None:
        """Do nothing, since `_description` applies the defaults."""


def _description(
    arguments: Arguments, nodes: list[str], actions: Callable[[dict[str, str]], list[Any]]
) -> LaunchDescription:
    """A launch description whose arguments include every parameter of the `nodes`."""
    arguments = dict(arguments)
    for node in nodes:
        for name, text in parameters_of(node).items():
            if name != "source":  # which is `bag`
                arguments.setdefault(name, ("", f"{node}: {text}"))

    def start(context: LaunchContext) -> list[Any]:
        for name in {word.partition(":=")[0] for word in context.argv} - set(arguments):
            for near in get_close_matches(name, arguments, 1, 0.85):
                get_logger("pf_tracking").warning(f"ignoring {name}; did you mean {near}?")
        configured = context.launch_configurations
        given = {name: configured.get(name) or usual for name, (usual, _) in arguments.items()}
        try:
            return actions(given)
        except ValueError as error:
            _fail(context, f"pf_tracking starts nothing: {error}")
            return []

    declared = [
        _Argument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def _fail(context: LaunchContext, message: str) -> None:
    """Log an error, and let the launch's status be 1 when it ends. Raising would end it now."""
    context.asyncio_loop.call_exception_handler({"message": message})


def _drivers_topics(given: Mapping[str, str]) -> dict[str, str]:
    """The topics of the driver that the argument `camera` names.

    A launch that names the image itself may have a `camera` of its own, with another meaning.
    """
    camera = given["camera"].lower()
    if camera in DRIVERS:
        return DRIVERS[camera].topics(given["camera_prefix"])
    if camera and given["image"] == "image":
        raise ValueError(f"camera must be one of {', '.join(DRIVERS)}, not {given['camera']!r}")
    return {}


def _config(name: str) -> str:
    return str(share_folder() / "config" / name)


def _flag(given: Mapping[str, str], name: str) -> bool:
    if given[name].lower() not in ("true", "false", "1", "0"):
        raise ValueError(f"{name} must be true or false, not {given[name]!r}")
    return given[name].lower() in ("true", "1")


def _tf(given: Mapping[str, str]) -> list[tuple[str, str]]:
    return [("/tf", given["tf"]), ("/tf_static", f"{given['tf']}_static")]


def _values(node: str, given: Mapping[str, str], taken: Any) -> dict[str, str]:
    """The node's parameters that are given, without those whose name the main node has `taken`.

    The command line refuses an empty value, so a pair of quotes stands for empty text.
    """
    return {
        name: "" if given[name] in ("''", '""') else given[name]
        for name in parameters_of(node)
        if given.get(name) and name not in taken
    }


def _node(
    name: str,
    given: Mapping[str, str],
    taken: Any = (),
    remappings: Any = (),
    ends_replay: bool = True,
) -> Node:
    def on_exit(event: Any, context: LaunchContext) -> list[Any]:
        if event.returncode and not context.is_shutdown:
            _fail(context, f"{name} has ended with status {event.returncode}")
        return [Shutdown()] if given["bag"] and ends_replay and not context.is_shutdown else []

    files = [_config("parameters.yaml")]
    if given["params_file"]:
        files.append(str(Path(given["params_file"]).expanduser()))
        if not Path(files[-1]).is_file():  # launch would only warn, and go on without it
            raise ValueError(f"params_file {files[-1]} does not exist")
    # As text, which the nodes convert: launch would read a file named 2024 as a number.
    own: dict[str, Any] = {
        key: ParameterValue(text, value_type=str)
        for key, text in _values(name, given, taken).items()
    }
    own |= _time(given)
    return Node(
        package="pf_tracking",
        executable=name,
        name=name,
        namespace=given["namespace"],
        parameters=[*files, own] if own else files,
        remappings=[*remappings, *_tf(given)],
        output="screen",
        on_exit=on_exit,
    )


def _time(given: Mapping[str, str]) -> dict[str, bool]:
    return {"use_sim_time": _flag(given, "use_sim_time")} if given["use_sim_time"] else {}


def _player(given: Mapping[str, str], taken: Any, remappings: Any = ()) -> Node:
    """The player's node, whose end ends the launch, unless RViz is there to be looked at."""
    given = {**given, "source": given["bag"]}
    return _node("player", given, taken, remappings, ends_replay=not _flag(given, "rviz"))


def _rviz(given: Mapping[str, str]) -> list[Node]:
    if not _flag(given, "rviz"):
        return []
    return [
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=given["namespace"],
            arguments=["-d", _config("tracks.rviz"), "-f", given["fixed_frame"]],
            parameters=[time] if (time := _time(given)) else [],
            remappings=_tf(given),
        )
    ]
