"""Fitting the weights of the confidence, and testing them on left-out clips."""

from collections.abc import Sequence
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit
from scipy.stats import rankdata

from pf_tracking.arrays import Array
from pf_tracking.metrics.matching import THRESHOLD, assign
from pf_tracking.trackers.people import confidence
from pf_tracking.trackers.people.target import Target
from pf_tracking.trackers.people.tuning import CONFIDENCE_WEIGHTS, TUNING
from tuning.cases import Case
from tuning.scoring import compare, rows_of, truth_of

_RIDGE = 0.002  # on weights of standardised signs, with all the cases together weighing 1


class Rows(NamedTuple):
    """Every confirmed box of a case, withheld or not: its signs, and whether it was right."""

    case: Case
    signs: Array
    detected: Array
    right: Array


def collect(case: Case, seed: int = 0) -> tuple[Array, Array, Array]:
    """The arrays of its `Rows`."""
    truth, found, latest = truth_of(case.folder), [], {}
    signs_of = confidence.signs_of

    def keep(target: Target, *more: Any) -> tuple[float, ...]:
        latest[target.id] = signs_of(target, *more)
        return latest[target.id]

    with patch.object(confidence, "signs_of", keep):
        for number, tracks, engine in case.replay(TUNING, seed):
            targets = {one.id: one for one in engine.targets if one.confirmed and one.is_person}
            if number in truth:
                rows = rows_of(number, [one for one in tracks if one.id in targets])
                _, ids, similarity = compare(case, truth[number], rows)
                right = assign(np.where(similarity >= THRESHOLD, similarity, 0))[1].tolist()
                found += [(targets[i].detected, n in right, *latest[i]) for n, i in enumerate(ids)]
    table = np.reshape(found, (-1, 2 + len(CONFIDENCE_WEIGHTS))).astype(float)
    return table[:, 2:], table[:, 0] > 0, table[:, 1] > 0


def fit(everything: Sequence[Rows], left_out: str = "") -> Array:
    """Weights (signs, 2). Each case counts the same, and a sign whose weight is 0 stays out."""
    weights = np.zeros((len(CONFIDENCE_WEIGHTS), 2))
    used = [one for one in everything if one.case.clip != left_out]
    for column, kind in enumerate((True, False)):
        signs = np.concatenate([one.signs[one.detected == kind] for one in used])
        right = np.concatenate([one.right[one.detected == kind] for one in used])
        shares = np.concatenate(
            [np.full((one.detected == kind).sum(), 1 / len(one.right)) for one in used]
        )
        wanted = np.flatnonzero([row[1 + column] for row in CONFIDENCE_WEIGHTS])
        weights[wanted, column] = regress(signs[:, wanted], right, shares / shares.sum())
    return weights


def regress(signs: Array, right: Array, shares: Array, like: Sequence[float] = ()) -> Array:
    """A logistic regression. The first sign is the constant.

    Each other weight keeps the sign of its fellow in `like`, if that is given.
    """
    means, scales = shares @ signs, np.sqrt(shares @ (signs - shares @ signs) ** 2) + 1e-9
    means[0], scales[0] = 0, 1
    standard, ridge = (signs - means) / scales, _RIDGE * (np.arange(len(means)) > 0)

    def cost(weights: Array) -> tuple[float, Array]:
        odds = standard @ weights
        loss = shares @ (np.logaddexp(0, odds) - right * odds) + ridge @ weights**2
        return loss, (shares * (expit(odds) - right)) @ standard + 2 * ridge * weights

    bounds = [(None, None)] * len(means)
    bounds[1 : max(len(like), 1)] = [(None if x < 0 else 0, None if x > 0 else 0) for x in like[1:]]
    weights = minimize(cost, np.zeros(len(means)), jac=True, bounds=bounds).x / scales
    weights[0] -= weights @ means
    return weights


def chances(rows: Rows, weights: Array) -> Array:
    return confidence.SUREST * expit(np.where(rows.detected, *(rows.signs @ weights).T))


def auroc(chance: Array, right: Array) -> float:
    return float((rankdata(chance)[right].mean() - (right.sum() + 1) / 2) / max((~right).sum(), 1))


def report(everything: Sequence[Rows]) -> None:
    print("| Case, left out | Right | Mean confidence | AUROC | Sure | Right when sure |")
    print("| --- " * 6 + "|")
    folds = {clip: fit(everything, clip) for clip in {one.case.clip for one in everything}}
    for rows in everything:
        chance = chances(rows, folds[rows.case.clip])
        sure = chance >= 0.9
        figures = rows.right.mean(), chance.mean(), auroc(chance, rows.right), sure.mean()
        when_sure = f"{rows.right[sure].mean():.2f}" if sure.any() else ""
        print(
            f"| {rows.case.name} | " + " | ".join(f"{x:.2f}" for x in figures), f"| {when_sure} |"
        )
    print()
