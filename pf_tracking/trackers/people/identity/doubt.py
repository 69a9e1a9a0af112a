"""Doubt: the chance that a track has gone over to someone else.

It is the filter of a hidden Markov model with two states. Doubt grows with time, and faster while a
track crosses another or goes unseen. Each look then changes it by Bayes' rule. So an identity that
nobody checks runs out.
"""

import math

from pf_tracking.trackers.people.tuning import Tuning

LEAST_DOUBT = 0.01
"""No number of looks makes a track surer than this, so that a few can still overturn them."""

OPEN = 0.2
"""The doubt from which a track's person may be elsewhere, and the track on someone else."""

UNCHECKED = 0.4
"""The doubt of a track that has found its person again without a look at them."""

_MOST_NATS = 5.0  # that one look can say


def doubt_after(doubt: float, dt: float, crossing: float, unseen: bool, tuning: Tuning) -> float:
    """The doubt `dt` seconds on, for a box that overlaps another by the share `crossing`."""
    rate = tuning.doubt_rate + tuning.doubt_crossing * crossing + tuning.doubt_unseen * unseen
    return 1 - (1 - doubt) * math.exp(-rate * dt)


def doubt_given(doubt: float, nats: float) -> float:
    """The doubt after a look that is so many nats likelier of the person than of anyone else."""
    doubt = min(max(doubt, LEAST_DOUBT), 1 - LEAST_DOUBT)
    against = doubt * math.exp(-min(max(nats, -_MOST_NATS), _MOST_NATS))
    return max(against / (against + 1 - doubt), LEAST_DOUBT)
