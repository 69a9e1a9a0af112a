"""Zones files: YAML that names lines, areas and places to ignore."""

import logging
import re
from pathlib import Path
from typing import NoReturn

import numpy as np
import yaml

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.frame import MIN_SIDE
from pf_tracking.parameters import unknown_name
from pf_tracking.text import compose_yaml, read_text
from pf_tracking.zones.shapes import KINDS, LINE, Zone

_FRAME, _FURTHEST, _MOST_POINTS = "frame", 1e8, 1000
_EXAMPLE = "door: {line: [[480, 0], [480, 540]]}"
_log = logging.getLogger(__name__)


def read_zones(path: Path) -> list[Zone]:
    """The zones of a file, in its order. A wrong one is refused by its name and line."""
    root = compose_yaml(read_text(path), path)
    if not isinstance(root, yaml.MappingNode) or not root.value:
        line = root.start_mark.line + 1 if root else 1
        raise InputError(f"{path}, line {line}: expected zones by name, as in {_EXAMPLE}")
    zones: dict[str, Zone] = {}
    for key, value in root.value:
        reader = _ZoneReader(path, key)
        if reader.name in zones:
            reader.refuse(key, "the name is given twice")
        zones[reader.name] = reader.zone(value)
    return list(zones.values())


class _ZoneReader:
    """Reads one zone from YAML's nodes, which know their lines, and keep 01 as a name."""

    def __init__(self, path: Path, key: yaml.Node) -> None:
        self._path, self._key = path, key
        self.name = key.value.strip() if isinstance(key, yaml.ScalarNode) else ""
        if not (self.name and self.name.isprintable()):
            line = key.start_mark.line + 1
            raise InputError(f"{path}, line {line}: a zone's name must be one line of text")

    def refuse(self, node: yaml.Node, cause: object) -> NoReturn:
        raise InputError(
            f"{self._path}, line {node.start_mark.line + 1}: zone {self.name}: {cause}"
        )

    def zone(self, node: yaml.Node) -> Zone:
        if not isinstance(node, yaml.MappingNode):
            self.refuse(self._key, f"expected a line, an area or ignore, as in {_EXAMPLE}")
        fields: dict[str, yaml.Node] = {}
        for key, value in node.value:
            name = key.value.lower() if isinstance(key, yaml.ScalarNode) else ""
            if name not in (*KINDS, _FRAME):
                self.refuse(key, unknown_name("key", name, (*KINDS, _FRAME)))
            if name in fields:
                self.refuse(key, f"{name} is given twice")
            fields[name] = value
        if len(kinds := [one for one in KINDS if one in fields]) != 1:
            found = " and ".join(kinds) or "none"
            self.refuse(self._key, f"it needs one of line, area and ignore, but has {found}")
        frame = self._frame(fields[_FRAME]) if _FRAME in fields else ""
        return Zone(self.name, kinds[0], self._shape(fields[kinds[0]], kinds[0], frame), frame)

    def _frame(self, node: yaml.Node) -> str:
        named = isinstance(node, yaml.ScalarNode) and node.tag.endswith(":str")
        if not (named and re.fullmatch(r"/?[^\s/]\S*", node.value)):
            self.refuse(node, "frame must name a tf frame, such as map; leave it out for pixels")
        return str(node.value).lstrip("/")

    def _shape(self, node: yaml.Node, kind: str, frame: str) -> Array:
        if not isinstance(node, yaml.SequenceNode):
            self.refuse(node, f"{kind} must be a list of points, as in [[480, 0], [480, 540]]")
        points = np.reshape([self._point(one) for one in node.value], (-1, 2))
        if kind == LINE and len(points) != 2:
            self.refuse(node, f"a line has 2 points, not {len(points)}")
        points = points[(points != np.roll(points, -1, axis=0)).any(axis=1)]  # a ring may be closed
        if kind == LINE and not len(points):
            self.refuse(node, "the line's two points are the same")
        if kind != LINE and not 3 <= len(points) <= _MOST_POINTS:
            self.refuse(node, f"it needs 3 to {_MOST_POINTS} different corners, not {len(points)}")
        if kind != LINE and np.linalg.matrix_rank(points - points[0]) < 2:
            self.refuse(node, "its corners are on one line, so it has no area")
        if kind != LINE and _crosses_itself(points):
            self.refuse(node, "its outline crosses itself: list the corners in order around it")
        if not frame and np.abs(points).max() <= 1:
            self.refuse(node, "it is under a pixel in size: give pixels, or a frame for metres")
        if not frame and (side := np.ptp(points, axis=0).max()) < MIN_SIDE:
            text = "%s: zone %s is only %g pixels across; for metres, give it a frame"
            _log.warning(text, self._path, self.name, side)
        return points

    def _point(self, node: yaml.Node) -> list[float]:
        parts = node.value if isinstance(node, yaml.SequenceNode) else []
        if len(parts) != 2 or not all(isinstance(one, yaml.ScalarNode) for one in parts):
            self.refuse(node, "a point must be two numbers, as in [480, 0.5]")
        return [self._number(one) for one in parts]

    def _number(self, node: yaml.ScalarNode) -> float:
        try:
            if abs(number := float(node.value.replace("\N{MINUS SIGN}", "-"))) < _FURTHEST:
                return number
        except ValueError:
            self.refuse(node, f"{node.value[:30]!r} is not a number")
        self.refuse(node, f"{node.value[:30]} is not finite, or is absurdly large")


def _crosses_itself(corners: Array) -> bool:
    starts = corners - corners[0]
    steps = np.roll(starts, -1, axis=0) - starts

    def sides(points: Array) -> Array:
        """(edges, points): on which side of each edge each point is."""
        apart = points - starts[:, None]
        return np.sign(steps[:, None, 0] * apart[..., 1] - steps[:, None, 1] * apart[..., 0])

    straddles = sides(starts) * sides(np.roll(starts, -1, axis=0)) < 0
    return bool((straddles & straddles.T).any())
