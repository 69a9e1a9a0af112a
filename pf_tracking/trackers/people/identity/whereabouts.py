"""What place and time say of whether a track is someone who is missing. Lengths are in heights."""

import math

from pf_tracking.trackers.people.lifecycle import Life
from pf_tracking.trackers.people.support import Support
from pf_tracking.trackers.people.tuning import Tuning

_MISSING_TIME = 0.3  # seconds unseen, from which a track may have followed the wrong occluder
_SAME_SPOT = 0.28  # heights
_RUN = 1.7  # heights a second, which nobody exceeds
_NEAR, _FAR = 1.0, -2.0  # nats for someone's last place, and for any that is out of their reach


def is_missing(life: Life, support: Support, missed: bool, since: float) -> bool:
    """Whether a track has lost sight of its person, or no detector has found it for `since` s."""
    unfound = missed and life.time_undetected > since and not support.trust
    return life.lost or life.time_unseen > _MISSING_TIME or unfound


def reach_of(life: Life, seconds: float, tuning: Tuning) -> float:
    """The distance within which someone is expected, after being out of sight for so long."""
    return tuning.reach + tuning.walk * (2 if life.age < life.widened_until else 1) * seconds


def lagging_reach(known: Support, newcomer: Support) -> float:
    """The distance at which a newcomer may be the person of a track that missed a sharp turn."""
    return _SAME_SPOT if known.trust > 0.5 and known.exclusive < newcomer.exclusive else 0.0


def place_odds(apart: float, reach: float, seconds: float) -> float:
    """The nats for a distance from where someone was, `seconds` ago. Nobody outruns a runner."""
    if apart > max(reach, 2 * _SAME_SPOT + _RUN * seconds):
        return -math.inf
    return max(_NEAR * (1 - 2 * apart / reach), _FAR)


def time_odds(seconds: float, tuning: Tuning) -> float:
    """The nats for a return after so long. With time, ever more others could have come instead."""
    return tuning.return_odds - tuning.return_fading * math.log1p(seconds)
