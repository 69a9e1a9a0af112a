"""Tsai's camera model, as PETS stores it in XML."""

import math
import re
from xml.etree import ElementTree

import numpy as np

from pf_tracking.errors import InputError
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.geometry.lens import Lens

_MOST = 1e10  # the Earth's radius is 6e9 mm


def parse_tsai(text: str) -> Camera:
    """The camera in the text of a Tsai file, whose lengths are in millimetres."""
    from scipy.spatial.transform import Rotation

    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text))
    except ElementTree.ParseError as error:
        raise InputError(f"not valid XML: {error}") from None
    width, height, dpx, dpy = _numbers(root, "Geometry", "width height dpx dpy", positive=True)
    focal, sx = _numbers(root, "Intrinsic", "focal sx", positive=True)
    kappa, cx, cy = _numbers(root, "Intrinsic", "kappa1 cx cy")
    *translation, rx, ry, rz = _numbers(root, "Extrinsic", "tx ty tz rx ry rz")

    fx, fy = focal * sx / dpx, focal / dpy
    corner = math.hypot(max(cx, width - cx) / fx, max(cy, height - cy) / fy)
    lens = Lens(
        (int(width), int(height)),
        np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]]),
        _rational(kappa * focal**2, 1.06 * corner),
        "rational_polynomial",
    )
    to_world = Rotation.from_euler("xyz", [rx, ry, rz]).as_matrix().T
    return Camera(lens, Pose(-to_world @ translation / 1000, to_world))


def _numbers(
    root: ElementTree.Element, tag: str, names: str, positive: bool = False
) -> list[float]:
    element = root.find(f".//{tag}")
    if element is None:
        raise InputError(f"not a Tsai calibration: it has no <{tag}>")
    values = []
    for name in names.split():
        if name not in element.attrib:
            raise InputError(f"<{tag}> has no {name}")
        try:
            value = float(element.attrib[name])
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or (positive and value <= 0):
            kind = "a positive number" if positive else "a number"
            raise InputError(f"{name} in <{tag}> must be {kind}, not {element.attrib[name]!r}")
        if abs(value) > _MOST or (positive and value < 1 / _MOST):
            raise InputError(f"{name} in <{tag}> is {value:g}, which no camera has")
        values.append(value)
    return values


def _rational(kappa: float, reach: float) -> tuple[float, ...]:
    """CameraInfo's coefficients for Tsai's distortion, which is defined the other way round."""
    if kappa == 0:
        return ()
    if 1 + 3 * kappa * reach**2 <= 0:
        raise InputError("kappa1 is so negative that the image would fold over itself")
    if abs(kappa) * reach**2 > 100 or reach > 100:
        raise InputError("kappa1 and focal describe a lens that no camera has")
    bent = np.linspace(0, reach, 100)
    gain = 1 / (1 + kappa * bent**2)
    squared = (bent / gain) ** 2
    terms = np.column_stack([squared, squared**2, squared**3, -gain * squared])
    k1, k2, k3, k4 = np.linalg.lstsq(terms, gain - 1, rcond=None)[0]
    return k1, k2, 0.0, 0.0, k3, k4, 0.0, 0.0
