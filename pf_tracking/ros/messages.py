"""Tracks to messages and back.

Every number is cast here: a message field that is given the wrong numeric type is sent corrupted.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Vector3

from pf_tracking import msg
from pf_tracking.arrays import Array
from pf_tracking.track import Box, Track, TrackState, Vector


def time_message(nanoseconds: int) -> Time:
    return Time(sec=int(nanoseconds // 10**9), nanosec=int(nanoseconds % 10**9))


def point(values: Sequence[float] | Array) -> Point:
    return Point(x=float(values[0]), y=float(values[1]), z=float(values[2]))


def vector(values: Sequence[float]) -> Vector3:
    return Vector3(x=float(values[0]), y=float(values[1]), z=float(values[2]))


def box_message(box: Sequence[float]) -> Any:
    return msg.Box(x=float(box[0]), y=float(box[1]), width=float(box[2]), height=float(box[3]))


def box_of(message: Any) -> Box:
    return message.x, message.y, message.width, message.height


def track_message(track: Track) -> Any:
    message = msg.Track(
        id=int(track.id),
        state=int(track.state),
        label=track.label,
        age=float(track.age),
        time_unseen=float(track.time_unseen),
        confidence=float(track.confidence),
        evidence=float(track.evidence),
        visibility=[float(share) for share in track.visibility],
        has_box=bool(min(track.box[2:]) > 0),
        box=box_message(track.box),
        box_velocity=np.array(track.box_velocity, float),
        box_covariance=np.array(track.box_covariance, float).ravel(),
    )
    if track.position and track.velocity and track.size and track.covariance is not None:
        message.has_pose = True
        message.pose.pose.position = point(track.position)
        message.twist.twist.linear = vector(track.velocity)
        message.size = vector(track.size)
        message.pose.covariance.reshape(6, 6)[:3, :3] = track.covariance[:3, :3]
        message.twist.covariance.reshape(6, 6)[:3, :3] = track.covariance[3:, 3:]
    return message


def track_of(message: Any) -> Track:
    """The inverse of `track_message`, but for the covariance between position and velocity."""
    world: dict[str, Any] = {}
    if message.has_pose:
        covariance = np.zeros((6, 6))
        covariance[:3, :3] = message.pose.covariance.reshape(6, 6)[:3, :3]
        covariance[3:, 3:] = message.twist.covariance.reshape(6, 6)[:3, :3]
        world = {
            "position": _xyz(message.pose.pose.position),
            "velocity": _xyz(message.twist.twist.linear),
            "size": _xyz(message.size),
            "covariance": covariance,
        }
    return Track(
        id=message.id,
        state=TrackState(message.state),
        label=message.label,
        age=message.age,
        time_unseen=message.time_unseen,
        confidence=message.confidence,
        evidence=message.evidence,
        visibility=tuple(message.visibility),
        box=box_of(message.box),
        box_velocity=tuple(message.box_velocity.tolist()),
        box_covariance=message.box_covariance.reshape(4, 4),
        **world,
    )


def _xyz(message: Point | Vector3) -> Vector:
    return message.x, message.y, message.z
