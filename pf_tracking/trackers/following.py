"""Whom a robot should follow, and when it is safe to."""

import math
from collections.abc import Sequence

import numpy as np

from pf_tracking.detection import PERSON
from pf_tracking.errors import InputError
from pf_tracking.geometry.camera import Pose
from pf_tracking.track import Track, Vector

_LONGEST_UNSEEN = 0.6  # seconds
_LEAST_CONFIDENCE = 0.3
_AHEAD = math.cos(math.radians(45))
_CLICK_REACH = 1.5  # metres


def is_followable(track: Track) -> bool:
    """Whether a robot may follow a track.

    Following nobody is better than following a stranger, so any uncertainty says no.
    """
    seen = track.time_unseen < _LONGEST_UNSEEN and track.confidence > _LEAST_CONFIDENCE
    return track.confirmed and seen and track.position is not None


def nearest_in_front(tracks: Sequence[Track], camera: Pose) -> Track:
    """The nearest person within 45° of a camera's axis. Their positions are in its pose's frame."""
    ranges = {}
    for track in _people(tracks):
        local = (np.array(track.position) - camera.position) @ camera.rotation
        level = local - (local @ camera.rotation[2]) * camera.rotation[2] * (camera.position[2] > 0)
        if local[2] > _AHEAD * math.hypot(local[0], local[2]):
            ranges[track] = float(np.linalg.norm(level))
    if not ranges:
        raise InputError("nobody with a place in metres is in front of the camera")
    return min(ranges, key=ranges.__getitem__)


def nearest_to(tracks: Sequence[Track], point: Vector, up: int) -> Track:
    """The person nearest to a point, leaving out the axis `up`: a click may land on any part."""
    apart = {
        track: math.dist(np.delete(track.position or (), up), np.delete(point, up))
        for track in _people(tracks)
    }
    if not apart or min(apart.values()) > _CLICK_REACH:
        raise InputError(f"nobody is within {_CLICK_REACH:g} m of that point")
    return min(apart, key=apart.__getitem__)


def _people(tracks: Sequence[Track]) -> list[Track]:
    return [one for one in tracks if one.label == PERSON and is_followable(one)]
