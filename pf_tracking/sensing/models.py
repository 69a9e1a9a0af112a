"""The networks that `pf-tracking models install` gets, and where they are kept."""

import os
from pathlib import Path
from typing import NamedTuple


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
MODELS: dict[str, tuple[ModelFile, ...]] = {"yolox-nano": (YOLOX_NANO,)}


def models_folder() -> Path:
    return Path(os.environ.get("PF_TRACKING_MODELS") or "~/.cache/pf_tracking/models").expanduser()
