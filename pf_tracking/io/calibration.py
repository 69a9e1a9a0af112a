"""Cameras from calibration files and from CameraInfo."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError, about
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.geometry.lens import Lens
from pf_tracking.io.text import parse_yaml, read_text
from pf_tracking.io.tsai import parse_tsai
from pf_tracking.parameters import Parameters, Settings, flatten, parameter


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


@dataclass(frozen=True)
class Calibration:
    """What is known of a camera so far."""

    lens: Lens | None = None
    pose: Pose | None = None

    def camera(self) -> Camera:
        if self.lens is None:
            raise InputError("the pose is given, but no camera_matrix, and no camera_info has one")
        if self.pose is None:
            raise InputError(
                "the camera's pose is missing: add `pose: {height: 2.5, tilt: 0.4}` (metres, "
                "radians), or a pose with a position and a quaternion"
            )
        camera = Camera(self.lens, self.pose)
        camera.require_ground()
        return camera


def load_camera(path: str | PathLike[str], *, rectified: bool = False) -> Camera:
    """The camera in a Tsai XML file, or in a ROS camera YAML file that has a `pose` key."""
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
    text = read_text(path)
    if text.lstrip().startswith("<"):
        with about(path):
            camera = parse_tsai(text)
        return Calibration(camera.lens, camera.pose)
    content = parse_yaml(text, path)
    with about(path):
        pose = Settings(flatten({"pose": content.pop("pose", {})}), [PoseParameters])[
            PoseParameters
        ].pose()
        return Calibration(None if pose and not content else _yaml_lens(content, rectified), pose)


def lens_of_camera_info(info: Any, rectified: bool = False) -> Lens:
    """The lens of the images that go with a CameraInfo, from rclpy or from a bag."""
    k, d, p = (getattr(info, name if hasattr(info, name) else name.upper()) for name in "kdp")
    size = int(info.width), int(info.height)
    lens = _lens(size, np.array(k, float), d, info.distortion_model, np.array(p, float), rectified)
    roi = info.roi
    if roi.width and roi.height:
        size = int(roi.width), int(roi.height)
    binning = np.array([info.binning_x or 1, info.binning_y or 1])
    matrix = lens.matrix.copy()
    matrix[:2, 2] -= roi.x_offset, roi.y_offset
    matrix[:2] /= binning[:, None]
    width, height = (size // binning).tolist()
    return Lens((width, height), matrix, lens.distortion, lens.model)


def _lens(size: tuple[int, int], k: Array, d: Any, model: str, p: Array, rectified: bool) -> Lens:
    if rectified or (k[0] == 0 and p[0] != 0):
        return Lens(size, p.reshape(3, 4)[:, :3])
    return Lens(size, k, tuple(d), model or "plumb_bob")


def _yaml_lens(content: dict[Any, Any], rectified: bool) -> Lens:
    k = _numbers(content, "camera_matrix", 9)
    width, height = (_numbers(content, name, 1)[0] for name in ("image_width", "image_height"))
    needs_p = rectified or (k[0] == 0 and "projection_matrix" in content)
    p = _numbers(content, "projection_matrix", 12) if needs_p else np.zeros(12)
    d = _numbers(content, "distortion_coefficients") if "distortion_coefficients" in content else ()
    model = str(content.get("distortion_model", "plumb_bob"))
    if model == "plumb_bob" and len(d) == 4 and any(d) and not rectified:
        raise InputError(
            "plumb_bob takes 5 distortion coefficients, not 4: for a fisheye lens write "
            "`distortion_model: equidistant`, and otherwise add a fifth of 0"
        )
    return _lens((int(width), int(height)), k, d, model, p, rectified)


def _numbers(content: dict[Any, Any], name: str, count: int | None = None) -> Array:
    if name not in content:
        raise InputError(f"not a ROS camera calibration: it has no {name}")
    value = content[name]
    try:
        numbers = np.array(value.get("data") if isinstance(value, dict) else value, float).ravel()
    except (TypeError, ValueError, OverflowError):
        numbers = np.array([np.nan])
    if not np.isfinite(numbers).all():
        raise InputError(f"{name} holds something that is not a finite number")
    if count is not None and len(numbers) != count:
        raise InputError(f"{name} has {len(numbers)} numbers, not {count}")
    return numbers
