"""The parameters of detectors, built in and outside, and what they make of a box."""

from dataclasses import dataclass

from pf_tracking.detection import PEOPLE, PERSON
from pf_tracking.errors import InputError
from pf_tracking.parameters import NO_NAMES, Parameters, parameter
from pf_tracking.track import Box


@dataclass(frozen=True, kw_only=True)
class AppearanceParameters(Parameters):
    """Which boxes are of people, and what tells those apart."""

    person_labels: tuple[str, ...] = parameter(
        PEOPLE, "What a detector calls people. A box with no class is one too.", names=True
    )
    reid: str = parameter(
        "auto",
        "What tells people apart. auto is the reid network, if it is installed. Or none, for "
        "colours alone, or the path of an ONNX file.",
    )
    reid_rate: float = parameter(
        10.0, "The most crops that reid is given, for each camera.", (0.1, 1000.0), "Hz", live=True
    )

    def class_of(self, label: str) -> str:
        """The class of a detector's label: "person" for people, whatever it calls them."""
        people = ("", PERSON, *map(str.lower, self.person_labels))
        return PERSON if label.lower() in people else label


@dataclass(frozen=True, kw_only=True)
class DetectorParameters(AppearanceParameters):
    """The networks that look at a camera's images, and what any detector's classes are called."""

    detector: str = parameter(
        "auto", "auto is YOLOX-nano, if it is installed. Or none, or the path of an ONNX file."
    )
    detector_rate: float = parameter(
        10.0, "The most calls of the detector, for each camera.", (0.1, 1000.0), "Hz", live=True
    )
    classes: tuple[str, ...] = parameter(
        NO_NAMES,
        "What to track. Empty is people from that detector, and everything from an outside one.",
        names=True,
    )

    def wants(self, label: str) -> bool:
        """Whether a detector's label is among the `classes` to track."""
        own = self.class_of(label).lower()
        return not self.classes or any(own == self.class_of(one).lower() for one in self.classes)


@dataclass(frozen=True, kw_only=True)
class DetectionParameters(DetectorParameters):
    """The detector's parameters, and the pixels in which an outside detector gives its boxes."""

    detection_size: tuple[float, ...] = parameter(
        (),
        "An outside detector's width and height, if not the image's; 1, 1 for fractions.",
    )
    detection_fit: str = parameter(
        "stretch",
        "How the image was fitted to detection_size: stretched, padded around or after it, or "
        "cropped to its middle.",
        choices=("stretch", "centre", "top_left", "crop"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if (size := self.detection_size) and (len(size) != 2 or min(size) <= 0):
            raise InputError(f"parameter detection_size must be a width and a height, not {size}")
        if self.detection_fit == "crop" and not size:
            raise InputError("parameter detection_fit: crop needs detection_size too")

    def in_image(self, box: Box, size: tuple[int, int]) -> Box:
        """An outside detector's box in the pixels of an image of this size."""
        if not self.detection_size:
            return box
        width, height = self.detection_size
        across, down = size[0] / width, size[1] / height
        if self.detection_fit != "stretch":
            across = down = (min if self.detection_fit == "crop" else max)(across, down)
        centred = self.detection_fit in ("centre", "crop")
        left, top = (
            centred * (width * across - size[0]) / 2,
            centred * (height * down - size[1]) / 2,
        )
        return box[0] * across - left, box[1] * down - top, box[2] * across, box[3] * down

    def cropped_to(self, size: tuple[int, int]) -> Box | None:
        """The part of an image of this size that an outside detector sees, if that is not all."""
        if self.detection_fit != "crop":
            return None
        width, height = self.detection_size
        return self.in_image((0.0, 0.0, width, height), size)
