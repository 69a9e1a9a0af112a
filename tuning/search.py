"""One table of trials, and the step that it suggests for any choice of clips.

Each trial moves every constant one notch up or down, at random, and scores all the cases. A linear
fit to the table then gives each constant's slope. Since no trial depends on another's scores, a
fit that leaves out a clip's columns has learned nothing from that clip.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.trackers.people.identity.tuning import IdentityTuning
from pf_tracking.trackers.people.tuning import Tuning

Limits = Mapping[str, tuple[float, float]]
_ALL = {one.name: one.metadata["limits"] for one in fields(Tuning)}
IDENTITY: Limits = {one.name: _ALL[one.name] for one in fields(IdentityTuning)}
"""The constants of the rule of identity, which only runs with a pin or an embedder use."""
TRACKING: Limits = {name: limits for name, limits in _ALL.items() if name not in IDENTITY}
_NOTCH = 0.13  # of the ratio between a constant's limits, in logarithms
_SURE, _FURTHEST = 1.0, 2.0  # standard errors that a slope must pass, and notches in one step
_RIDGE = 25.0  # trials' worth of belief that a constant does nothing


def design(limits: Limits, trials: int, seed: int) -> Array:
    """Notches (trials, constants)."""
    return np.random.default_rng(seed).choice([-1.0, 1.0], (trials, len(limits)))


def moved(tuning: Tuning, limits: Limits, notches: Sequence[float]) -> Tuning:
    changes = {}
    for (name, (low, high)), steps in zip(limits.items(), notches, strict=True):
        if steps:
            value = getattr(tuning, name) * math.exp(steps * _NOTCH * math.log(high / low))
            changes[name] = float(f"{min(max(value, low), high):.3g}")
    return replace(tuning, **changes)


def slopes(notches: Array, scores: Array) -> tuple[Array, float]:
    """The gain for a notch of each constant, given each trial's score, and its standard error."""
    centred, gains = notches - notches.mean(axis=0), scores - scores.mean()
    solver = np.linalg.solve(centred.T @ centred + _RIDGE * np.eye(notches.shape[1]), centred.T)
    found = solver @ gains
    # Most constants do little, so the middling slope is noise.
    return found, 1.4826 * float(np.median(np.abs(found))) + 1e-12


def step(notches: Array, scores: Array) -> Array:
    """The notches by which to move each constant: none, unless its slope stands out."""
    found, error = slopes(notches, scores)
    return np.sign(found) * np.clip(np.abs(found) / error - _SURE, 0, _FURTHEST)
