"""Reading text files however they were saved."""

import codecs
import logging
import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import yaml

from pf_tracking.errors import InputError, about

_MAX_BYTES = 1 << 29
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MOST_REPEATED = 100_000  # values and characters that YAML's aliases may add
_TITLE = re.compile(r"\s*([^\W\d][^:\n]*)\n(?=\s*[\w/*.\"']+:)")
_log = logging.getLogger(__name__)


def require_readable(path: Path) -> None:
    try:
        if path.is_dir():
            os.scandir(path).close()
        else:
            path.open("rb").close()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_text(path: Path) -> str:
    """A file's text with plain line ends, from UTF-8, UTF-16 or UTF-32."""
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise InputError(f"{path} is over the limit of 512 MiB for a text file")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and data[:2].count(0) == 1:  # UTF-16 without its mark
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    # Names and numbers are ASCII, so a legacy code page can only show in a comment.
    text = data.decode(encoding, errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    return re.sub(r"\r\n?", "\n", text).rstrip("\x1a")


def natural_order(file: Path) -> list[int | str]:
    """A key that sorts 2 before 10."""
    parts = re.split(r"([0-9]+)", file.name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def _require_bounded(root: yaml.Node) -> None:
    """Aliases of aliases can stand for more than any memory holds, so count before building."""
    sizes: dict[int, float] = {}
    repeated = 0.0

    def size(node: yaml.Node) -> float:
        nonlocal repeated
        if id(node) in sizes:
            repeated += sizes[id(node)]
            if repeated > _MOST_REPEATED:
                raise AliasError(
                    f"line {node.start_mark.line + 1}: aliases repeat this value too often, or "
                    "nest it too deeply: write the values out"
                )
        elif isinstance(node, yaml.ScalarNode):
            sizes[id(node)] = 1 + len(node.value)
        else:
            sizes[id(node)] = math.inf  # which is its size if it holds itself
            parts = chain(*node.value) if isinstance(node, yaml.MappingNode) else node.value
            sizes[id(node)] = 1 + sum(map(size, parts))
        return sizes[id(node)]

    size(root)


class AliasError(InputError):
    """YAML that is valid, but stands for too much."""


def require_bounded_aliases(path: Path) -> None:
    """For a YAML file that a library will read. Other faults are left for it to find."""
    text = read_text(path)
    with about(path), suppress(yaml.YAMLError, RecursionError):
        if "*" in text and (root := yaml.compose(text, yaml.SafeLoader)):
            _require_bounded(root)


class _Loader(yaml.SafeLoader):
    """Refuses a key given twice, which PyYAML would settle silently, and endless aliases."""

    def construct_document(self, node: yaml.Node) -> Any:
        _require_bounded(node)
        return super().construct_document(node)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"{key.value} is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def parse_yaml(text: str, path: Path) -> dict[Any, Any]:
    """The mapping that a YAML file holds. An empty file gives an empty one."""
    with _yaml_errors(path):
        content = yaml.load(_tidied(text, path), _Loader)
    if not isinstance(content, dict | None):
        raise InputError(f"{path}: expected lines of the form `name: value`")
    return content or {}


def compose_yaml(text: str, path: Path) -> yaml.Node | None:
    """A YAML file's tree of nodes, for a reader that refuses a value by its line."""
    with _yaml_errors(path):
        if root := yaml.compose(_tidied(text, path), yaml.SafeLoader):
            _require_bounded(root)
    return root


def _tidied(text: str, path: Path) -> str:
    """YAML without the tabs, hard spaces and title that an editor or a person may have put in."""
    text = re.sub(
        r"(?m)(^ *|:)(\xa0+)", lambda found: found[0].replace("\xa0", " "), text.expandtabs(4)
    )
    if title := _TITLE.match(text):
        _log.warning("%s: taking %r for a title", path, title[1].strip()[:60])
        text = f"{text[: title.start(1)]}#{text[title.start(1) :]}"
    return text


@contextmanager
def _yaml_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except AliasError as error:
        raise AliasError(f"{path}, {error}") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        opened = error.context_mark if "flow" in (error.context or "") else None
        since = f", in the brackets that open on line {opened.line + 1}" if opened else ""
        raise InputError(f"{path}{line}: not valid YAML: {error.problem}{since}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid YAML: {error}") from None


def parse_storage(text: str, path: Path) -> dict[Any, Any]:
    """The same for YAML or XML as OpenCV's FileStorage writes it, which is not quite standard."""
    if not text.lstrip().startswith("<"):
        return parse_yaml(re.sub(r"(?m)^[ \t]*%YAML[: ]1\.\d|!!opencv-matrix", "", text), path)
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text))
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: not valid XML: {error}") from None
    return {one.tag: (one.findtext("data") or one.text or "").split() for one in root}
