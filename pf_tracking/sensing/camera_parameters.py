"""The parameters of one camera's pipeline."""

from dataclasses import dataclass

from pf_tracking.parameters import parameter
from pf_tracking.sensing.detector_parameters import DetectionParameters


@dataclass(frozen=True, kw_only=True)
class CameraParameters(DetectionParameters):
    """The parameters of a camera's detections, and of how far its images are believed."""

    max_frozen_time: float = parameter(
        0.5,
        "How long a camera or its depth may repeat one image; 0 for a simulator without noise.",
        (0.0, 600.0),
        "s",
        live=True,
    )
    depth_unit: float = parameter(
        0.0,
        "The metres in one unit of the depth's values. 0 is millimetres for 16 bits, else metres.",
        (0.0, 1000.0),
        "m",
    )
