"""Fitting the weights of the audit, and testing them on left-out clips."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from benchmarks.audit import MARKS, TRACKERS, Exam, exam_of, summed, tracks_of
from benchmarks.common import DATA, NINE, REID, decoded, on_all_cores
from pf_tracking import MultiParameters, MultiTracker
from pf_tracking.arrays import Array
from pf_tracking.audit import weights as home
from pf_tracking.audit.auditor import Judge
from pf_tracking.audit.findings import Finding
from pf_tracking.audit.linking import Assignment, Individual
from pf_tracking.audit.opinions import Opinion, opinions_of
from tuning.confidence import regress

_RIDGE = 1e-4
_TABLES = home.LINK, home.RIGHT
Weights = tuple[Array, Array]


class Sitting(NamedTuple):
    """An exam, and the opinions of its claims. They do not depend on the weights."""

    exam: Exam
    name: str
    opinions: list[list[Opinion]]


class Examples(NamedTuple):
    """For each fit, a list of features, the right answer, and the weight of the example."""

    links: list[tuple[Array, int, float]]
    boxes: list[tuple[Array, int, float]]


def sittings_of(clip: str) -> list[Sitting]:
    frames, found = decoded(DATA / "people" / clip / "video.mp4"), []
    for tracker in TRACKERS:
        exam = exam_of(clip, frames, tracks_of(clip, tracker))
        for name, reid in (("images", "none"), ("reid", str(REID)))[: 1 + REID.is_file()]:
            ours = MultiTracker(MultiParameters(detector="none", reid=reid))
            opinions = [opinions_of(ours, *one) for one in zip(frames, exam.claims, strict=True)]
            found.append(Sitting(exam, f"{tracker}, {name}", opinions))
    return found


def replay(sitting: Sitting, weights: Weights) -> tuple[list[list[Finding]], Examples]:
    """Judge a sitting. The examples are of the people and the ids that these weights lead to."""
    exam, judge, findings, found = sitting.exam, Judge(*weights), [], Examples([], [])
    shown: dict[Individual, Counter[int]] = defaultdict(Counter)
    share = np.sqrt(exam.stamps[1])  # the frames of a fast clip repeat each other
    for stamp, opinions, people in zip(exam.stamps, sitting.opinions, exam.people, strict=True):
        findings.append(judge.update(opinions, stamp))
        for link, features, true in zip(judge.links, judge.box_features, people, strict=True):
            if true >= 0 and (answer := _answer(link, true, shown)) is not None:
                found.links.append((link.features, answer, share))
            found.boxes.append((features, true >= 0, 1 / len(exam.stamps)))
        for link, true in zip(judge.links, people.tolist(), strict=True):
            shown[link.person][true] += 1
    return findings, found


def _answer(link: Assignment, true: int, shown: dict[Individual, Counter[int]]) -> int | None:
    """The row of the candidate that has mostly been this person, or else that of someone new.

    There is none for a person whose link has had them now and then, or has had nobody yet.
    """
    counts = [
        shown[one][true] * (2 * shown[one][true] > shown[one].total()) for one in link.candidates
    ]
    if any(counts):
        return int(np.argmax(counts))
    unclear = link.person in link.candidates and (
        shown[link.person].keys() <= {-1} or shown[link.person][true]
    )
    return None if unclear else len(counts)


def fit(examples: Sequence[Examples]) -> Weights:
    boxes = (one for some in examples for one in some.boxes)
    features, right, shares = map(np.array, zip(*boxes, strict=True))
    links = _conditional_logit([one for some in examples for one in some.links])
    return links, regress(features, right, shares / shares.sum())


def _conditional_logit(examples: Sequence[tuple[Array, int, float]]) -> Array:
    """The weights by which the right row of each example is likeliest among its rows."""
    tables, answers, shares = zip(*examples, strict=True)
    features, sizes = np.concatenate(tables), list(map(len, tables))
    starts, owners = np.cumsum([0, *sizes[:-1]]), np.repeat(np.arange(len(sizes)), sizes)
    share = np.array(shares) / sum(shares)
    observed = share @ features[starts + answers]

    def cost(weights: Array) -> tuple[float, Array]:
        odds = features @ weights
        totals = np.logaddexp.reduceat(odds, starts)
        expected = (share[owners] * np.exp(odds - totals[owners])) @ features
        loss = share @ totals - observed @ weights + _RIDGE * weights @ weights
        return loss, expected - observed + 2 * _RIDGE * weights

    return minimize(cost, np.zeros(features.shape[1]), jac=True).x


def _marks(sitting: Sitting, weights: Weights) -> dict[str, float]:
    return sitting.exam.marks(replay(sitting, weights)[0])


def report(sittings: Sequence[Sitting]) -> Weights:
    """Print the figures with each clip left out of the fit, and return the fit of them all."""
    today = tuple(np.array([*table.values()]) for table in _TABLES)
    examples = [one[1] for one in on_all_cores(replay, [(one, today) for one in sittings])]
    kept = [
        ([own for one, own in zip(sittings, examples, strict=True) if one.exam.clip != clip],)
        for clip in (*NINE, "")
    ]
    folds = dict(zip((*NINE, ""), on_all_cores(fit, kept), strict=True))
    marks = on_all_cores(_marks, [(one, folds[one.exam.clip]) for one in sittings])
    print("|", " | ".join(["Left out", *MARKS]), "|\n" + "| --- " * (1 + len(MARKS)) + "|")
    for name in dict.fromkeys(one.name for one in sittings):
        own = [mark for one, mark in zip(sittings, marks, strict=True) if one.name == name]
        print("|", " | ".join([name, *summed(own)]), "|")
    return folds[""]


def tune(write: bool) -> None:
    sittings = [
        one for some in on_all_cores(sittings_of, [(clip,) for clip in NINE]) for one in some
    ]
    fitted = report(sittings)
    if write:
        write_weights(fitted)


def write_weights(fitted: Weights) -> None:
    path = Path(home.__file__)
    text = path.read_text()
    for table, values in zip(_TABLES, fitted, strict=True):
        for name, value in zip(table, values, strict=True):
            text = re.sub(rf'"{name}": .*,', f'"{name}": {value:.3g},', text)
    path.write_text(text)
