"""Whom a robot should follow, when it is safe to, and whom it should keep clear of."""

import math
from collections.abc import Sequence

import numpy as np

from pf_tracking.detection import PERSON
from pf_tracking.errors import InputError
from pf_tracking.geometry.camera import Pose
from pf_tracking.track import DOUBTFUL, Track, TrackState, Vector

_LONGEST_UNSEEN = 0.6  # seconds
_NEWCOMER = 0.15  # the confidence from which a tentative track, which has 0.5 at most, is avoided
_LINGERS = 1.5  # seconds for which someone who is lost may still be beside the robot
_AHEAD = math.cos(math.radians(45))
_CLICK_REACH = 1.5  # metres


def is_followable(track: Track) -> bool:
    """Whether a robot may follow a track.

    Following nobody is better than following a stranger, so any uncertainty says no.
    """
    return not why_not_followable(track)


def why_not_followable(track: Track) -> str:
    """Why a robot may not follow a track, or nothing if it may."""
    if track.position is None or not track.is_finite():
        return "the track has no place in metres"
    if track.time_unseen >= _LONGEST_UNSEEN:
        return "the person is out of sight"
    if not track.confirmed:
        return "the person is lost, or the track may be on someone else"
    return track.caveat or ("" if track.confidence > DOUBTFUL else "the track's confidence is low")


def is_obstacle(track: Track) -> bool:
    """Whether a robot should keep clear of a track.

    Here any uncertainty says yes: newcomers count, and so do those who were seen a moment ago.
    """
    if track.position is None or track.label != PERSON:
        return False
    if track.state is TrackState.TENTATIVE:
        return track.confidence > _NEWCOMER
    return track.confirmed or track.time_unseen < _LINGERS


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
