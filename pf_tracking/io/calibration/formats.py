"""What each format of calibration says about its cameras."""

import logging
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError, about
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.geometry.lens import Lens
from pf_tracking.io.calibration.keys import Content, has_matrix, size_and_model
from pf_tracking.io.calibration.unsized_lens import UnsizedLens

LOG = logging.getLogger(__name__)
_ORIGIN = Pose(np.zeros(3), np.eye(3))
_KALIBR_MODELS = {
    "radtan": "plumb_bob",
    "equidistant": "equidistant",
    "equi": "equidistant",
    "none": "plumb_bob",
}
_OPENCV_NAMES = {
    "M": ("M{}", "K{}", "cameraMatrix{}", "camera_matrix_{}"),
    "D": ("D{}", "distCoeffs{}", "dist_coeffs_{}"),
}


@dataclass(frozen=True)
class Calibration:
    """What is known of a camera. `pose` is in the world, and `mount` in the frame of its rig.

    A mount `from_projection` follows the sign rule of ROS's P. `name` may say left or right.
    """

    lens: Lens | None = None
    pose: Pose | None = None
    mount: Pose | None = None
    from_projection: bool = False
    name: str = ""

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


def of_camera_info(info: Any, rectified: bool = False) -> Calibration:
    """The calibration of the images that go with a CameraInfo, from rclpy or from a bag."""
    k, d, r, p = (
        np.array(getattr(info, name if hasattr(info, name) else name.upper()), float)
        for name in "kdrp"
    )
    size = int(info.width), int(info.height)
    lens, mount = _of_ros(size, k, d, info.distortion_model, r, p, rectified)
    roi = info.roi
    if roi.width and roi.height:
        size = int(roi.width), int(roi.height)
    binning = np.array([info.binning_x or 1, info.binning_y or 1])
    matrix = lens.matrix.copy()
    matrix[:2, 2] -= roi.x_offset, roi.y_offset
    matrix[:2] /= binning[:, None]
    width, height = (size // binning).tolist()
    frame = info.header.frame_id if hasattr(info, "header") else ""
    return Calibration(
        Lens((width, height), matrix, lens.distortion, lens.model),
        None,
        mount,
        True,
        frame,
    )


def is_message(content: Content) -> bool:
    return {"width", "height", "distortion_model", *"dkrp"} <= {str(k).lower() for k in content}


def of_message(content: Content, rectified: bool) -> Calibration:
    """A CameraInfo as `topic echo` prints it, in ROS 1 or 2."""

    def section(name: str) -> Content:
        return given[name] if isinstance(given.get(name), dict) else {}

    def counts(of: Content, names: str) -> dict[str, int]:
        return {n: int(_numbers(of, n, 1)[0]) if n in of else 0 for n in names.split()}

    given = {str(key).lower(): value for key, value in content.items()}
    info = SimpleNamespace(
        header=SimpleNamespace(frame_id=str(section("header").get("frame_id", ""))),
        roi=SimpleNamespace(**counts(section("roi"), "x_offset y_offset width height")),
        distortion_model=str(given["distortion_model"] or ""),
        **counts(given, "width height binning_x binning_y"),
        **{n: _numbers(given, n, size) for n, size in zip("dkrp", (None, 9, 9, 12), strict=True)},
    )
    return of_camera_info(info, rectified)


def of_kitti(content: Content) -> Calibration:
    p = _numbers(content, "projection_matrix", 12).reshape(3, 4)
    return Calibration(UnsizedLens(_guessed_size(p), p[:, :3]), mount=Pose(_centre(p), np.eye(3)))


def of_ros_yaml(content: Content, rectified: bool) -> Calibration:
    k = _numbers(content, "camera_matrix", 9)
    if k[6:8].all() and not k[[2, 5]].any():  # by columns, as MATLAB and Open3D store it
        k = k.reshape(3, 3).T.ravel()
    sized = "image_width" in content or "image_height" in content
    width, height = (
        (_numbers(content, name, 1)[0] for name in ("image_width", "image_height"))
        if sized
        else _guessed_size(k.reshape(3, 3))
    )
    has_p = rectified or "projection_matrix" in content
    p = _numbers(content, "projection_matrix", 12) if has_p else np.zeros(12)
    r = (
        _numbers(content, "rectification_matrix", 9)
        if "rectification_matrix" in content
        else np.zeros(9)
    )
    d = (
        _numbers(content, "distortion_coefficients")
        if "distortion_coefficients" in content
        else np.zeros(0)
    )
    model = str(content.get("distortion_model", "radtan" if len(d) > 5 else "plumb_bob"))
    if model == "radtan":
        d, model = np.append(d, 0) if len(d) == 4 else d, "plumb_bob"
    if model == "plumb_bob" and len(d) == 4 and any(d) and not rectified:
        raise InputError(
            "plumb_bob takes 5 distortion coefficients, not 4: for a fisheye lens write "
            "`distortion_model: equidistant`, and otherwise add a fifth of 0"
        )
    lens, mount = _of_ros((int(width), int(height)), k, d, model, r, p, rectified)
    if not sized:
        lens = UnsizedLens(lens.size, lens.matrix, lens.distortion, lens.model)
    return Calibration(lens, None, mount, True, str(content.get("camera_name", "")))


def of_kalibr(content: Content, rectified: bool) -> list[Calibration]:
    if rectified:
        raise InputError("a Kalibr camchain describes raw images only, but rectified is set")
    found: list[Calibration] = []
    while (name := f"cam{len(found)}") in content:
        with about(name):
            camera = content[name] if isinstance(content[name], dict) else {}
            kind, model = (
                camera.get("camera_model", "pinhole"),
                str(camera.get("distortion_model", "none")),
            )
            if kind != "pinhole" or model not in _KALIBR_MODELS:
                raise InputError(
                    f"the model {kind}-{model} is not supported: use pinhole-radtan or pinhole-equi"
                )
            if "distortion_model" not in camera and camera.get("distortion_coeffs"):
                LOG.warning("%s has no distortion_model: not using its distortion_coeffs", name)
            (fx, fy, cx, cy), (width, height) = (
                _numbers(camera, "intrinsics", 4),
                _numbers(camera, "resolution", 2),
            )
            distortion = () if model == "none" else tuple(_numbers(camera, "distortion_coeffs", 4))
            matrix = np.array([fx, 0, cx, 0, fy, cy, 0, 0, 1])
            lens = Lens((int(width), int(height)), matrix, distortion, _KALIBR_MODELS[model])
            found.append(
                Calibration(lens, mount=_kalibr_mount(camera, found[-1].mount if found else None))
            )
    return found


def is_opencv(content: Content) -> bool:
    return ({"R", "T"} <= set(content) and not has_matrix(content)) or any(
        name.format(1) in content for name in _OPENCV_NAMES["M"]
    )


def of_opencv(
    content: Content, rectified: bool, size: tuple[int, int] | None, unit: float
) -> list[Calibration]:
    """The two cameras of `stereoCalibrate`'s files, together. `unit` is theirs, in metres."""
    shared = size_and_model(content)
    fisheye = shared.get("distortion_model") == "equidistant"
    if "image_width" in shared:
        size = (
            int(_numbers(shared, "image_width", 1)[0]),
            int(_numbers(shared, "image_height", 1)[0]),
        )
    if size is None:
        raise InputError(
            "OpenCV's files do not state the image size: add image_width and image_height"
        )
    if rectified:
        projections = [_numbers(content, name, 12).reshape(3, 4) for name in ("P1", "P2")]
        return [
            Calibration(Lens(size, p[:, :3]), mount=Pose(unit * _centre(p), np.eye(3)))
            for p in projections
        ]
    lenses = []
    for number in (1, 2):
        m, d = (
            next(
                (one for name in names if (one := name.format(number)) in content),
                names[0].format(number),
            )
            for names in _OPENCV_NAMES.values()
        )
        matrix, distortion = _numbers(content, m, 9), _numbers(content, d)
        if distortion[8:].any():
            raise InputError(f"{d} has thin-prism or tilt terms, which are not supported")
        model = "rational_polynomial" if len(distortion) > 5 else "plumb_bob"
        lenses.append(
            Lens(size, matrix, tuple(distortion[:8]), "equidistant" if fisheye else model)
        )
    second = _rigid(_numbers(content, "R", 9), unit * _numbers(content, "T", 3), "R").inverse()
    return [Calibration(lenses[0], mount=_ORIGIN), Calibration(lenses[1], mount=second)]


def _of_ros(
    size: tuple[int, int], k: Array, d: Array, model: str, r: Array, p: Array, rectified: bool
) -> tuple[Lens, Pose]:
    """A calibration from ROS's matrices. The rig's frame is that of the rectified left camera."""
    p = p.reshape(3, 4)
    if rectified or (k[0] == 0 and p[0, 0] != 0):
        if not rectified and d.any():
            LOG.warning(
                "the calibration has distortion, but its K is zero: P is used and the distortion "
                "ignored. Give K if the images are raw, or set rectified if they are not."
            )
        return Lens(size, p[:, :3]), Pose(_centre(p), np.eye(3))
    lens = Lens(size, k, *_distortion(d, model or "plumb_bob"))
    return lens, _rigid(r if r.any() else np.eye(3), _centre(p), "the rectification matrix")


def _distortion(d: Array, model: str) -> tuple[tuple[float, ...], str]:
    """The coefficients and their model, where the count and the stated model may disagree.

    Drivers fill a list of fixed length in OpenCV's order: k1, k2, p1, p2, k3, k4, k5, k6.
    """
    if model in ("plumb_bob", "rational_polynomial") and len(d) in (4, 5, 8, 12, 14):
        if d[8:].any():
            raise InputError("the distortion has thin-prism or tilt terms, which are not supported")
        return tuple(d[:8]), "rational_polynomial" if len(d) > 5 else "plumb_bob"
    if model == "equidistant" and len(d) > 4:
        if not d[4:].any():
            return tuple(d[:4]), model
        if len(d) >= 8 and not (d[2:4].any() or d[6:].any()):
            return tuple(d[[0, 1, 4, 5]]), model
    return tuple(d), model


def _guessed_size(matrix: Array) -> tuple[int, int]:
    width, height = np.clip(2 * matrix[:2, 2], 1, 1e6)
    return round(width), round(height)


def _centre(projection: Array) -> Array:
    focal = projection.diagonal()[:2]
    return np.append(-projection[:2, 3] / focal, 0.0) if focal.all() else np.zeros(3)


def _kalibr_mount(camera: Content, previous: Pose | None) -> Pose | None:
    def transform(name: str) -> Pose:
        matrix = _numbers(camera, name, 16).reshape(4, 4)
        return _rigid(matrix[:3, :3], matrix[:3, 3], name)

    if previous is not None and "T_cn_cnm1" in camera:
        return previous.then(transform("T_cn_cnm1").inverse())
    if "T_imu_cam" in camera:
        return transform("T_imu_cam")
    return transform("T_cam_imu").inverse() if "T_cam_imu" in camera else _ORIGIN


def _rigid(rotation: Array, position: Array, name: str) -> Pose:
    rotation = rotation.reshape(3, 3)
    if not (np.abs(rotation @ rotation.T - np.eye(3)).max() < 0.01 and np.linalg.det(rotation) > 0):
        raise InputError(f"{name} is not a rotation")
    return Pose(position, rotation)


def _numbers(content: Content, name: str, count: int | None = None) -> Array:
    if name not in content:
        raise InputError(f"not a whole camera calibration: it has no {name}")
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
