"""Fitting the confidence of a chosen target, and testing it on left-out clips.

A good tracker fails too seldom to learn from. So each clip is also played backwards, and from a
third of the way in at half its rate, and every person of PETS is followed singly.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks import follow
from benchmarks.common import PETS_CLIP, on_all_cores
from benchmarks.follow import Clip, Ours
from pf_tracking import Frame
from pf_tracking.arrays import Array
from pf_tracking.geometry.boxes import iou
from pf_tracking.tec.confidence import WEIGHTS, Confidence, FrameFeatures, chance
from tuning.confidence import auroc, regress

_RIGHT = 0.2  # the overlap from which a box is on the target
_LONGEST = 400  # frames of a further play


class Rows(NamedTuple):
    """One run: the features of each frame that has a truth, and whether its box was right."""

    clip: str
    as_filmed: bool
    features: Array
    right: Array


def plays() -> Iterator[tuple[str, bool, Clip]]:
    for name in follow.names():
        clip = follow.clip_of(name)
        order = np.arange(len(clip.frames))
        yield name, True, clip
        yield name, False, _replayed(clip, order[::-1])
        yield name, False, _replayed(clip, order[len(order) // 3 :: 2])
    for clip in follow.pets_people():
        yield PETS_CLIP, False, clip


def collect(name: str, as_filmed: bool, clip: Clip, who: Ours) -> Rows:
    update, features = Confidence.update, []

    def keep(confidence: Confidence, dt: float, frame: FrameFeatures) -> None:
        update(confidence, dt, frame)
        features.append(confidence.features)

    with patch.object(Confidence, "update", keep):
        found = np.array(follow.follow(clip, who))[1:, :4]
    overlaps = iou(found, np.array(clip.truth)[1:, :4])
    known = ~np.isnan(overlaps)
    return Rows(name, as_filmed, np.array(features)[known], overlaps[known] >= _RIGHT)


def fit(everything: Sequence[Rows], column: int, left_out: str = "") -> Array:
    """Each run counts by the root of its length. No weight changes its sign, and 0 stays 0."""
    used = [one for one in everything if one.clip != left_out]
    shares = np.concatenate([np.full(len(one.right), len(one.right) ** -0.5) for one in used])
    features, right = np.vstack([o.features for o in used]), np.hstack([o.right for o in used])
    return regress(features, right, shares / shares.sum(), [row[column] for row in WEIGHTS])


def report() -> Array:
    """Print the scores, and return the weights (features, 2) that all the clips give."""
    weights, runs = np.array([row[1:] for row in WEIGHTS], float), list(plays())
    print("| Chosen targets, left out | Right | AUROC, as filmed | AUROC, every play |")
    print("| --- " * 4 + "|")
    for column, (name, who) in enumerate(follow.defaults().items(), 1):
        collect("", False, _replayed(runs[0][2], np.arange(20)), who)  # compile before forking
        rows = on_all_cores(collect, [(*run, who) for run in runs])
        folds = {clip: fit(rows, column, clip) for clip in {one.clip for one in rows}}
        said = np.array([chance(row, folds[one.clip]) for one in rows for row in one.features])
        right = np.hstack([one.right for one in rows])
        filmed = np.hstack([np.full(len(one.right), one.as_filmed) for one in rows])
        figures = right.mean(), auroc(said[filmed], right[filmed]), auroc(said, right)
        print(f"| {name} | " + " | ".join(f"{x:.3f}" for x in figures), "|")
        weights[:, column - 1] = fit(rows, column)
    print()
    return weights


def _replayed(clip: Clip, order: Array) -> Clip:
    """From the first of these frames that has a truth."""
    order = order[np.isfinite(np.array(clip.truth)[order, 0]).argmax() :][:_LONGEST]
    start = clip.frames[order[0]].stamp
    frames = [Frame(clip.frames[n].image, abs(clip.frames[n].stamp - start)) for n in order]
    return Clip(frames, [clip.truth[n] for n in order])
