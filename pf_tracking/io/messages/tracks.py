"""Tracks as the fields of our messages and back, for rclpy and for bags alike."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.track import CONFIRMED, Box, Track, TrackState, Vector

UNNAMED_CAMERA = "camera"
"""The frame that is given to a camera whose images name none."""


def track_fields(track: Track) -> dict[str, Any]:
    """The fields of a track's message, nested as the message is.

    Every number is cast, since rclpy sends a wrong type corrupted.
    """
    fields: dict[str, Any] = {
        "id": int(track.id),
        "state": int(track.state),
        "label": track.label,
        **{
            name: float(getattr(track, name))
            for name in ("age", "time_unseen", "confidence", "evidence")
        },
        "visibility": [float(share) for share in track.visibility],
        "has_box": bool(min(track.box[2:]) > 0),
        "box": _named(("x", "y", "width", "height"), track.box),
        "box_velocity": np.array(track.box_velocity, float),
        "box_covariance": np.array(track.box_covariance, float).ravel(),
        "outline": []
        if track.outline is None
        else [_named("xy", one) for one in track.outline.tolist()],
    }
    if track.position and track.velocity and track.size and track.covariance is not None:
        blocks = np.zeros((2, 6, 6))
        blocks[0, :3, :3], blocks[1, :3, :3] = track.covariance[:3, :3], track.covariance[3:, 3:]
        pose = {"position": _named("xyz", track.position), "orientation": {"w": 1.0}}
        fields |= {
            "has_pose": True,
            "pose": {"pose": pose, "covariance": blocks[0].ravel()},
            "twist": {
                "twist": {"linear": _named("xyz", track.velocity)},
                "covariance": blocks[1].ravel(),
            },
            "size": _named("xyz", track.size),
        }
    return fields


def box_of(message: Any) -> Box:
    return message.x, message.y, message.width, message.height


def track_of(message: Any) -> Track:
    """The inverse of `track_fields`, but for the covariance between position and velocity."""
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
        outline=np.array([(one.x, one.y) for one in message.outline])
        if len(message.outline)
        else None,
        **world,
    )


def is_optical(array: Any) -> bool:
    """Whether the frame of a TrackArray is its first camera's, with y down."""
    names = {
        one.lstrip("/") or UNNAMED_CAMERA for one in (array.header.frame_id, *array.cameras[:1])
    }
    return bool(array.cameras) and len(names) == 1


def confirmed_of(messages: Iterable[Any], with_lost: bool) -> list[Any]:
    """The messages of the confirmed among some tracks, and `with_lost` of the lost too."""
    states = (*CONFIRMED, *[TrackState.LOST] * with_lost)
    return [one for one in messages if one.state in states]


def rows_of(number: float, messages: Iterable[Any]) -> Array:
    """Rows in the layout of MOT text, for the messages of some tracks. No place is NaN."""
    rows = [
        (
            number,
            one.id,
            *box_of(one.box),
            one.confidence,
            *(_xyz(one.pose.pose.position) if one.has_pose else [np.nan] * 3),
        )
        for one in messages
    ]
    return np.array(rows, float).reshape(-1, 10)


def _named(names: Sequence[str], values: Sequence[float]) -> dict[str, float]:
    return dict(zip(names, map(float, values), strict=True))


def _xyz(message: Any) -> Vector:
    return message.x, message.y, message.z
