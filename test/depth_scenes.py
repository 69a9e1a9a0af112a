"""A person before a depth camera, and its depth in each form that drivers publish."""

import struct

import cv2
import numpy as np
from scenes import walker

from pf_tracking.simulation.ride import Ride, mounted
from pf_tracking.simulation.scene import Scene

POSE = mounted(-4, 0, 0)
WALKER = walker((0.4, 0, 3.5), (3, 0, 0.5), (9, 0, -3))
FORMS = "16UC1", "32FC1", "16UC1; compressedDepth png", "32FC1; compressedDepth"


def passing(count=35):
    ride = Ride(Scene([WALKER]), POSE)
    return [ride.posed_frame(tenths / 10, depth=True) for tenths in range(1, count + 1)]


def optical(time):
    return (WALKER.position(time) - POSE.position) @ POSE.rotation


def millimetres(depth):
    return np.rint(1000 * depth).astype(np.uint16)


def depth_fields(depth, form):
    """Those of an Image, or of a CompressedImage."""
    samples = millimetres(depth) if "16" in form else np.where(depth > 0, depth, np.nan)
    if form in FORMS[:2]:
        rows, columns = depth.shape
        shape = {"height": rows, "width": columns, "step": columns * samples.itemsize}
        return {"encoding": form, "is_bigendian": 0, "data": samples.tobytes(), **shape}
    scale, offset = 10100.0, -1009.0
    if "32" in form:
        samples = np.nan_to_num(np.rint(scale / samples + offset)).astype(np.uint16)
    data = struct.pack("<iff", 0, scale, offset) + cv2.imencode(".png", samples)[1].tobytes()
    return {"format": form, "data": data}
