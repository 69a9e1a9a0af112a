"""The parameters of `MultiTracker`."""

from dataclasses import dataclass

from pf_tracking.errors import InputError
from pf_tracking.filters.particles import require_affordable
from pf_tracking.filters.resampling import RESAMPLERS
from pf_tracking.motion.models import MOTIONS
from pf_tracking.motion.prior.field import PriorParameters
from pf_tracking.parameters import parameter
from pf_tracking.sensing.camera_parameters import CameraParameters


@dataclass(frozen=True, kw_only=True)
class PeopleParameters(CameraParameters):
    """The parameters that the trackers of people share.

    One set of defaults serves every frame rate and resolution.
    """

    particles: int = parameter(200, "Particles for each person.", (20, 20_000))
    resampling: str = parameter("systematic", "The resampling scheme.", choices=RESAMPLERS)
    resample_below: float = parameter(
        0.5, "Resample when the effective sample size is under this share.", (0.0, 1.0), live=True
    )
    person_height: float = parameter(1.78, "The height of a typical person.", (0.3, 3.0), "m")
    person_aspect: float = parameter(0.36, "A person's width over their height.", (0.1, 1.5))
    velocity_noise: float = parameter(
        0.6, "The change of velocity in a second, for constant_velocity.", (0.01, 20.0), "m/s"
    )
    birth_threshold: float = parameter(
        0.39,
        "The share of a body that must be new foreground to start a track.",
        (0.05, 1.0),
        live=True,
    )
    detection_threshold: float = parameter(
        0.5,
        "A detection with a lower score supports a track, but starts none.",
        (0.0, 1.0),
        live=True,
    )
    confirm_distance: float = parameter(
        0.2, "How far a new track must move before it is confirmed.", (0.0, 10.0), "m", live=True
    )
    max_occluded_time: float = parameter(
        5.0,
        "How long a hidden person is reported before they count as lost.",
        (0.0, 600.0),
        "s",
        live=True,
    )
    max_lost_time: float = parameter(
        8.0,
        "How long a lost person's id is kept for their return; longer if reid saw them from near.",
        (0.0, 600.0),
        "s",
        live=True,
    )
    max_still_time: float = parameter(
        300.0,
        "How long something may stand still before it becomes background.",
        (1.0, 1e6),
        "s",
        live=True,
    )
    background_time: float = parameter(
        20.0, "Sets how soon an untracked change becomes background.", (1.0, 3600.0), "s"
    )
    working_pixels: int = parameter(
        60000, "Images are shrunk to about this area. Raise it for tiny people.", (4_000, 9_000_000)
    )
    max_targets: int = parameter(
        100, "No track starts while there are this many.", (1, 1000), live=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require_affordable(self.particles, self.max_targets)


@dataclass(frozen=True, kw_only=True)
class MultiParameters(PeopleParameters, PriorParameters):
    """The parameters of `MultiTracker`: those for people, and the choices that one camera has."""

    motion: str = parameter("constant_velocity", "The motion model.", choices=MOTIONS)
    motion_step: float = parameter(
        0.05, "Unforeseen travel in 1/25 s, for random_walk and two_stage.", (0.001, 5.0), "m"
    )
    local_motion: bool = parameter(False, "Also tell people apart by their optical flow.")
    likelihood: str = parameter(
        "silhouette",
        "What weighs a particle: the silhouette, or Madrigal's histograms of colour and of motion.",
        choices=("silhouette", "histograms"),
    )
    learn_motion: bool = parameter(False, "Go on learning the motion prior while tracking.")
    pixel_aspect: float = parameter(
        0.0,
        "A pixel's width over its height, where no lens is given. 0 is a video file's own, or 1.",
        (0.0, 4.0),
    )
    image_rotation: int = parameter(
        0,
        "The clockwise turn that sets the image upright, where no pose is given. Tracks then have "
        "no metres.",
        (0, 270),
        "degrees",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if (turn := self.image_rotation) % 90:
            raise InputError(f"parameter image_rotation must be 0, 90, 180 or 270, not {turn}")
        if 0 < (aspect := self.pixel_aspect) < 1 / 4:
            raise InputError(f"parameter pixel_aspect must be 0, or from 0.25 to 4, not {aspect:g}")
