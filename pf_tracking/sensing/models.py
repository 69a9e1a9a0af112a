"""The networks that `pf-tracking models install` gets, and where they are kept."""

import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

from pf_tracking.errors import InputError

Network = TypeVar("Network")

LOG = logging.getLogger(__name__)
"""Says which installed models are passed over, and what their runtime is about to do."""


class ModelError(InputError):
    """A model's file cannot serve here. Under `auto`, a tracker goes on without it."""


class ModelFile(NamedTuple):
    name: str
    url: str
    sha256: str

    @property
    def path(self) -> Path:
        return models_folder() / self.name


YOLOX_NANO = ModelFile(
    "yolox_nano.onnx",
    "https://github.com/Megvii-BaseDetection/YOLOX/releases/download/0.1.1rc0/yolox_nano.onnx",
    "c789161ed43c8269fcd4e67c67eeeb4e80c622da2eb296a20bc6007bd18a0b7d",
)
_NANOTRACK = (
    "https://raw.githubusercontent.com/HonglinChu/SiamTrackers/"
    "248663fde6bf7c40190cf10ee396d5662919ecd3/NanoTrack/models/nanotrackv2/"
)
NANOTRACK = tuple(
    ModelFile(name, _NANOTRACK + name, sha256)
    for name, sha256 in {
        "nanotrack_backbone_sim.onnx": (
            "530bdd0cd00f19afab79a863e71ba71e3312395a5dc9151af675082bdaaa2fc4"
        ),
        "nanotrack_head_sim.onnx": (
            "0d8c0637be849f092cc7236cae02e55c8b9455ebe37ba50601d6115db4247cd9"
        ),
    }.items()
)
_REID = "person-reidentification-retail-0287"
_OPEN_MODEL_ZOO = "https://storage.openvinotoolkit.org/repositories/open_model_zoo/2023.0/"
_REID_SOURCES = tuple(
    ModelFile(_REID + end, f"{_OPEN_MODEL_ZOO}models_bin/1/{_REID}/FP32/{_REID}{end}", sha256)
    for end, sha256 in {
        ".xml": "09af746c1068a3e89355e1f0226d3d6982dc1cd77634b1f70a40f1f654a94be1",
        ".bin": "7f53d18d11253455e0e11646b2176cf6509cc7c97cb5376f9b91b4c41e09a06c",
    }.items()
)
REID = ModelFile(f"{_REID}.onnx", "", "")
"""It is made at install, from the makers' files in OpenVINO's format, which are not kept."""

MODELS: dict[str, tuple[ModelFile, ...]] = {
    "yolox-nano": (YOLOX_NANO,),
    "nanotrack": NANOTRACK,
    "reid": _REID_SOURCES,
}
"""The files that each model's makers publish."""


def kept_files(name: str) -> tuple[ModelFile, ...]:
    """The files of a model that is installed."""
    return (REID,) if name == "reid" else MODELS[name]


def models_folder() -> Path:
    return Path(os.environ.get("PF_TRACKING_MODELS") or "~/.cache/pf_tracking/models").expanduser()


def reid_path() -> Path:
    """Where the re-identification network is kept, once it has been turned into ONNX."""
    return REID.path


def load_named(name: str, installed: Path, load: Callable[[Path], Network]) -> Network | None:
    """The network that a parameter names: "none", a file, or "auto" for the `installed` one.

    An installed one that does not run is passed over with a warning.
    """
    if name == "none" or (name == "auto" and not installed.exists()):
        return None
    if name != "auto":
        return load(Path(name).expanduser())
    try:
        return load(installed)
    except ModelError as error:
        LOG.warning("going on without the %s", error)
        return None
