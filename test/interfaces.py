"""Describing the public interfaces, so that they can be compared with those of a release.

`python test/interfaces.py FILE` writes the description of the installed package, for a new release.
"""

import argparse
import ast
import dataclasses
import inspect
import json
import sys
from enum import Enum
from pathlib import Path

import pf_tracking
from pf_tracking.cli.main import _parser
from pf_tracking.config.settings import NODES
from pf_tracking.parameters import Parameters

ROOT = Path(__file__).parents[1]
_NEEDS = {
    "player": {"source": str(ROOT / "test/released/video.mp4"), "loop": True},
}


def arguments_of(function):
    """Each argument's name, kind and default."""
    return [
        [one.name, one.kind.name, None if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(function).parameters.values()
    ]


def python():
    """The arguments of every public function, class and method. Other members have none."""
    found = {}
    for name in pf_tracking.__all__:
        value = getattr(pf_tracking, name)
        if not inspect.isclass(value):
            found[name] = arguments_of(value)
        elif issubclass(value, Enum):
            found |= {f"{name}.{one.name}={one.value}": [] for one in value}
        elif issubclass(value, Exception):
            found[name] = []
        else:
            found[name] = arguments_of(value)
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            if not issubclass(value, Parameters):
                found |= {f"{name}.{field.name}": [] for field in fields}
            for key, member in inspect.getmembers(value):
                if not key.startswith("_") and not issubclass(value, Parameters):
                    found[f"{name}.{key}"] = arguments_of(member) if callable(member) else []
    return found


def flags():
    """For each command, its flags and positional arguments, and whether each is required."""
    (commands,) = (one for one in _parser()._actions if isinstance(one, argparse._SubParsersAction))
    return {
        name: {
            flag: action.required
            for action in command._actions
            for flag in action.option_strings or [action.metavar]
        }
        for name, command in commands.choices.items()
    }


def parameters():
    """For each node, each parameter's default, limits and choices, and whether it is live."""
    return {
        node: {
            name: [one.default, one.limits, one.choices, one.live]
            for kind in kinds
            for name, one in kind.declarations().items()
        }
        for node, kinds in NODES.items()
    }


def messages():
    """The fields and constants of every message and service, without comments."""
    return {
        f"{path.parent.name}/{path.name}": [
            " ".join(words)
            for line in path.read_text().splitlines()
            if (words := line.partition("#")[0].split())
        ]
        for path in sorted([*ROOT.glob("msg/*.msg"), *ROOT.glob("srv/*.srv")])
    }


def launch_arguments():
    """The names that each launch file declares, read without `launch`, which has no wheel."""
    return {
        path.name: sorted(
            key.value
            for node in ast.walk(ast.parse(path.read_text()))
            if isinstance(node, ast.Dict)
            for key in node.keys
            if isinstance(key, ast.Constant)
        )
        for path in [*sorted(ROOT.glob("launch/*.py")), ROOT / "pf_tracking/ros/launching.py"]
    }


def endpoints(graph, name):
    """What a running node publishes, subscribes to and serves, with the types."""
    listings = {
        "publishes": graph.node.get_publisher_names_and_types_by_node,
        "subscribes": graph.node.get_subscriber_names_and_types_by_node,
        "serves": graph.node.get_service_names_and_types_by_node,
    }
    return {
        f"{verb} {topic.removeprefix(graph.namespace + '/')} {kind}"
        for verb, listing in listings.items()
        for topic, kinds in listing(name, graph.namespace)
        for kind in kinds
        if not kind.startswith(("rcl_interfaces", "type_description"))
    }


def start(graph, name):
    process = graph.start(name, _NEEDS.get(name, {}))
    graph.wait(name, lambda: (name, graph.namespace) in graph.node.get_node_names_and_namespaces())
    graph.wait(name, lambda: name == "player" or "ready for" in process.output)


def nodes():
    from ros_helpers import InstalledGraph

    from pf_tracking.ros.replay import keep_on_loopback

    keep_on_loopback()
    found = {}
    for name in NODES:
        with InstalledGraph() as graph:
            start(graph, name)
            graph.pause(4)
            found[name] = sorted(endpoints(graph, name))
    return found


if __name__ == "__main__":
    parts = python, flags, parameters, messages, launch_arguments, nodes
    lines = [
        f' "{part.__name__}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part().items())
        + "\n }"
        for part in parts
    ]
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(lines) + "\n}\n")
