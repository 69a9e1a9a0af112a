"""Write docs/parameters.md and config/parameters.yaml from the parameters' declarations."""

import json
from pathlib import Path

from pf_tracking.config.presets import preset_names, preset_values
from pf_tracking.config.settings import NODES

ROOT = Path(__file__).parents[1]
PAGE = """# Parameters

`make docs` writes this page from the code. A node takes these as ROS parameters, and reads them
at its start; those marked live also follow `ros2 param set`.
The command line takes those of the matching node from `--params FILE` and
`--set NAME=VALUE`, and ignores the ones about ROS topics. An unknown name or a value out of range
is refused.

A parameter file is either in ROS's form, as [config/parameters.yaml](../config/parameters.yaml)
is, or, for the command line only, plain `name: value` lines.
"""
FILE = """# Every parameter at its default. Copy what you want to change into a file of your own,
# and give that to a launch file as params_file:= or to the command line as --params.
# Lines that are commented out have no default, or are set by presets.
# `make docs` writes this file from the code.
"""


def reference() -> dict[Path, str]:
    page, file = [PAGE], [FILE]
    for node, kinds in NODES.items():
        page += [
            f"## {node}",
            "",
            "| Name | Default | Allowed | Meaning |",
            "| --- | --- | --- | --- |",
        ]
        file += [f"/**/{node}:", "  ros__parameters:"]
        preset = {key for name in preset_names(node) for key in preset_values(name, node)}
        for name, one in (item for kind in kinds for item in kind.declarations().items()):
            default = json.dumps(one.default)
            page.append(
                f"| `{name}` | `{default}` | {one.allowed} | "
                f"{one.description}{' Live.' * one.live} |"
            )
            unit = f" [{one.unit}]" if one.unit else ""
            # ROS cannot read an empty list, and a value here would override a preset's.
            unset = "# " if one.default == () or name in preset else ""
            file += [f"    # {one.description}{unit}", f"    {unset}{name}: {default}"]
        page.append("")
        file.append("")
    return {
        ROOT / "docs/parameters.md": "\n".join(page),
        ROOT / "config/parameters.yaml": "\n".join(file),
    }


if __name__ == "__main__":
    for path, text in reference().items():
        path.write_text(text)
