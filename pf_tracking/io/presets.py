"""The papers' trackers, which are parameter files in `config/presets`."""

from pathlib import Path
from typing import Any

from pf_tracking.errors import InputError
from pf_tracking.io.parameter_files import read_parameters
from pf_tracking.parameters import Parameters, unknown_name
from pf_tracking.trackers.fusion.parameters import FusionParameters
from pf_tracking.trackers.single_parameters import SingleParameters

_KINDS: dict[str, type[Parameters]] = {
    "single_tracker": SingleParameters,
    "stereo_fusion": FusionParameters,
}


def load_preset(name: str, **changes: Any) -> Any:
    """The parameters of a paper's tracker, with any changes.

    They are of the class that its tracker takes. "default" is that of `SingleTracker`.
    """
    homes = {"default": "single_tracker"} | {
        one: node for node in _KINDS for one in preset_names(node)
    }
    if not isinstance(name, str) or name not in homes:
        raise unknown_name("preset", name, homes)
    return _KINDS[homes[name]](**{**preset_values(name, homes[name]), **changes})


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
