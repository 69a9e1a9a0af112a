"""The parameters of `SingleTracker`."""

from dataclasses import dataclass
from typing import NamedTuple

from pf_tracking.errors import InputError, about
from pf_tracking.filters.particles import require_affordable
from pf_tracking.filters.resampling import RESAMPLERS
from pf_tracking.motion.models import MOTIONS
from pf_tracking.motion.prior.field import PriorParameters
from pf_tracking.parameters import parameter, unknown_name
from pf_tracking.sensing.nanotrack import is_usable
from pf_tracking.trackers.single.cues import CUES

_MAX_MEMBERS = 8


class Recipe(NamedTuple):
    """One member filter: the names of its cues, and of its motion model."""

    cues: tuple[str, ...]
    motion: str


@dataclass(frozen=True, kw_only=True)
class SingleParameters(PriorParameters):
    """The parameters of `SingleTracker`.

    A target's size is the root of its box's area.
    """

    members: str = parameter(
        "auto",
        "The filters to fuse, between commas. Each is cues joined by +, and may end in @motion. "
        "With auto: correlation+contrast, and siamese if its model is installed.",
    )
    motion: str = parameter(
        "two_stage", "The motion model of members that name none.", choices=MOTIONS
    )
    particles: int = parameter(200, "Particles for each member.", (10, 20_000))
    resampling: str = parameter("systematic", "The resampling scheme.", choices=RESAMPLERS)
    motion_step: float = parameter(
        0.1, "Unforeseen travel in 1/25 s, for random_walk and two_stage.", (0.001, 5.0), "sizes"
    )
    velocity_noise: float = parameter(
        10.0,
        "The change of velocity in a second, for constant_velocity.",
        (0.01, 1000.0),
        "sizes/s",
    )
    adapt_motion: bool = parameter(
        True, "Scale the motion's noise to how erratically the target has moved."
    )
    size_noise: float = parameter(
        0.07, "The share by which the size may change in a second.", (0.0, 2.0), live=True
    )
    aspect_noise: float = parameter(
        0.02,
        "The share by which width against height may change in a second.",
        (0.0, 2.0),
        live=True,
    )
    turn_noise: float = parameter(
        0.05, "The turn in a second, for cues that can tell one.", (0.0, 5.0), "rad", live=True
    )
    background: str = parameter(
        "auto",
        "With auto, a background is learned while the camera rests.",
        choices=("auto", "none"),
    )
    camera_motion: bool = parameter(
        True, "Move the particles with the picture when the camera turns."
    )
    partition: bool = parameter(
        True, "Give each of several targets only the pixels nearest to it.", live=True
    )
    spread_medium: float = parameter(
        0.02, "The spatial uncertainty above which a member is medium.", (0.0, 100.0), live=True
    )
    spread_poor: float = parameter(
        0.06, "The spatial uncertainty from which a member is poor.", (0.0, 100.0), live=True
    )
    judge_evidence: bool = parameter(
        True, "Grade members by their evidence too, not by spread alone.", live=True
    )
    lost_below: float = parameter(
        0.45, "With less evidence, the target counts as unseen.", (0.0, 1.0), live=True
    )
    max_occluded_time: float = parameter(
        0.5,
        "How long an unseen target is occluded before it is lost.",
        (0.0, 600.0),
        "s",
        live=True,
    )
    search: bool = parameter(True, "Search for an unseen target in a widening region.", live=True)
    search_speed: float = parameter(
        3.0, "How fast the search region widens.", (0.0, 1000.0), "sizes/s"
    )
    max_targets: int = parameter(
        100, "No target is added while there are this many.", (1, 1000), live=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require_affordable(self.particles, self.max_targets)
        if self.members != "auto":  # which would load a network
            with about("parameter members"):
                self.recipes()
        if self.spread_medium > self.spread_poor:
            raise InputError("parameter spread_medium must not be above spread_poor")

    def recipes(self) -> list[Recipe]:
        recipes = []
        members = self.members.replace(" ", "")
        if members == "auto":
            members = "correlation+contrast" + ",siamese@constant_velocity" * is_usable()
        for text in members.split(","):
            cues, _, motion = text.partition("@")
            recipes.append(Recipe(tuple(dict.fromkeys(cues.split("+"))), motion or self.motion))
            for name in recipes[-1].cues:
                if name not in CUES:
                    raise unknown_name("cue", name, CUES)
            if recipes[-1].motion not in MOTIONS:
                raise unknown_name("motion", motion, MOTIONS)
        if len(recipes) > _MAX_MEMBERS:
            raise InputError(f"there are {len(recipes)} filters, but at most {_MAX_MEMBERS} may be")
        return recipes
