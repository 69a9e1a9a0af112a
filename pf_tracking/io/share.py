"""The package's own files: presets and message definitions."""

from pathlib import Path

from pf_tracking.errors import InputError


def share_folder() -> Path:
    """The folder of the package's data files.

    In a source tree they are beside the package. Installed, they are in its prefix's `share`.
    """
    parents = Path(__file__).absolute().parents
    for folder in (parents[2], *(parent / "share/pf_tracking" for parent in parents)):
        if (folder / "config/presets/single_tracker").is_dir():
            return folder
    raise InputError(
        "the package's presets and messages are missing: share/pf_tracking is not installed"
    )
