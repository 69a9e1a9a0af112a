"""Cameras from calibration files and parameters."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from pf_tracking.errors import InputError, about
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.io.calibration.formats import (
    Calibration,
    is_message,
    is_opencv,
    of_kalibr,
    of_kitti,
    of_message,
    of_opencv,
    of_ros_yaml,
)
from pf_tracking.io.calibration.keys import in_ros_keys
from pf_tracking.io.calibration.texts import (
    WAY_FORWARD,
    first_message,
    kitti_cameras,
    ost_cameras,
    refuse_vendor_formats,
)
from pf_tracking.io.calibration.tsai import parse_tsai
from pf_tracking.parameters import Parameters, Settings, flatten, parameter
from pf_tracking.text import AliasError, parse_storage, parse_yaml, read_text


@dataclass(frozen=True, kw_only=True)
class PoseParameters(Parameters):
    """The camera's pose: `height` and `tilt`, or `position` and `quaternion`."""

    prefix = "pose."

    height: float = parameter(
        0.0, "The camera's height above the ground; 0 for not given.", (0, 1000), "m"
    )
    tilt: float = parameter(
        0.0, "How far the camera looks down from level.", (-1.571, 1.571), "rad"
    )
    position: tuple[float, ...] = parameter((), "x, y and z of the camera in the world, in metres.")
    quaternion: tuple[float, ...] = parameter(
        (), "x, y, z and w of the optical frame in the world."
    )

    def pose(self) -> Pose | None:
        full, simple = bool(self.position or self.quaternion), bool(self.height or self.tilt)
        if full and simple:
            raise InputError(
                "give the pose as height and tilt, or position and quaternion, not both"
            )
        if full:
            return Pose.from_quaternion(self.position, self.quaternion)
        return Pose.from_height_and_tilt(self.height, self.tilt) if simple else None


@dataclass(frozen=True, kw_only=True)
class CalibrationParameters(Parameters):
    """Where the lens comes from."""

    calibration: str = parameter("", "A Tsai XML or ROS camera YAML file, in place of camera_info.")
    rectified: bool = parameter(False, "The images are rectified: use P, not K and D.")


def load_camera(path: str | PathLike[str], *, rectified: bool = False) -> Camera:
    """The camera in a Tsai XML file, or in any other calibration that has a `pose` key."""
    calibration = read_calibration(Path(path), rectified)
    with about(path):
        return calibration.camera()


def configured(settings: Settings) -> Calibration:
    """What the parameters say of the camera. A pose among them wins over the file's."""
    given, pose = settings[CalibrationParameters], settings[PoseParameters].pose()
    if not given.calibration:
        return Calibration(pose=pose)
    stored = read_calibration(Path(given.calibration).expanduser(), given.rectified)
    return Calibration(stored.lens, pose or stored.pose)


def read_calibration(path: Path, rectified: bool = False) -> Calibration:
    """The first camera in a file."""
    return read_calibrations([path], rectified)[0]


def read_calibrations(
    paths: Sequence[Path],
    rectified: bool = False,
    size: tuple[int, int] | None = None,
    unit: float = 1.0,
    posed: bool = True,
) -> list[Calibration]:
    """Every camera in the files. A file's `pose` is that of its first camera.

    OpenCV's stereo files count as one. They need the images' `size`, and their `unit` in metres.
    Unless `posed`, a `pose` key is not read.
    """
    found: list[Calibration] = []
    opencv: dict[Any, Any] = {}
    for index, path in enumerate(paths):
        text = read_text(path)
        if text.lstrip().startswith("<") and "<opencv_storage" not in text:
            with about(path):
                camera = parse_tsai(text)
            found.append(Calibration(camera.lens, camera.pose))
            continue
        if cameras := _plain_text(text, path, rectified, posed):
            found += cameras
            continue
        content = opencv | _parsed(first_message(text), path)
        if not posed:
            content.pop("pose", None)
        whole = {"R", "T"} <= set(content) and is_opencv(
            {k: v for k, v in content.items() if k != "T"}
        )
        opencv = content if is_opencv(content) and not whole and index < len(paths) - 1 else {}
        if not opencv:
            with about(path):
                found += _cameras(content, path, rectified, size, unit)
    return found


def _parsed(text: str, path: Path) -> dict[Any, Any]:
    try:
        return parse_storage(text, path)
    except AliasError:
        raise
    except InputError as error:
        raise InputError(f"{error}. {WAY_FORWARD}") from None


def _plain_text(text: str, path: Path, rectified: bool, posed: bool) -> list[Calibration]:
    """The cameras of a format that is not YAML, though it may end in a `pose` key."""
    body, *rest = re.split(r"(?m)^(?=pose:)", text, maxsplit=1)
    with about(path):
        refuse_vendor_formats(body)
        cameras = [of_ros_yaml(one, rectified) for one in ost_cameras(body, path)]
        cameras = cameras or [of_kitti(one) for one in kitti_cameras(body, path)]
    if cameras and rest and posed:
        content = parse_yaml("\n" * body.count("\n") + rest[0], path)
        with about(path):
            cameras[0] = replace(cameras[0], pose=_take_pose(content))
    return cameras


def _take_pose(content: dict[Any, Any]) -> Pose | None:
    given = flatten({"pose": content.pop("pose", {})})
    return Settings(given, [PoseParameters])[PoseParameters].pose()


def _cameras(
    content: dict[Any, Any], path: Path, rectified: bool, size: tuple[int, int] | None, unit: float
) -> list[Calibration]:
    pose = _take_pose(content)
    if is_opencv(content):
        cameras = of_opencv(content, rectified, size, unit)
    elif "cam0" in content:
        cameras = of_kalibr(content, rectified)
    elif is_message(content):
        cameras = [of_message(content, rectified)]
    elif pose and not content:
        cameras = [Calibration()]
    elif "camera_matrix" in (renamed := in_ros_keys(content, path)):
        cameras = [of_ros_yaml(renamed, rectified)]
    else:
        raise InputError(f"not a whole camera calibration: it has no camera_matrix. {WAY_FORWARD}")
    return [replace(cameras[0], pose=pose), *cameras[1:]]
