"""Fitting the weights of the confidence, and testing them on left-out clips."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit
from scipy.stats import rankdata

from pf_tracking.arrays import Array
from pf_tracking.metrics.matching import THRESHOLD, assign
from pf_tracking.trackers.people import confidence
from pf_tracking.trackers.people.tuning import CONFIDENCE_WEIGHTS, TUNING
from tuning.cases import Case
from tuning.scoring import compare, rows_of, truth_of

_RIDGE = 0.002  # on weights of standardised features, with all the cases together weighing 1


class Rows(NamedTuple):
    """Every confirmed box of a case, withheld or not: its features, and whether it was right."""

    case: Case
    features: Array
    detected: Array
    right: Array


def collect(case: Case, seed: int = 0) -> tuple[Array, Array, Array]:
    """The arrays of its `Rows`."""
    truth, found = truth_of(case.folder), []
    for number, tracks, engine in case.replay(TUNING, seed):
        known, features = engine.records(), engine.confidence.features
        people = np.flatnonzero(known.lives["confirmed"] & known.lives["is_person"])
        row_of = {known.targets[row].id: row for row in people}
        if number in truth:
            rows = rows_of(number, [one for one in tracks if one.id in row_of])
            _, ids, similarity = compare(case, truth[number], rows)
            right = assign(np.where(similarity >= THRESHOLD, similarity, 0))[1].tolist()
            for n, row in enumerate(map(row_of.__getitem__, ids)):
                found.append((known.histories[row].detected, n in right, *features[row]))
    table = np.reshape(found, (-1, 2 + len(CONFIDENCE_WEIGHTS))).astype(float)
    return table[:, 2:], table[:, 0] > 0, table[:, 1] > 0


def fit(everything: Sequence[Rows], left_out: str = "") -> Array:
    """Weights (features, 2). Each case counts the same, and a weight of 0 stays 0."""
    weights = np.zeros((len(CONFIDENCE_WEIGHTS), 2))
    used = [one for one in everything if one.case.clip != left_out]
    for column, kind in enumerate((True, False)):
        features = np.concatenate([one.features[one.detected == kind] for one in used])
        right = np.concatenate([one.right[one.detected == kind] for one in used])
        shares = np.concatenate(
            [np.full((one.detected == kind).sum(), 1 / len(one.right)) for one in used]
        )
        wanted = np.flatnonzero([row[1 + column] for row in CONFIDENCE_WEIGHTS])
        weights[wanted, column] = regress(features[:, wanted], right, shares / shares.sum())
    return weights


def regress(features: Array, right: Array, shares: Array, like: Sequence[float] = ()) -> Array:
    """A logistic regression. The first feature is the constant.

    Each other weight keeps the sign of its fellow in `like`, if that is given.
    """
    means, scales = shares @ features, np.sqrt(shares @ (features - shares @ features) ** 2) + 1e-9
    means[0], scales[0] = 0, 1
    standard, ridge = (features - means) / scales, _RIDGE * (np.arange(len(means)) > 0)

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
    return confidence.SUREST * expit(np.where(rows.detected, *(rows.features @ weights).T))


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
