"""The parameters of `PointTracker`."""

from dataclasses import dataclass

from pf_tracking.filters.association import ASSOCIATIONS
from pf_tracking.parameters import Parameters, parameter


@dataclass(frozen=True, kw_only=True)
class PointParameters(Parameters):
    """The parameters of `PointTracker`, whose defaults suit motion-capture markers on a person."""

    filter: str = parameter(
        "kalman",
        "With extended, points are a range and a bearing in radians.",
        choices=("kalman", "gh", "ghk", "extended"),
    )
    association: str = parameter("hungarian", "How points are shared out.", choices=ASSOCIATIONS)
    correct: bool = parameter(
        True, "Restart weak trackers from the strong ones that move with them.", live=True
    )
    restart_by: str = parameter(
        "distances",
        "What places a weak tracker: the distances that points keep, or Biresaw's regression.",
        choices=("distances", "regression"),
    )
    unit: float = parameter(
        1.0, "One unit of the points: 0.001 for millimetres, or a pixel's size.", (1e-9, 1e6), "m"
    )
    measurement_noise: float = parameter(
        0.002, "The noise of a measured point.", (1e-6, 100.0), "m", live=True
    )
    bearing_noise: float = parameter(0.002, "The noise of a measured bearing.", (1e-6, 1.0), "rad")
    velocity_noise: float = parameter(
        3.0, "The change of a point's velocity in a second.", (1e-3, 1000.0), "m/s"
    )
    gain: float = parameter(0.8, "The g of the g-h and g-h-k filters.", (0.01, 0.99))
    weak_spread: float = parameter(
        3.0,
        "A tracker is weak from this many times a measurement's variance.",
        (1.0, 1000.0),
        live=True,
    )
    window: int = parameter(12, "Frames of the paths that the regression fits.", (3, 1000))
    predictors: int = parameter(4, "Strong trackers that restart a weak one.", (1, 32), live=True)
    max_occluded_time: float = parameter(
        0.5,
        "How long an unmeasured point is occluded before it is lost.",
        (0.0, 600.0),
        "s",
        live=True,
    )
