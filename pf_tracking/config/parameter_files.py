"""Parameter files: plain `name: value` lines, or the form that ROS 2 nodes take."""

import difflib
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pf_tracking.errors import InputError, about
from pf_tracking.parameters import flatten
from pf_tracking.text import parse_yaml, read_text

_MARK = ".ros__parameters."
_log = logging.getLogger(__name__)


def is_ros_builtin(name: str) -> bool:
    """Whether ROS itself gives every node this parameter."""
    own = ("use_sim_time", "start_type_description_service")
    return name in own or name.startswith("qos_overrides.")


def read_parameters(path: Path, node: str) -> dict[str, Any]:
    """The values in a file, with dotted names. Of a ROS file, those meant for `node`."""
    content = parse_yaml(read_text(path), path)
    with about(path):
        values = flatten(content)
        if any(_MARK in name for name in values):
            values = dict(_for_node(values, node))
    return {name: value for name, value in values.items() if not is_ros_builtin(name)}


def _for_node(values: dict[str, Any], node: str) -> Iterator[tuple[str, Any]]:
    sections: dict[str, dict[str, Any]] = {}
    for name, value in values.items():
        if _MARK not in name:
            raise InputError(f"{name} is outside any ros__parameters")
        section, _, name = name.partition(_MARK)
        sections.setdefault(section.replace(".", "/"), {})[name] = value
    general = [name for name in sections if name.endswith("*")]
    named = [name for name in sections if name.rpartition("/")[2] == node]
    if len(named) > 1 or not (general or named):
        raise InputError(f"expected one section for {node}, but found {', '.join(sections)}")
    others = [name.rpartition("/")[2] for name in sections if not named]
    for near in difflib.get_close_matches(node, others, cutoff=0.85):
        _log.warning("the parameters under %s are not used: did you mean %s?", near, node)
    for section in general + named:
        yield from sections[section].items()
