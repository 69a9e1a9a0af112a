"""Telling a camera's optical frame from its body frame, which simulators put on their images.

By REP 103 an optical frame has x right, y down and z forward. A body frame has x forward, y left
and z up.
"""

import re

import numpy as np

from pf_tracking.geometry.camera import Pose

OPTICAL_IN_BODY = Pose(np.zeros(3), np.array([[0.0, 0, 1], [-1, 0, 0], [0, -1, 0]]))
_LEVEL = 0.3  # the most that an axis rises or falls, for each metre along it, if it is level
_UPRIGHT = 0.5  # and the least that it rises, if it is within 60 degrees of straight up
_LOWEST = 0.05  # metres: a camera below this is in a world that has no ground


def is_named_as_body(name: str) -> bool:
    """Whether a frame is named as a robot's links are, or as Gazebo names a sensor within one."""
    return "optical" not in name.lower() and bool(re.search(r"link|_frame$|::|/.+/", name))


def is_body_frame(name: str, pose: Pose) -> bool | None:
    """Whether a camera's frame has x forward, by its pose over the ground. None if unclear.

    Taken for an optical frame, a body frame lies on its side, and looks at the ceiling. That tells
    it, unless it faces the floor: it then looks like a level camera on its side.
    """
    x_up, y_up, z_up = pose.rotation[2].tolist()
    if "optical" in name.lower() or pose.position[2] < _LOWEST or abs(y_up) > _LEVEL:
        return False
    if z_up > _UPRIGHT:
        return True
    return None if x_up < 0 and z_up > -_LEVEL and is_named_as_body(name) else False
