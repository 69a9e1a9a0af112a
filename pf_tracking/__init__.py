"""Track people with particle filters.

The names listed here are the public Python interface. They load on first use, so that a process
that only imports `pf_tracking.msg` does not pay for numba.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

# Lets a source tree find the `msg` and `srv` packages that the build generates.
__path__ = extend_path(__path__, __name__)
__version__ = "0.3.0"

if TYPE_CHECKING:
    from pf_tracking.config.presets import load_preset as load_preset
    from pf_tracking.detection import Detection as Detection
    from pf_tracking.errors import InputError as InputError
    from pf_tracking.frame import Frame as Frame
    from pf_tracking.geometry.camera import Camera as Camera
    from pf_tracking.geometry.camera import Pose as Pose
    from pf_tracking.geometry.lens import Lens as Lens
    from pf_tracking.geometry.rig import Rig as Rig
    from pf_tracking.io.calibration.cameras import load_camera as load_camera
    from pf_tracking.io.calibration.rigs import load_rig as load_rig
    from pf_tracking.io.prior_files import load_motion_prior as load_motion_prior
    from pf_tracking.io.prior_files import save_motion_prior as save_motion_prior
    from pf_tracking.motion.forecast import Forecast as Forecast
    from pf_tracking.motion.prior.field import MotionPrior as MotionPrior
    from pf_tracking.tec.corrections import Action as Action
    from pf_tracking.tec.corrections import Correction as Correction
    from pf_tracking.track import Track as Track
    from pf_tracking.track import TrackState as TrackState
    from pf_tracking.trackers.fusion_parameters import FusionParameters as FusionParameters
    from pf_tracking.trackers.multi import MultiTracker as MultiTracker
    from pf_tracking.trackers.multi_camera import FusionTracker as FusionTracker
    from pf_tracking.trackers.multi_camera import Instant as Instant
    from pf_tracking.trackers.multi_parameters import MultiParameters as MultiParameters
    from pf_tracking.trackers.points.parameters import PointParameters as PointParameters
    from pf_tracking.trackers.points.tracker import PointTracker as PointTracker
    from pf_tracking.trackers.single.parameters import SingleParameters as SingleParameters
    from pf_tracking.trackers.single.tracker import SingleTracker as SingleTracker

_HOMES = {
    "Action": "tec.corrections",
    "Camera": "geometry.camera",
    "Correction": "tec.corrections",
    "Detection": "detection",
    "Forecast": "motion.forecast",
    "Frame": "frame",
    "FusionTracker": "trackers.multi_camera",
    "FusionParameters": "trackers.fusion_parameters",
    "Instant": "trackers.multi_camera",
    "Rig": "geometry.rig",
    "load_rig": "io.calibration.rigs",
    "InputError": "errors",
    "Lens": "geometry.lens",
    "MultiParameters": "trackers.multi_parameters",
    "MultiTracker": "trackers.multi",
    "MotionPrior": "motion.prior.field",
    "load_motion_prior": "io.prior_files",
    "save_motion_prior": "io.prior_files",
    "PointTracker": "trackers.points.tracker",
    "PointParameters": "trackers.points.parameters",
    "Pose": "geometry.camera",
    "SingleParameters": "trackers.single.parameters",
    "SingleTracker": "trackers.single.tracker",
    "Track": "track",
    "TrackState": "track",
    "load_camera": "io.calibration.cameras",
    "load_preset": "config.presets",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
