"""How a network wants its pixels, and a detector's family, where the owner has stated that."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError, about
from pf_tracking.parameters import Parameters, Settings, flatten, parameter
from pf_tracking.text import parse_yaml, read_text

FAMILIES = ("yolox", "yolov5", "yolov8", "end_to_end", "rt_detr")
METADATA_KEY = "pf_tracking"


class Preprocessing(NamedTuple):
    """How an image's pixels are scaled and ordered for a network.

    A network is given (pixel - mean) / std, with the pixel from 0 to `range`.
    """

    channels: str
    range: float
    mean: tuple[float, ...] = (0.0,)
    std: tuple[float, ...] = (1.0,)

    def planes(self, image: Array) -> Array:
        """A BGR image as the network's input, (1, 3, rows, columns)."""
        planes = np.array(cv2.split(image)[:: 1 if self.channels == "bgr" else -1], np.float32)
        if self.range != 255:
            planes *= np.float32(self.range / 255)
        if (self.mean, self.std) != ((0.0,), (1.0,)):
            planes -= np.array(self.mean, np.float32)[:, None, None]
            planes /= np.array(self.std, np.float32)[:, None, None]
        return planes[None]

    def __str__(self) -> str:
        normalised = ", normalised" * (self.std != (1.0,))
        return f"{self.channels.upper()} from 0 to {self.range:g}{normalised}"


RAW_BGR, RAW_RGB = Preprocessing("bgr", 255), Preprocessing("rgb", 255)
UNIT_RGB = Preprocessing("rgb", 1)
IMAGENET = Preprocessing("rgb", 1, (0.485, 0.456, 0.406), (0.229, 0.224, 0.225))


@dataclass(frozen=True, kw_only=True)
class Statement(Parameters):
    """What a model's owner says of it. Whatever is left out is guessed."""

    family: str = parameter("auto", "How to read the output.", choices=("auto", *FAMILIES))
    channels: str = parameter("auto", "The order of the colours.", choices=("auto", "rgb", "bgr"))
    range: float = parameter(0.0, "The value of a white pixel, before mean and std.", (0, 65535))
    mean: tuple[float, ...] = parameter((), "Taken from each channel.")
    std: tuple[float, ...] = parameter((), "What each channel is then divided by.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if {len(self.mean), len(self.std)} - {0, 1, 3} or min(self.std, default=1) <= 0:
            raise InputError("mean and std take one number or three, and std is above 0")
        if (self.mean or self.std) and not self.range:
            raise InputError("with mean or std, give their range too: 1 or 255")

    def preprocessing(self, guess: Preprocessing) -> Preprocessing:
        channels = guess.channels if self.channels == "auto" else self.channels
        if not self.range:
            return guess._replace(channels=channels)
        return Preprocessing(channels, self.range, self.mean or (0.0,), self.std or (1.0,))


def statement_file(model: Path) -> Path:
    """The path of the file in which a model's owner may describe it.

    Its name keeps `.onnx`, since a model's training often leaves a `.yaml` of the model's name.
    """
    return model.with_name(f"{model.name}.yaml")


def statement_of(model: Path, metadata: dict[str, str]) -> Statement:
    """What is stated of a model, in the file beside it or else in its metadata."""
    if (file := statement_file(model)).is_file():
        content = parse_yaml(read_text(file), file)
    else:
        file = Path(f"the metadata {METADATA_KEY}")
        content = parse_yaml(metadata.get(METADATA_KEY, ""), file)
    with about(file):
        values = {
            name: [value] if name in ("mean", "std") and isinstance(value, int | float) else value
            for name, value in flatten(content).items()
        }
        words = {name: value.lower() for name, value in values.items() if isinstance(value, str)}
        return Settings(values | words, [Statement])[Statement]
