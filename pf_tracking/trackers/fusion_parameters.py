"""The parameters of `FusionTracker`."""

from dataclasses import dataclass

from pf_tracking.errors import InputError
from pf_tracking.filters.drift import ESTIMATORS
from pf_tracking.parameters import parameter
from pf_tracking.trackers.multi_parameters import PeopleParameters


@dataclass(frozen=True, kw_only=True)
class FusionParameters(PeopleParameters):
    """The parameters of `FusionTracker`.

    People get the dense likelihood, and any other object the centroids of its silhouettes.
    """

    targets: str = parameter(
        "auto",
        "auto is people and other objects; with centroids, people too are followed as objects.",
        choices=("auto", "people", "centroids"),
    )
    use_ground: bool = parameter(True, "Keep people on the plane z = 0, where the rig knows it.")
    rao_blackwell: bool = parameter(
        True, "Carry velocities in a Kalman filter, instead of drawing them.", live=True
    )
    vertical_noise: float = parameter(
        0.3,
        "The change of upward velocity in a second, for whatever is off the ground.",
        (0.0, 20.0),
        "m/s",
    )
    centroid_noise: str = parameter(
        "occlusion",
        "A centroid's noise: fixed, a third of its width, or that over its visibility.",
        choices=("constant", "width", "occlusion"),
        live=True,
    )
    centroid_weighting: bool = parameter(
        True, "Weigh an object's particles by its centroids. Without it, set colour_weighting."
    )
    colour_weighting: bool = parameter(
        False, "Also weigh an object's particles by the colours under them."
    )
    colour_sharpness: float = parameter(
        10.0, "The weight of those colours. Topçu's is 1.", (0.1, 100.0), live=True
    )
    background_model: str = parameter(
        "default",
        "With mixture, foreground is found in images by a mixture of Gaussians, as Topçu's is.",
        choices=("default", "mixture"),
    )
    offset_estimator: str = parameter(
        "kalman",
        "The estimator of each camera's time offset; none trusts the stamps.",
        choices=(*ESTIMATORS, "none"),
    )
    max_offset: float = parameter(
        3.0, "The largest time offset, and so the longest wait for a camera.", (0.1, 10.0), "s"
    )
    camera_timeout: float = parameter(
        0.5, "How long a silent camera is waited for, beyond its frame period.", (0.0, 10.0), "s"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.centroid_weighting or self.colour_weighting):
            raise InputError("parameter centroid_weighting can be false only with colour_weighting")
