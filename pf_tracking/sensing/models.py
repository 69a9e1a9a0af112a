"""The networks that `pf-tracking models install` gets, and where they are kept."""

import logging
import os
from pathlib import Path
from typing import NamedTuple

from pf_tracking.errors import InputError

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
MODELS: dict[str, tuple[ModelFile, ...]] = {"yolox-nano": (YOLOX_NANO,), "nanotrack": NANOTRACK}


def models_folder() -> Path:
    return Path(os.environ.get("PF_TRACKING_MODELS") or "~/.cache/pf_tracking/models").expanduser()


def reid_path() -> Path:
    """Where the re-identification network is kept, once it has been turned into ONNX."""
    return models_folder() / "person-reidentification-retail-0287.onnx"
