"""The turn, shift and lag between two cameras' plans of the ground, with no guess to start from.

If two tracklets are one person, a stretch of their walk gives the turn and the shift. At each lag
many such guesses are drawn, more often of people who are dressed alike, and the one that lays most
other walkers on each other is refined. In a crowd some always fit. So the same search is made at
lags that cannot be right, and a link must do clearly better than those.
"""

from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.calibration.paths import NARROW, Paths, width_of

_LAG_STEP = 0.25  # seconds
_GUESSES, _VOTERS, _MOST_WALKERS = 80, 500, 1200
_STRETCH = 1.3  # by which two cameras' scales may differ
_PLACE, _VELOCITY, _COLOUR = 0.35, 0.4, 0.25  # by which two views of a person differ: m, m/s, log
_AHEAD = 8  # boxes along a tracklet, at most, to the end of a stretch
_DECOYS = 8
_LEAST_BOXES, _LEAST_SHARE = 15, 0.25
_EXACT = 0.01  # of the gate: a fit can be no better
_OVER_DECOYS, _OVER_RIVALS = 2.2, 1.18  # factors by which a link must win
_OTHER_LAG = 1.0  # seconds, from which a link is a rival and not the same
_ONE_WAY = 0.7  # the length of the mean of the walkers' directions


class Link(NamedTuple):
    """How two cameras' plans and clocks fit together.

    The second camera's place `p` is the first's `turn * p + shift`, `lag` seconds later.

    `rows` (2, n) are the boxes that this pairs, and `share` is their share of those that it should.
    It is `ambiguous` if another link would do as well.
    """

    score: float
    lag: float
    turn: complex
    shift: complex
    rows: Array
    share: float = 1.0
    ambiguous: bool = False


def find_link(
    first: Paths, second: Paths, max_offset: float, rng: np.random.Generator
) -> Link | None:
    """The link between two cameras, or None if they do not seem to see the same people."""
    steps = np.ceil(max_offset / _LAG_STEP)
    lags = _LAG_STEP * np.arange(-steps, steps + 1)
    walkers = first.walking[:: len(first.walking) // _MOST_WALKERS + 1]
    times = first.boxes.times[walkers]
    found = [one for lag in lags if (one := _best(first, second, walkers, times + lag, lag, rng))]
    if not found:
        return None
    best = max(found, key=lambda one: one.score)
    if best.rows.shape[1] < _LEAST_BOXES or best.share < _LEAST_SHARE:
        return None
    rival = max((one.score for one in found if abs(one.lag - best.lag) > _OTHER_LAG), default=0.0)
    start, span = second.boxes.times.min(), np.ptp(second.boxes.times)
    decoys = [
        _best(first, second, walkers, start + (times + lag - start) % span, lag, rng)
        for lag in best.lag + span * np.linspace(0.2, 0.8, _DECOYS)
    ]
    # The second best, since someone who walks in rounds may really repeat themselves.
    chance = sorted(one.score if one else 0.0 for one in decoys)[-2]
    strength = best.share * best.score  # the fewer it explains, the more clearly it must win
    if strength < _OVER_DECOYS * chance:
        return None
    # Any two straight walks fit each other, so along one line much more is asked.
    one_way = abs(np.exp(1j * np.angle(first.velocities[best.rows[0]])).mean()) > _ONE_WAY
    weak = one_way or strength < _OVER_DECOYS**2 * chance
    straight = weak and width_of(first.places[best.rows[0]]) < NARROW
    return best._replace(ambiguous=straight or strength < _OVER_RIVALS * rival)


class _Pairs(NamedTuple):
    """Boxes of one time: their rows, places and velocities, each (2, n), and what else counts."""

    rows: Array
    places: Array
    velocities: Array
    variances: Array
    similarity: Array

    def fits(self, moved: Array, velocities: Array, widen: float = 1.0) -> Array:
        """From 0 to 1, for the second's places and velocities (..., n) in the first's plan."""
        errors = np.abs(moved - self.places[0]) ** 2 / (widen**2 * self.variances)
        errors += np.abs(velocities - self.velocities[0]) ** 2 / _VELOCITY**2
        return np.maximum(1 - errors / 8, 0) ** 2

    def only(self, which: Array) -> "_Pairs":
        return _Pairs(*(one[..., which] for one in self))


def _best(
    first: Paths, second: Paths, walkers: Array, times: Array, lag: float, rng: np.random.Generator
) -> Link | None:
    """The best link, if the first's `walkers` are at these `times` of the second's clock."""
    which, theirs = second.at(times)
    own = walkers[which]
    velocities = np.array([first.velocities[own], second.velocities[theirs]])
    later = second.boxes.times[theirs] - times[which]
    unlike = ((first.boxes.colours[own] - second.boxes.colours[theirs]) ** 2).mean(axis=1)
    speeds = np.abs(velocities)
    pairs = _Pairs(
        np.array([own, theirs]),
        np.array([first.places[own], second.places[theirs] - later * velocities[1]]),
        velocities,
        _PLACE**2
        + (first.uncertainties[own] ** 2 + second.uncertainties[theirs] ** 2).clip(max=2) / 4,
        0.1 + np.exp(-0.5 * unlike / _COLOUR**2),
    ).only(second.boxes.whole[theirs] & (np.abs(speeds[0] - speeds[1]) < 0.5 * speeds.max(axis=0)))
    turns, shifts = _guesses(first, second, pairs, rng)
    if not len(turns):
        return None
    voters = pairs.only(rng.permutation(len(pairs.similarity))[:_VOTERS])
    votes = voters.fits(turns * voters.places[1] + shifts, turns * voters.velocities[1], 1.5)
    best = (votes @ voters.similarity).argmax()
    if (link := _refined(pairs, turns[best, 0], shifts[best, 0], lag)) is None:
        return None
    share = _share(first, second, walkers, link, times)
    return link._replace(score=share * link.score, share=share)


def _guesses(
    first: Paths, second: Paths, pairs: _Pairs, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Turns and shifts (k, 1), each from a stretch of time that two tracklets share."""
    keys = first.boxes.ids[pairs.rows[0]] * len(second.boxes) + second.boxes.ids[pairs.rows[1]]
    order = np.argsort(keys, kind="stable")
    lasts = np.searchsorted(keys[order], keys[order], "right") - 1
    ends = order[np.minimum(np.arange(len(order)) + _AHEAD, lasts)]
    chords = pairs.places[:, ends] - pairs.places[:, order]
    lengths = np.abs(chords)
    shorter = lengths.min(axis=0)
    chances = pairs.similarity[order] * shorter.clip(max=2) ** 2
    chances *= (shorter > 0.5) & (lengths.max(axis=0) < 1.2 * _STRETCH * shorter)
    count = min(np.count_nonzero(chances), _GUESSES)
    drawn = np.argsort(-chances / rng.exponential(size=len(chances)))[:count]
    turns = chords[0, drawn] / chords[1, drawn]
    turns /= np.sqrt(np.abs(turns))  # a short stretch says little of the scale
    middles = pairs.places[:, order[drawn]] + chords[:, drawn] / 2
    return turns[:, None], (middles[0] - turns * middles[1])[:, None]


def _refined(pairs: _Pairs, turn: complex, shift: complex, lag: float) -> Link | None:
    """A link refined by weighted least squares, with some shear for errors of tilt and lens."""
    places, velocities = pairs.places[1], pairs.velocities[1]
    moved, turned, later = turn * places + shift, turn * velocities, 0.0
    for widen in (2.0, 1.5, 1.0, 0.7):
        weights = pairs.similarity / pairs.variances * pairs.fits(moved, turned, widen)
        if not weights.any():
            return None
        ahead = (turned.conj() * (pairs.places[0] - moved)).real @ weights
        later += ahead / (np.abs(turned) ** 2 @ weights)
        later = min(max(later, -_LAG_STEP / 2), _LAG_STEP / 2)
        both = np.array([pairs.places[0], places + later * velocities])
        middles = both @ weights / weights.sum()
        goals, apart = both - middles[:, None]
        design = np.array([apart, apart.conj()])
        weighted, stiffness = design.conj() * weights, np.diag([1, 0.3 * weights.sum()])
        turn, skew = np.linalg.solve(weighted @ design.T + stiffness, weighted @ goals + (turn, 0))
        moved = turn * apart + skew * apart.conj() + middles[0]
        turned = turn * velocities + skew * velocities.conj()
    if not (1 / _STRETCH**1.5 < abs(turn) < _STRETCH**1.5 and abs(skew) < 0.4 * abs(turn)):
        return None
    # A logarithm, so that a close fit counts for more whatever the noise of the boxes.
    errors = 1 - np.sqrt(pairs.fits(moved, turned))
    gains = np.sqrt(pairs.similarity) * -np.log(_EXACT + errors)
    kept = best_of_each(pairs.rows, -gains)
    kept = kept[errors[kept] < 0.55]
    shift = middles[0] - turn * middles[1]
    return Link(float(gains[kept].sum()), lag + later, turn, shift, pairs.rows[:, kept])


def best_of_each(rows: Array, costs: Array) -> Array:
    """Of pairs of boxes (2, n), those in which each box is the other's cheapest."""
    order = np.argsort(costs, kind="stable")
    own, theirs = (order[np.unique(one[order], return_index=True)[1]] for one in rows)
    return np.intersect1d(own, theirs)


def _share(first: Paths, second: Paths, walkers: Array, link: Link, times: Array) -> float:
    """Of those who walk where the other camera sees, the share that it does see.

    It is that of the luckier camera, since the other may have its people hidden in a crowd.
    """
    own = second.covers((first.places[walkers] - link.shift) / link.turn) & second.lasts(times)
    theirs, when = second.walking, second.boxes.times[second.walking]
    theirs = theirs[(when >= times.min()) & (when <= times.max())]
    theirs = theirs[first.covers(link.turn * second.places[theirs] + link.shift)]
    # Each of the first's samples pairs with one of the second's, which may be more frequent.
    rate = len(walkers) / len(first.walking) * min(second.period / first.period, 1)
    shares = (
        np.isin(walkers[own], link.rows[0]).sum() / (own.sum() + 1),
        np.isin(theirs, link.rows[1]).sum() / (rate * len(theirs) + 1),
    )
    return float(min(max(shares), 1))
