"""The parameters that each node takes. The command line reads them too, so this needs no ROS."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pf_tracking.config.presets import preset_values
from pf_tracking.errors import InputError, about
from pf_tracking.geometry.boxes import checked_box, checked_polygon
from pf_tracking.geometry.rig import MAX_CAMERAS
from pf_tracking.io.calibration.cameras import CalibrationParameters, PoseParameters
from pf_tracking.io.calibration.rigs import RigParameters
from pf_tracking.io.prior_files import load_motion_prior
from pf_tracking.io.zone_files import read_zones
from pf_tracking.motion.prior.field import MotionPrior
from pf_tracking.parameters import Parameters, Settings, parameter
from pf_tracking.robot.controller import DriveParameters
from pf_tracking.sensing.detector_parameters import AppearanceParameters, DetectorParameters
from pf_tracking.tec.watcher import WatcherParameters
from pf_tracking.track import Box
from pf_tracking.trackers.fusion_parameters import FusionParameters
from pf_tracking.trackers.multi_parameters import MultiParameters
from pf_tracking.trackers.points.parameters import PointParameters
from pf_tracking.trackers.single.parameters import SingleParameters
from pf_tracking.zones.shapes import Zone

LOCKSTEP = "lockstep"
"""A topic that the player offers while each frame waits for its answer. Nothing is sent on it."""


@dataclass(frozen=True, kw_only=True)
class RunParameters(Parameters):
    """What every tracker takes beside its own parameters."""

    seed: int = parameter(0, "The same seed and frames give the same tracks.", (0, 2**31 - 1))


@dataclass(frozen=True, kw_only=True)
class ManagedParameters(Parameters):
    """How a managed node starts. Every node that takes these parameters is one."""

    autostart: bool = parameter(
        True, "Start active. If false, wait to be configured and activated."
    )


@dataclass(frozen=True, kw_only=True)
class StreamParameters(Parameters):
    """How frames reach a node."""

    reliability: str = parameter(
        "auto",
        "The subscription's reliability. auto is reliable when every publisher is.",
        choices=("auto", "reliable", "best_effort"),
    )
    queue_size: int = parameter(
        10, "Frames that may wait. Past it the oldest is dropped.", (1, 1000)
    )


@dataclass(frozen=True, kw_only=True)
class InputParameters(StreamParameters):
    """How images reach a node."""

    image_transport: str = parameter(
        "raw",
        "With compressed, the node reads `<image>/compressed`.",
        choices=("raw", "compressed"),
    )


@dataclass(frozen=True, kw_only=True)
class WorldParameters(Parameters):
    """The frame that metres are given in."""

    world_frame: str = parameter("map", "The fixed frame. Its plane z = 0 is the ground.")
    use_tf: bool = parameter(False, "Take the camera's pose from tf, at each image's stamp.")


@dataclass(frozen=True, kw_only=True)
class FollowParameters(Parameters):
    """Following one person."""

    follow_clicks: bool = parameter(
        False, "Follow the person nearest to each `clicked_point`, RViz's Publish Point."
    )
    followed_frame: str = parameter(
        "followed_person", "The tf frame of the followed person; empty for none."
    )


@dataclass(frozen=True, kw_only=True)
class OutlookParameters(Parameters):
    """What is published of where people will be."""

    forecast_time: float = parameter(
        2.0, "How far ahead `forecasts` reaches.", (0.1, 10.0), "s", live=True
    )
    followed_is_obstacle: bool = parameter(
        True, "If false, the followed person is left out of `obstacles`.", live=True
    )


@dataclass(frozen=True, kw_only=True)
class BaseFrameParameters(Parameters):
    """The frame that a robot drives in."""

    base_frame: str = parameter("base_link", "The frame of the robot's base: x forward, z up.")


@dataclass(frozen=True, kw_only=True)
class CommandParameters(Parameters):
    """How a base takes its commands."""

    enable_stamped_cmd_vel: bool = parameter(
        False, "Publish `cmd_vel` as TwistStamped in place of Twist, as in Nav2."
    )


@dataclass(frozen=True, kw_only=True)
class PlayerParameters(Parameters):
    """What the player plays, and how fast."""

    source: str = parameter(
        "", "A video, a folder of images, a bag, a camera's number or device, or an address."
    )
    topic: str = parameter("", "The camera to play as `image`, of a bag with several.")
    rate: float = parameter(
        1.0, "Times real time. At 0, each frame waits for the last one's `tracks`.", (0, 1000)
    )
    loop: bool = parameter(False, "Start again at the end, instead of exiting.")
    wait_for_subscriber: bool = parameter(True, "Start only once someone takes the images.")
    fps: float = parameter(
        0.0, "The frame rate of a video or folder; 0 for its own.", (0, 10_000), "Hz"
    )
    frame_id: str = parameter("camera", "The frame of a video's or folder's images.")
    truth: str = parameter("", "A file of true tracks, to publish on `ground_truth`.")
    calibration: str = parameter("", "A calibration file to publish on `camera_info`.")


@dataclass(frozen=True, kw_only=True)
class TargetParameters(Parameters):
    """What to follow, and with which tracker."""

    boxes: tuple[float, ...] = parameter(
        (), "Left, top, width and height of each target in the first image."
    )
    preset: str = parameter(
        "default",
        "The tracker: default, or a published one: kristan, chpf, lss, biresaw or contour.",
    )
    polygon: tuple[float, ...] = parameter((), "The x and y of each corner of one more target.")

    def __post_init__(self) -> None:
        super().__post_init__()
        with about("parameter boxes"):
            self.first_boxes()
        if self.polygon:
            checked_polygon(self.polygon)

    def first_boxes(self) -> list[Box]:
        if len(self.boxes) % 4:
            raise InputError(f"each box takes 4 numbers, but there are {len(self.boxes)}")
        return [checked_box(self.boxes[at : at + 4]) for at in range(0, len(self.boxes), 4)]


@dataclass(frozen=True, kw_only=True)
class EvaluatorParameters(Parameters):
    """What the evaluator watches."""

    sources: tuple[str, ...] = parameter(
        ("tracks",), "The tracks topics to watch, ours or another tracker's.", names=True
    )
    correct: bool = parameter(True, "Publish corrections, as well as quality.", live=True)
    gate: float = parameter(
        0.0, "Score `ground_truth` in space within this, or at 0 by boxes.", (0.0, 1000.0), "m"
    )
    summary: str = parameter(
        "", "A JSON file for the scores against `ground_truth`, written when the node stops."
    )


@dataclass(frozen=True, kw_only=True)
class CamerasParameters(Parameters):
    """Which cameras to fuse, and with which tracker."""

    cameras: tuple[str, ...] = parameter(
        ("left", "right"), "Each camera's namespace. The first sets the time.", names=True
    )
    image_name: str = parameter(
        "image", "The image topic of each camera, such as image_raw or image_rect."
    )
    observations: bool = parameter(
        False, "Read each camera_observer's `observation` in place of images."
    )
    sync_slop: float = parameter(
        0.02, "Frames this close in time are taken together.", (0.0, 1.0), "s"
    )
    preset: str = parameter("default", "The tracker: default, or topcu, that of Topçu's thesis.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 2 <= len(set(self.cameras)) == len(self.cameras) <= MAX_CAMERAS:
            raise InputError(f"parameter cameras must name 2 to {MAX_CAMERAS} different cameras")


@dataclass(frozen=True, kw_only=True)
class SceneParameters(Parameters):
    """What is known of the scene."""

    motion_prior: str = parameter(
        "", "A file from learn-motion. With learn_motion it need not exist yet."
    )

    def prior(self, learning: bool = False) -> MotionPrior | None:
        path = Path(self.motion_prior).expanduser()
        return (
            load_motion_prior(path)
            if self.motion_prior and (path.exists() or not learning)
            else None
        )


@dataclass(frozen=True, kw_only=True)
class ZoneParameters(Parameters):
    """Where people are counted, and where they are ignored."""

    zones: str = parameter("", "A file of lines and areas to count in, and of places to ignore.")

    @property
    def path(self) -> Path | None:
        return Path(self.zones).expanduser() if self.zones else None

    def read(self) -> list[Zone]:
        return read_zones(self.path) if self.path else []


@dataclass(frozen=True, kw_only=True)
class BlurParameters(Parameters):
    """What the pictures that are written or published may show."""

    blur: bool = parameter(False, "Hide people in the annotated pictures.")


@dataclass(frozen=True, kw_only=True)
class PeoplePreset(Parameters):
    """Which tracker of many people."""

    preset: str = parameter(
        "default", "The tracker: default, or madrigal, that of Madrigal and Hayet."
    )


@dataclass(frozen=True, kw_only=True)
class ObserverParameters(DetectorParameters):
    """The parameters of an observer's front end, which mean what a tracker's do."""

    working_pixels: int = parameter(
        60000, "Images are shrunk to about this area.", (4_000, 9_000_000)
    )
    background_time: float = parameter(
        20.0, "Sets how soon an untracked change becomes background.", (1.0, 3600.0), "s"
    )


NODES: dict[str, list[type[Parameters]]] = {
    "multi_tracker": [
        PeoplePreset,
        MultiParameters,
        ZoneParameters,
        BlurParameters,
        FollowParameters,
        OutlookParameters,
        BaseFrameParameters,
        SceneParameters,
        RunParameters,
        CalibrationParameters,
        PoseParameters,
        WorldParameters,
        InputParameters,
        ManagedParameters,
    ],
    "single_tracker": [
        TargetParameters,
        SingleParameters,
        BlurParameters,
        SceneParameters,
        RunParameters,
        InputParameters,
        ManagedParameters,
    ],
    "stereo_fusion": [
        CamerasParameters,
        FusionParameters,
        ZoneParameters,
        BlurParameters,
        FollowParameters,
        OutlookParameters,
        BaseFrameParameters,
        SceneParameters,
        RunParameters,
        RigParameters,
        PoseParameters,
        WorldParameters,
        InputParameters,
        ManagedParameters,
    ],
    "camera_observer": [
        ObserverParameters,
        CalibrationParameters,
        PoseParameters,
        WorldParameters,
        InputParameters,
        ManagedParameters,
    ],
    "person_follower": [DriveParameters, BaseFrameParameters, CommandParameters, ManagedParameters],
    "point_tracker": [PointParameters, StreamParameters, ManagedParameters],
    "tec_evaluator": [
        EvaluatorParameters,
        WatcherParameters,
        AppearanceParameters,
        RunParameters,
        InputParameters,
    ],
    "player": [PlayerParameters],
}


def settings_of(node: str, values: Mapping[str, Any]) -> Settings:
    """A node's defaults, then the preset that the values name, then the values."""
    takes_preset = any("preset" in kind.declarations() for kind in NODES[node])
    preset = preset_values(values.get("preset", "default"), node) if takes_preset else {}
    return Settings({**preset, **values}, NODES[node])


def foreign_names(node: str, names: Iterable[str]) -> list[str]:
    """Those that only other nodes take. A file's `/**` section gives them to every node."""
    takers = {
        other: {name for kind in kinds for name in kind.declarations()}
        for other, kinds in NODES.items()
    }
    return sorted(set(names).intersection(set().union(*takers.values())) - takers[node])
