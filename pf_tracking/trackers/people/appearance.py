"""The targets' colours, which the sensors follow from frame to frame.

To the other parts a sample, which is what one box shows in one camera, is opaque. Cameras render
colours too differently to be compared with one another, so a similarity is NaN where no camera has
seen both targets. That means unknown, and not different.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.inspection import EXCLUSIVE, INSIDE, VISIBILITY, inspect
from pf_tracking.cues.silhouette import Maps
from pf_tracking.cues.two_halves import affinities, learn, similarities, similarity
from pf_tracking.sensing.colour_bins import BINS, bhattacharyya
from pf_tracking.sensing.view import View
from pf_tracking.trackers.people.lifecycle import Life
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.support import Support
from pf_tracking.trackers.people.tables import Table, table_of
from pf_tracking.trackers.people.targets import Targets
from pf_tracking.trackers.people.tuning import Tuning

_FIRST_SIGHT = 0.05  # seconds that the colours of a target's first box are worth
_LONGEST = 0.3  # seconds of sight that one detection stands for
_POPULATION_MEMORY = 200.0  # seconds of people seen
_HALF = 0.3  # the mass of half a body in the sample of someone in full sight
_OBJECT_RATE, _FRAME = 0.3, 1 / 7  # how fast an object's colours change in a frame of Topçu's clips


class Inspection(NamedTuple):
    """What every target's box shows in one view. The boxes are in the working pixels of `maps`.

    `shares` and `samples` are as from `inspect`, and `trusts` as from `SceneModel.trusts`.
    """

    view: View
    maps: Maps
    boxes: Array
    fronts: Array
    shares: Array
    samples: Array
    trusts: Array


class Appearance:
    """The owner of the targets' colours in each camera, and of those that anybody wears there."""

    def __init__(self, targets: Targets, cameras: int, tuning: Tuning) -> None:
        self._models = [targets.zeros(2, BINS, dtype=np.float32) for _ in range(cameras)]
        self._seen = [targets.zeros(2) for _ in range(cameras)]
        self._frozen_until = targets.zeros()
        self._population = np.zeros((cameras, 2, BINS), np.float32)
        self._population_seen = np.zeros((cameras, 2))
        self._tuning, self._constants = tuning, table_of(tuning)

    def usual(self, row: int) -> dict[int, Array]:
        """A target's colours over its recent past, in each camera that has seen it."""
        models = (one.values[row] for one in self._models)
        return {camera: _HALF * model for camera, model in enumerate(models) if model.any()}

    def similarity(self, row: int, other: int) -> float:
        """How alike two targets usually look, from 0 to 1, or NaN if no camera has seen both."""
        each = (similarity(one.values[row], one.values[other]) for one in self._models)
        shared = [alike for alike in each if not math.isnan(alike)]
        return sum(shared) / len(shared) if shared else math.nan

    @staticmethod
    def samples(seen: Inspection, presence: Array) -> Array:
        """What each box shows. They outlast any background, so they ignore the foreground."""
        return inspect(seen.maps, seen.boxes, presence, seen.fronts, 0.0, 0)[1]

    def similarities(self, camera: int, samples: Array) -> Array:
        """The similarity (targets, n) of each target to each of one camera's samples."""
        return similarities(samples, self._models[camera].values)

    def resemblances(self, inspection: Inspection) -> Array:
        """(targets,): how far each box looks like its own target, from 0 to 1. Unknown is 1."""
        models = self._models[inspection.view.index].values
        return _resemblances(inspection.samples, models, self._constants)

    def affinities(self, camera: int) -> Array:
        """(targets, 2, BINS): how much likelier each colour is on each target than on anybody."""
        known = self._models[camera].values, self._seen[camera].values, self._population[camera]
        return affinities(*known, self._tuning.colour_strength)

    def histograms(self, camera: int) -> Array:
        """(targets, BINS): the colours of objects, for the likelihoods in Topçu's thesis."""
        return self._models[camera].values[:, 0]

    def silhouette_similarity(self, row: int, view: View, segment: int) -> float:
        """How much one of a view's silhouettes looks like an object, from 0 to 1."""
        return bhattacharyya(self.histograms(view.index)[row], view.segments.colours[segment])

    def start(self, row: int, camera: int, sample: Array) -> None:
        """Give a new target the sample of the detection that started it."""
        known = self._models[camera].values[row], self._seen[camera].values[row]
        learn(*known, sample, _FIRST_SIGHT, 1.0)

    def learn(self, inspections: Sequence[Inspection], known: Records) -> None:
        """Learn from the targets that are in clear sight."""
        for view, _, _, _, shares, samples, trusts in inspections:
            camera = view.index
            tables = known.lives, known.support, self._frozen_until.values
            _learn(
                (self._models[camera].values, self._seen[camera].values),
                (self._population[camera], self._population_seen[camera]),
                samples,
                _learning_weights(shares, trusts, *tables, view.dt, self._constants),
                float(self._tuning.colour_memory),
            )

    def learn_silhouettes(self, silhouettes: Iterable[tuple[int, View, int]], age: Array) -> None:
        """Learn objects' colours, each from a row, a view and the segment that shows it whole."""
        for row, view, segment in silhouettes:
            if age[row] >= self._frozen_until.values[row]:
                model = self._models[view.index].values[row]
                rate = 1 - (1 - _OBJECT_RATE) ** (view.dt / _FRAME) if model.any() else 1.0
                model += rate * (view.segments.colours[segment] - model)

    def forget(self, camera: int) -> None:
        """Drop all that a camera has shown, since it now renders colours in another way."""
        self._models[camera].values[:] = self._seen[camera].values[:] = 0
        self._population[camera] = self._population_seen[camera] = 0

    def freeze(self, row: int, until_age: float) -> None:
        self._frozen_until.values[row] = until_age


@kernel
def _resemblances(samples: Array, models: Array, constants: Table[Tuning]) -> Array:
    results, tuning = np.ones(len(samples)), constants[0]
    for k in range(len(samples)):
        alike = similarity(samples[k], models[k])
        if not np.isnan(alike):
            above = (alike - tuning.least_similarity) / tuning.similarity_span
            results[k] = min(max(above, 0.0), 1.0)
        elif samples[k].sum() == 0:  # a box that shows nothing resembles nobody
            results[k] = 0.0
    return results


@kernel
def _learning_weights(
    shares: Array,
    trusts: Array,
    lives: Table[Life],
    support: Table[Support],
    frozen_until: Array,
    dt: float,
    constants: Table[Tuning],
) -> Array:
    """The seconds of clear sight that each target's sample is worth."""
    weights, tuning = np.zeros(len(lives)), constants[0]
    for k in range(len(lives)):
        if not lives[k].presence or lives[k].age < frozen_until[k]:
            continue
        in_sight = shares[k, VISIBILITY] > tuning.learn_visible * shares[k, INSIDE]
        if trusts[k] > 0.5 and shares[k, EXCLUSIVE] > tuning.learn_exclusive:
            weights[k] = dt
        elif support[k].detected and in_sight:
            weights[k] = min(lives[k].time_undetected + dt, _LONGEST)
    return weights


@kernel
def _learn(
    own: tuple[Array, Array],
    population: tuple[Array, Array],
    samples: Array,
    weights: Array,
    memory: float,
) -> None:
    for k in range(len(samples)):
        learn(own[0][k], own[1][k], samples[k], weights[k], memory)
        learn(population[0], population[1], samples[k], weights[k], _POPULATION_MEMORY)
