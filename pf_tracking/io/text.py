"""Reading text files however they were saved."""

import codecs
import logging
import os
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import yaml

from pf_tracking.errors import InputError

_MAX_BYTES = 1 << 29
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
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


class _Loader(yaml.SafeLoader):
    """Refuses a key given twice, which PyYAML would settle silently."""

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
    text = text.expandtabs(4)
    if title := _TITLE.match(text):
        _log.warning("%s: taking %r for a title", path, title[1].strip()[:60])
        text = f"{text[: title.start(1)]}#{text[title.start(1) :]}"
    try:
        content = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid YAML: {error}") from None
    if not isinstance(content, dict | None):
        raise InputError(f"{path}: expected lines of the form `name: value`")
    return content or {}


def parse_storage(text: str, path: Path) -> dict[Any, Any]:
    """The same for YAML or XML as OpenCV's FileStorage writes it, which is not quite standard."""
    if not text.lstrip().startswith("<"):
        return parse_yaml(re.sub(r"\A\s*%YAML[: ]1\.\d|!!opencv-matrix", "", text), path)
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text))
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: not valid XML: {error}") from None
    return {one.tag: (one.findtext("data") or one.text or "").split() for one in root}
