"""A network that compares the image with the target's first picture, and draws a box round it.

It knows what objects are, so it follows a turn, a leap and a change of shape. It learns nothing, so
it cannot drift. But it takes any object of the same kind for the target, and needs other cues to
tell them apart.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.cues.window import Window
from pf_tracking.geometry.boxes import overlap
from pf_tracking.sensing import nanotrack
from pf_tracking.track import Box
from pf_tracking.trackers.single.cues.cue import Cue, Measurement, Sight, box_of, size_of, state_of

_PEAKS, _LEAST_ODDS = 4, -3.0
_FULL_ODDS = 5.0  # nats, at which the evidence is 1
_SCATTER = 0.07  # target sizes: the error of a box's centre
_FLOOR = 3e-3  # the likelihood of a place with no box
_SAME = 0.35  # of a box's sides, within which a centre is that box's
_SIZE_ERROR, _STRETCH_ERROR = 0.05, 0.06  # in logarithms
_OWN_HABIT = 0.7  # the share of its error on the first picture that it goes on making
_AGREE = 0.12  # of its sides: a box whose centre is further from the estimate counts for less
_LEAST_NEAR = 0.02  # a box's overlap times the cube of its evidence
_MISFIT = 0.6  # in logarithms: the same for one of another shape


class NetworkPeak(NamedTuple):
    """A box that the network has found, and its evidence."""

    centre: Array
    sides: Array
    evidence: float


class Siamese(Cue):
    measures_shape = costly = True

    def __init__(self, sight: Sight, state: Array) -> None:
        self._network = nanotrack.installed()
        self._description = self._network.describe(
            _window(state, nanotrack.TEMPLATE).cut(sight.image)
        )
        # People draw boxes in their own ways. The network's is corrected towards the user's.
        self._shift, self._scale = np.zeros(2), np.ones(2)
        self.look(sight, state, state[None, :2])
        if peak := self._peak_at(state):
            self._shift = _OWN_HABIT * (state[:2] - peak.centre) / peak.sides
            self._scale = np.clip(box_of(state)[2:] / peak.sides, 0.5, 2) ** _OWN_HABIT

    def look(self, sight: Sight, state: Array, seeds: Array) -> None:
        window = _window(state, nanotrack.REGION)
        odds, boxes = self._network.find(self._description, window.cut(sight.image))
        likely = odds > _LEAST_ODDS
        odds, boxes = odds[likely], boxes[likely] * window.dx
        centres, sides = (
            boxes[:, :2] + state[:2] + self._shift * boxes[:, 2:],
            boxes[:, 2:] * self._scale,
        )
        misfits = np.square(np.log(sides / box_of(state)[2:])).sum(axis=1)
        weights = np.exp(-misfits / (2 * _MISFIT**2)) / (1 + np.exp(-odds))
        self._peaks: list[NetworkPeak] = []
        self._looked = sight, state[:2].copy()
        while len(self._peaks) < _PEAKS and weights.max(initial=0) > 0.02:
            best = weights.argmax()
            apart = (abs(centres - centres[best]) / sides[best]).max(axis=1)
            own = weights * (apart < _SAME / 2)
            evidence = min(0.5 + 0.5 * odds[own > 0].max() / _FULL_ODDS, 1.1)
            evidence *= math.exp(-misfits[best] / (8 * _MISFIT**2))
            peak = NetworkPeak(own @ centres / own.sum(), own @ sides / own.sum(), float(evidence))
            weights[apart < _SAME] = 0
            if np.square(seeds - peak.centre).sum(axis=1).argmin() == 0:
                self._peaks.append(peak)

    def look_widely(self, sight: Sight, state: Array, seeds: Array) -> None:
        """Run the network at a state, unless its last region, which is nearly as wide, was near."""
        if sight is not self._looked[0] or math.dist(state[:2], self._looked[1]) > size_of(state):
            self.look(sight, state, seeds)

    def log_likelihoods(self, states: Array) -> Array:
        likelihoods = np.full(len(states), _FLOOR)
        for centre, sides, evidence in self._peaks:
            squared = np.square(states[:, :2] - centre).sum(axis=1) / (_SCATTER**2 * sides.prod())
            likelihoods += evidence**4 / (1 + squared / 6) ** 4
        return np.log(likelihoods)

    def suggestions(self) -> Sequence[Array]:
        return [peak.centre for peak in self._peaks if peak.evidence > 0.5]

    def evidence(self, state: Array) -> float:
        peak = self._peak_at(state)
        return peak.evidence if peak else 0.0

    def ambiguity(self) -> float:
        best, second = sorted([1e-3, 0.0, *(one.evidence for one in self._peaks)])[:-3:-1]
        return second / best

    def shape_at(self, state: Array) -> Measurement | None:
        if (peak := self._peak_at(state)) is None or peak.evidence < 0.5:
            return None
        width, height = np.log(peak.sides).tolist()
        uncertainty = peak.evidence**-3 * (1 + (_apart(peak, state) / _AGREE) ** 2)
        return Measurement(
            (width + height) / 2,
            (width - height) / 2,
            _SIZE_ERROR * uncertainty,
            _STRETCH_ERROR * uncertainty,
        )

    def box_near(self, box: Box) -> tuple[Array, float] | None:
        best, most = None, _LEAST_NEAR
        for centre, sides, evidence in self._peaks:
            (x, y), (width, height) = (centre - sides / 2).tolist(), sides.tolist()
            if (fit := evidence**3 * overlap(box, own := (x, y, width, height))) > most:
                best, most = (state_of(own), evidence), fit
        return best

    def learn(self, state: Array, trust: float) -> None:
        """Learn nothing: the network keeps to the first picture."""

    def _peak_at(self, state: Array) -> NetworkPeak | None:
        peak = min(self._peaks, key=lambda one: _apart(one, state), default=None)
        return peak if peak and _apart(peak, state) < _SAME else None


def _apart(peak: NetworkPeak, state: Array) -> float:
    return max((abs(peak.centre - state[:2]) / peak.sides).tolist())


def _window(state: Array, side: int) -> Window:
    """The window of `side` samples about a state, at the scale that the network was trained on.

    At that scale, the box and some context fill a template.
    """
    _, _, width, height = box_of(state)
    context = (width + height) / 2
    step = math.sqrt((width + context) * (height + context)) / nanotrack.TEMPLATE
    return Window(state.item(0), state.item(1), step, step, side, side)
