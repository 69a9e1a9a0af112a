"""Calibrations that are not YAML or XML, and CameraInfo as `topic echo` prints it."""

import logging
import re
from pathlib import Path

from pf_tracking.errors import InputError
from pf_tracking.io.calibration.keys import Content

WAY_FORWARD = (
    "The formats are ROS camera YAML or ost.txt, OpenCV's YAML or XML, Kalibr, KITTI and Tsai XML. "
    "To get one from a running driver: ros2 topic echo --once CAMERA/camera_info > camera.yaml"
)
# Both list several resolutions, and neither says whether the images were rectified since.
_VENDORS = {
    "a ZED's factory calibration": r"^\s*\[(LEFT|RIGHT)_CAM_\w+\]",
    "a RealSense's list of intrinsics": r"^\s*Intrinsic (of \"|Parameters:)",
}
_OST_KEYS = {
    "width": "image_width",
    "height": "image_height",
    "camera matrix": "camera_matrix",
    "distortion": "distortion_coefficients",
    "rectification": "rectification_matrix",
    "projection": "projection_matrix",
}
_KITTI = re.compile(r"^[ \t]*P(?:_rect_0)?([0-3]):?((?:[ \t]+[-+.\deE]+)+)[ \t]*$", re.MULTILINE)
_log = logging.getLogger(__name__)


def refuse_vendor_formats(text: str) -> None:
    for what, mark in _VENDORS.items():
        if re.search(mark, text, re.MULTILINE):
            raise InputError(f"this is {what}, which is not read. {WAY_FORWARD}")


def first_message(text: str) -> str:
    """`topic echo` ends each message with `---`. Any other text comes back as it is."""
    parts = re.split(r"^---[ \t]*$", text, flags=re.MULTILINE)
    for part in parts if len(parts) > 1 else ():
        if re.search(r"^binning_x:|^header:", part, re.MULTILINE):
            return part + "".join(re.findall(r"(?ms)^pose:.*", parts[-1] * (part != parts[-1])))
    return text


def ost_cameras(text: str, path: Path) -> list[Content]:
    """Each camera of `camera_calibration`'s ost.txt, in the keys of its YAML."""
    cameras = []
    for section in re.split(r"(?mi)^\s*\[image\]\s*$", text)[1:]:
        camera: Content = {}
        numbers: list[str] = []
        for line in (one.partition("#")[0].strip() for one in section.split("\n")):
            if line.startswith("["):
                camera["camera_name"] = line.strip("[]")
            elif line[:1].isalpha():
                key = " ".join(line.lower().split())
                numbers = camera[_OST_KEYS.get(key, key)] = []
            else:
                numbers += line.split()
        if len(camera.get("distortion_coefficients", ())) == 4:
            _log.warning("%s has 4 distortion coefficients: taking it for a fisheye", path)
            camera["distortion_model"] = "equidistant"
        cameras.append(camera)
    return cameras


def kitti_cameras(text: str, path: Path) -> list[Content]:
    """KITTI's colour cameras, or else its grey ones. Their images are rectified."""
    rows = {found[1]: found[2].split() for found in _KITTI.finditer(text)}
    chosen = [n for n in "23" if n in rows] or sorted(rows)
    if len(rows) > len(chosen):
        _log.warning("%s: taking KITTI's colour cameras, P2 and then P3", path)
    return [{"projection_matrix": rows[n]} for n in chosen]
