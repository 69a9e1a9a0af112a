"""Kristan's local-motion cue: a target is also recognised by the way its pixels move.

Two look-alikes who cross have the same colours, but not the same optical flow.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel

_ANGLE_SCALE, _SPEED_SCALE, _UNIFORM = 0.1, 0.3, 0.01
_STILL = 0.2  # target sizes a second: a slower flow has no direction


class Flow(NamedTuple):
    """Corners (n, 2) of the present image, and their velocities (n, 2) in pixels a second."""

    points: Array
    velocities: Array


NO_FLOW = Flow(np.zeros((0, 2)), np.zeros((0, 2)))


def measure_flow(
    previous: Array, present: Array, dt: float, count: int, mask: Array | None = None
) -> Flow:
    """Follow Shi-Tomasi corners of a grey image back into the one before."""
    corners = cv2.goodFeaturesToTrack(present, count, 0.01, 2, mask=mask)
    if corners is None or dt <= 0:
        return NO_FLOW
    before, found, _ = cv2.calcOpticalFlowPyrLK(present, previous, corners, None, winSize=(9, 9))
    kept = found.ravel() > 0
    points = corners[kept, 0].astype(float)
    return Flow(points + 0.5, (points - before[kept, 0]) / dt)


class LocalMotion:
    """The speed and direction that one target's flow is expected to have."""

    def __init__(self) -> None:
        self.reference: tuple[float, float] | None = None

    def log_likelihoods(self, flow: Flow, boxes: Array) -> Array:
        """The log likelihoods of boxes (n, 4), which are in the pixels of the flow."""
        if self.reference is None:
            return np.zeros(len(boxes))
        return _log_likelihoods(mean_flows(*flow, boxes), boxes, *self.reference)

    def learn(self, flow: Flow, box: Array, velocity: tuple[float, float]) -> None:
        """Adapt to the flow in a box, as far as it agrees with the tracker's own velocity."""
        x, y = mean_flows(*flow, box[None])[0].tolist()
        if math.isnan(x):
            return
        speed, angle = math.hypot(x, y), math.atan2(y, x)
        if self.reference is None:
            self.reference = speed, angle
            return
        still = _STILL * math.sqrt(box[2] * box[3])
        own = math.hypot(*velocity), math.atan2(velocity[1], velocity[0])
        off_angle, off_speed = differences(speed, angle, *own, still)
        old_speed, old_angle = self.reference
        self.reference = (
            old_speed + likelihood(0.0, off_speed) * (speed - old_speed),
            old_angle + likelihood(off_angle, 0.0) * math.remainder(angle - old_angle, math.tau),
        )


@kernel
def mean_flows(points: Array, velocities: Array, boxes: Array) -> Array:
    """The Epanechnikov-weighted flow (n, 2) in each box, or NaN where it has no corner."""
    means = np.empty((len(boxes), 2))
    for n in range(len(boxes)):
        half_width, half_height = boxes[n, 2] / 2, boxes[n, 3] / 2
        total = x = y = 0.0
        for k in range(len(points)):
            across = (points[k, 0] - boxes[n, 0] - half_width) / half_width
            down = (points[k, 1] - boxes[n, 1] - half_height) / half_height
            weight = max(1 - across * across - down * down, 0.0)
            total += weight
            x += weight * velocities[k, 0]
            y += weight * velocities[k, 1]
        means[n, 0], means[n, 1] = (x / total, y / total) if total > 0 else (np.nan, np.nan)
    return means


@kernel
def differences(
    speed: float, angle: float, other_speed: float, other_angle: float, still: float
) -> tuple[float, float]:
    """How unlike two flows are in direction and in speed, each from 0 to 1."""
    turn = abs((angle - other_angle + np.pi) % (2 * np.pi) - np.pi) / np.pi
    return (
        turn if min(speed, other_speed) > still else 1.0,
        abs(speed - other_speed) / (speed + other_speed)
        if max(speed, other_speed) > still
        else 0.0,
    )


@kernel
def likelihood(off_angle: float, off_speed: float) -> float:
    return (1 - _UNIFORM) * np.exp(-off_angle / _ANGLE_SCALE - off_speed / _SPEED_SCALE) + _UNIFORM


@kernel
def _log_likelihoods(flows: Array, boxes: Array, speed: float, angle: float) -> Array:
    logs = np.empty(len(flows))
    for n in range(len(flows)):
        x, y = flows[n, 0], flows[n, 1]
        off_angle = off_speed = 1.0
        if not np.isnan(x):
            still = _STILL * np.sqrt(boxes[n, 2] * boxes[n, 3])
            off_angle, off_speed = differences(
                np.hypot(x, y), np.arctan2(y, x), speed, angle, still
            )
        logs[n] = np.log(likelihood(off_angle, off_speed))
    return logs
