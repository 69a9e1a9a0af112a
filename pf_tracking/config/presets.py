"""The papers' trackers, which are parameter files in `config/presets`."""

from pathlib import Path
from typing import Any

from pf_tracking.config.parameter_files import read_parameters
from pf_tracking.io.share import share_folder
from pf_tracking.parameters import Parameters, unknown_name
from pf_tracking.trackers.fusion_parameters import FusionParameters
from pf_tracking.trackers.multi_parameters import MultiParameters
from pf_tracking.trackers.single.parameters import SingleParameters

_KINDS: dict[str, type[Parameters]] = {
    "single_tracker": SingleParameters,
    "multi_tracker": MultiParameters,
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
    if not isinstance(name, str) or name not in files:
        raise unknown_name("preset", name, ["default", *files])
    return read_parameters(files[name], node)


def preset_names(node: str) -> list[str]:
    return sorted(_files(node))


def _files(node: str) -> dict[str, Path]:
    return {file.stem: file for file in (share_folder() / "config/presets" / node).glob("*.yaml")}
