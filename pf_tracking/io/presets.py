"""The papers' trackers, which are parameter files in `config/presets`."""

from pathlib import Path
from typing import Any

from pf_tracking.errors import InputError
from pf_tracking.io.parameter_files import read_parameters
from pf_tracking.parameters import unknown_name
from pf_tracking.trackers.single_parameters import SingleParameters


def load_preset(name: str, **changes: Any) -> SingleParameters:
    """The parameters of `SingleTracker` for a named preset, with any changes."""
    return SingleParameters(**{**preset_values(name, "single_tracker"), **changes})


def preset_values(name: str, node: str) -> dict[str, Any]:
    if name == "default":
        return {}
    files = _files(node)
    if not files:
        raise InputError("the presets are missing: share/pf_tracking/config is not installed")
    if not isinstance(name, str) or name not in files:
        raise unknown_name("preset", name, ["default", *files])
    return read_parameters(files[name], node)


def preset_names(node: str) -> list[str]:
    return sorted(_files(node))


def _files(node: str) -> dict[str, Path]:
    """In a source tree `config` is beside the package. Installed, it is in its prefix's `share`."""
    parents = Path(__file__).absolute().parents
    for config in (
        parents[2] / "config",
        *(parent / "share/pf_tracking/config" for parent in parents),
    ):
        if (config / "presets/single_tracker").is_dir():
            return {file.stem: file for file in (config / "presets" / node).glob("*.yaml")}
    return {}
