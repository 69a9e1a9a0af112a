"""What each optional rule of the engine pays.

Each trial switches a few rules off, at random, and a linear fit shares the loss out among them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.trackers.people.tuning import TUNING, Tuning
from tuning.cases import Case

# The value at which a constant's rule does nothing.
OFF = {
    "swerve_rate": 0.0,
    "size_uncertainty": 0.0,
    "size_cost": 0.0,
    "width_outlined": TUNING.width_spread,
    "repulsion": 0.0,
    "absence_cost": math.inf,
    "agility_growth": 0.0,
    "error_low_score": 0.0,
    "error_hidden": 0.0,
    "aspect_pull": 0.0,
    "gate_width": 1.0,
    "room": 0.0,
    "most_beyond": math.inf,
    "full_rank": 1e-6,
    "colour_excuse": 0.0,
    "hiding_on_foreground": 0.0,
    "size_distance": 0.0,
}
_SHARE_OFF = 0.25
_RIDGE = 1.0


def report(
    cases: Sequence[Case], table_of: Callable[[Sequence[Tuning]], Array], trials: int, seed: int
) -> None:
    """Print each rule's worth on all clips, without the clip that likes it most, and at best."""
    column = np.arange(trials) < _SHARE_OFF * trials
    off = np.random.default_rng(seed).permuted(np.tile(column, (len(OFF), 1)), axis=1).T
    changes = [{name: OFF[name] for name in np.array(list(OFF))[row]} for row in off]
    table = table_of([replace(TUNING, **one) for one in changes])
    centred = off - off.mean(axis=0)
    pays = -np.linalg.solve(centred.T @ centred + _RIDGE * np.eye(len(OFF)), centred.T @ table)
    weights = np.array([case.weight for case in cases])
    folds = np.array([weights * [case.clip != one.clip for case in cases] for one in cases])
    means, least = pays @ weights / weights.sum(), (pays @ folds.T / folds.sum(axis=1)).min(axis=1)
    print("| Rule | Points | Without its best clip | Its best case |\n" + "| --- " * 4 + "|")
    for name, mean, left, own in zip(OFF, means, least, pays, strict=True):
        best = f"{own.max():+.1f} on {cases[own.argmax()].name}"
        print(f"| `{name}` | {mean:+.2f} | {left:+.2f} | {best} |")
