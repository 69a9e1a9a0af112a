"""Tracks and their parts as messages.

Every number is cast here: a message field that is given the wrong numeric type is sent corrupted.
"""

from collections.abc import Sequence
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Point32, Vector3

from pf_tracking import msg
from pf_tracking.arrays import Array
from pf_tracking.io.messages.tracks import track_fields
from pf_tracking.track import Track


def time_message(nanoseconds: int) -> Time:
    return Time(sec=int(nanoseconds // 10**9), nanosec=int(nanoseconds % 10**9))


def point(values: Sequence[float] | Array) -> Point:
    return Point(x=float(values[0]), y=float(values[1]), z=float(values[2]))


def vector(values: Sequence[float]) -> Vector3:
    return Vector3(x=float(values[0]), y=float(values[1]), z=float(values[2]))


def box_message(box: Sequence[float]) -> Any:
    return msg.Box(x=float(box[0]), y=float(box[1]), width=float(box[2]), height=float(box[3]))


def track_message(track: Track) -> Any:
    fields = track_fields(track)
    fields["outline"] = [Point32(**one) for one in fields["outline"]]
    return filled(msg.Track(), fields)


def filled(message: Any, fields: dict[str, Any]) -> Any:
    """A message with these fields set, which are nested as it is."""
    for name, value in fields.items():
        if isinstance(value, dict):
            filled(getattr(message, name), value)
        else:
            setattr(message, name, value)
    return message
