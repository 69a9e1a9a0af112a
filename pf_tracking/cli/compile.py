"""Compile every kernel now, so that no later start has to. Run it when a robot's image is built."""

import argparse
from pathlib import Path

from pf_tracking.compiler import numba
from pf_tracking.config.presets import load_preset, preset_names
from pf_tracking.errors import InputError

_NUMBA = numba.config


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add no arguments: numba's environment variables choose the folder and the processor."""


def run(options: argparse.Namespace) -> int:
    from pf_tracking.simulation.warm_up import warm_up_everything

    folder = _cache_folder()
    nodes = "multi_tracker", "stereo_fusion", "single_tracker"
    warm_up_everything([load_preset(name) for node in nodes for name in preset_names(node)])
    print(f"The kernels are in {folder}. Only a user who can write there will load them.")
    if _NUMBA.CPU_NAME is None:
        print("They fit this model of processor alone. NUMBA_CPU_NAME chooses another.")
    else:
        print(f"Start the trackers with the same NUMBA_CPU_NAME, {_NUMBA.CPU_NAME}.")
    return 0


def _cache_folder() -> Path:
    """The top of numba's cache. It passes in silence over a folder that it cannot write in."""
    from pf_tracking.geometry import boxes

    found = boxes.paint.stats.cache_path  # type: ignore[attr-defined]
    if _NUMBA.CACHE_DIR and not (found and Path(found).is_relative_to(_NUMBA.CACHE_DIR)):
        raise InputError(f"cannot write in NUMBA_CACHE_DIR, {_NUMBA.CACHE_DIR}")
    if found is None:
        raise InputError("there is nowhere to keep kernels: set NUMBA_CACHE_DIR to a folder")
    beside = Path(found).parent == Path(boxes.__file__).parent
    return Path(found).parents[1 if beside else 0]
