"""One camera's calibration under the keys that other tools use, renamed to those of ROS."""

import logging
import re
from pathlib import Path
from typing import Any

from pf_tracking.errors import InputError

Content = dict[Any, Any]
_log = logging.getLogger(__name__)

# Keys are matched in lower case, with letters and digits only.
_OTHER_NAMES = {
    "camera_matrix": "k|m|mtx|(camera|cam|intrinsics?|calibration|k)(matrix|mat|mtx)|"
    "(camera)?intrinsics?",
    "distortion_coefficients": "d|kc|coeffs|(camera|lens)?dist(ortion)?"
    "(coef+s?|coefficients?|params|parameters|matrix|vector)?",
    "distortion_model": "(distortion|dist|camera|lens)?(model|modeltype)|distortiontype|cameratype",
    "projection_matrix": "projection(matrix)?",
    "rectification_matrix": "rectification(matrix)?",
    "image_width": "(image|img|frame)?(width|w|cols)",
    "image_height": "(image|img|frame)?(height|h|rows)",
    "size": "(image|img|frame)?size|(image)?resolution|dim",
    "fisheye": "(is|use)?fisheye(model)?",
    "fx": "fx|fu",
    "fy": "fy|fv",
    "cx": "cx|cu|ppx|u0",
    "cy": "cy|cv|ppy|v0",
    **{name: name for name in ("k1", "k2", "k3", "k4", "k5", "k6", "p1", "p2")},
}
_MODELS = {
    "equidistant": "equi(distant)?|.*fisheye|kannalabrandt[48]?",
    "radtan": "opencv|radtan|radialtangential|(distortion)?brownconrady",
}
_MATTERS = re.compile(
    "dist(?!ance)|coef|radial|tangential|skew|intrinsic|extrinsic|rotation|translation|"
    "pose|position|quaternion|tilt|pitch|baseline|binning|^([rt]|[rt]vecs?|xi|s[1-4]|roll|yaw)$|"
    "^(camera|mount|mounting)height$"
)


def has_matrix(content: Content) -> bool:
    return any(_meaning(key) in ("camera_matrix", "fx") for key in content)


def size_and_model(content: Content) -> Content:
    """What a file of several cameras says of all their images and lenses."""
    shared = ("image_width", "image_height", "size", "distortion_model", "fisheye")
    found = {_meaning(key): value for key, value in content.items() if _meaning(key) in shared}
    found |= {key: content[key] for key in shared if key in content}
    _settle_model(found)
    _gather(found)
    return found


def in_ros_keys(content: Content, path: Path) -> Content:
    """A calibration's content under the keys that ROS uses.

    A key of ROS's own wins over another name. One that may matter and is not used is named.
    """
    found = {key: value for key, value in content.items() if key in _OTHER_NAMES and "_" in key}
    unused = []
    sources: dict[str, str] = {}
    for label, key, value in _entries(content, found):
        meaning = _meaning(key)
        if meaning == "distortion_model" and "dist" not in _bare(key):
            model = _bare(_single(value))  # which may as well be the camera's make
            if model == "pinhole":
                continue
            if not re.fullmatch(
                "|".join([*_MODELS.values(), "plumbbob|rationalpolynomial"]), model
            ):
                unused.append(label)
                continue
        if meaning and meaning not in found:
            found[meaning], sources[meaning] = value, label
        elif (meaning and found[meaning] != value) or (not meaning and _MATTERS.search(_bare(key))):
            unused.append(label)
    _settle_model(found)
    _gather(found)
    unused += [
        label for meaning, label in sources.items() if "_" not in meaning and meaning in found
    ]
    if unused and "camera_matrix" in found:
        _log.warning("%s: not using %s", path, ", ".join(unused[:12]))
    return found | {"camera_name": content.get("camera_name", "")}


def _bare(key: Any) -> str:
    """A key without the `Camera.` or `Camera1.` that ORB-SLAM puts before it."""
    name = re.sub(r"^camera1?\.(?!type)", "", str(key).lower())
    return re.sub(r"[\W_]", "", name.replace("camera.type", "model"))


def _meaning(key: Any) -> str:
    return next((name for name, form in _OTHER_NAMES.items() if re.fullmatch(form, _bare(key))), "")


def _entries(content: Content, taken: Content) -> list[tuple[str, Any, Any]]:
    """The label, key and value of what is not `taken`, and then of what is in its sections."""
    plain, nested, whole = [], [], has_matrix(content)
    for key, value in content.items():
        section = isinstance(value, dict) and "data" not in value
        if section and (not whole or _meaning(key) or "dist" in _bare(key)):
            taken.pop(key, None)
            nested += [(f"{key}.{inner}", inner, one) for inner, one in value.items()]
        elif key not in taken:
            plain.append((str(key), key, value))
    return plain + nested


def _single(value: Any) -> Any:
    """A value without the list that OpenCV's XML puts around it."""
    return value[0] if isinstance(value, list) and len(value) == 1 else value


def _settle_model(found: Content) -> None:
    """A pinhole says nothing of the distortion."""
    given = str(_single(found.pop("distortion_model", "pinhole"))).strip('"')
    if _bare(given) != "pinhole":
        known = (name for name, form in _MODELS.items() if re.fullmatch(form, _bare(given)))
        found["distortion_model"] = next(known, given)
    if str(_single(found.pop("fisheye", 0))).lower() in ("1", "true"):
        found["distortion_model"] = "equidistant"


def _gather(found: Content) -> None:
    """Put single numbers together, and take those that are used out of `found`."""
    if "image_width" not in found and isinstance(size := found.get("size"), list | dict):
        size = size.get("data") if isinstance(size, dict) else size
        if isinstance(size, list) and len(size) == 2:
            found["image_width"], found["image_height"] = size
            del found["size"]
    if "camera_matrix" not in found and "fx" in found:
        if missing := [name for name in ("fy", "cx", "cy") if name not in found]:
            raise InputError(f"not a whole camera calibration: it has fx, but no {missing[0]}")
        fx, fy, cx, cy = (_single(found.pop(name)) for name in ("fx", "fy", "cx", "cy"))
        found["camera_matrix"] = [fx, 0, cx, 0, fy, cy, 0, 0, 1]
    if "distortion_coefficients" not in found and "k1" in found:
        names = ["k1", "k2", "p1", "p2", "k3"]
        if found.get("distortion_model") == "equidistant":
            names = ["k1", "k2", "k3", "k4"]
        elif "k4" in found and "p1" not in found:
            raise InputError(
                "k1 to k4 alone suggest a fisheye: add `distortion_model: equidistant`"
            )
        elif "k4" in found:
            names += ["k4", "k5", "k6"]
        found["distortion_coefficients"] = [_single(found.pop(name, 0)) for name in names]
