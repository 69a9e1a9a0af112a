"""`SingleTracker` with its defaults and its presets, beside CSRT and NanoTrack."""

import os
from collections.abc import Callable, Sequence
from functools import cache, partial
from statistics import median
from typing import NamedTuple
from unittest.mock import patch

import cv2
import numpy as np

from benchmarks.common import DATA, MODEL, SEEDS, Table, decoded, on_all_cores, race, spread
from benchmarks.peers import csrt, nanotrack
from benchmarks.people import PETS
from benchmarks.scorers.tracks import score
from pf_tracking import Frame, SingleParameters, SingleTracker
from pf_tracking.sensing.models import NANOTRACK

NETWORKS = [MODEL.with_name(one.name) for one in NANOTRACK]
Rows = Sequence[Sequence[float]]  # for each frame: left, top, width, height and confidence
Peer = Callable[[Sequence[Frame], Sequence[float]], Rows]


class Clip(NamedTuple):
    """`truth` has NaN where the target is hidden."""

    frames: Sequence[Frame]
    truth: Rows


class Ours(NamedTuple):
    parameters: SingleParameters = SingleParameters()
    with_model: bool = False

    def started(self, clip: Clip, seed: int) -> SingleTracker:
        models = {"PF_TRACKING_MODELS": str(MODEL.parent)} if self.with_model else {}
        with patch.dict(os.environ, models):
            tracker = SingleTracker(self.parameters, seed=seed)
            tracker.add(clip.frames[0], clip.truth[0][:4])
        return tracker


def defaults() -> dict[str, Ours]:
    """With the model too, where it is installed."""
    both = {"Ours, no model": Ours(), "Ours, with the model": Ours(with_model=True)}
    return {k: one for k, one in both.items() if not one.with_model or NETWORKS[0].is_file()}


def peers() -> dict[str, Peer]:
    network = {"NanoTrack": partial(nanotrack, NETWORKS)} if NETWORKS[0].is_file() else {}
    return {"CSRT": csrt, **network}


def names() -> list[str]:
    return sorted(one.name for one in (DATA / "single").iterdir())


@cache
def clip_of(name: str) -> Clip:
    frames = decoded(DATA / "single" / name / "video.mp4")
    return _clip(frames, np.loadtxt(DATA / "single" / name / "gt.txt", delimiter=","))


def pets_people() -> list[Clip]:
    """Each person, from their first frame to their last."""
    frames, truth = decoded(PETS / "video.mp4"), np.loadtxt(PETS / "gt.txt", delimiter=",")
    return [_clip(frames, truth[truth[:, 1] == number]) for number in np.unique(truth[:, 1])]


def variations() -> dict[str, Clip]:
    """Each clip backwards, and forwards from its middle at a third of its frame rate, by name."""
    found = {}
    for name in names():
        frames, truth = clip_of(name)
        seen, period = np.flatnonzero(~np.isnan(truth)[:, 0]), frames[1].stamp - frames[0].stamp
        for way, order in (
            ("backwards", range(seen[-1], -1, -1)),
            ("skipping", range(seen[len(seen) // 2], len(frames), 3)),
        ):
            shown = [
                Frame(frames[k].image, n * period * abs(order.step)) for n, k in enumerate(order)
            ]
            found[f"{name}, {way}"] = Clip(shown, [truth[k] for k in order])
    return found


def follow(clip: Clip, who: Ours | Peer, seed: int = 0) -> Rows:
    """Each is given the first box alone."""
    if not isinstance(who, Ours):
        return who(clip.frames, clip.truth[0][:4])
    tracker = who.started(clip, seed)
    tracks = [tracker.tracks[0], *(tracker.update(frame)[0] for frame in clip.frames[1:])]
    return [(*track.box, track.confidence) for track in tracks]


def runs(clips: Sequence[Clip], who: Ours | Peer) -> list[list[Rows]]:
    """The results on each clip, for each seed. A peer has no seed."""
    seeds = SEEDS if isinstance(who, Ours) else [0]
    follow(Clip(clips[0].frames[:20], clips[0].truth), who)  # compile once, before forking
    results = on_all_cores(follow, [(clip, who, seed) for seed in seeds for clip in clips])
    return [results[at : at + len(clips)] for at in range(0, len(results), len(clips))]


def pooled(clips: Sequence[Clip], results: Sequence[Rows]) -> dict[str, float]:
    pairs = zip(clips, results, strict=True)
    return score("single", *(_mot(rows) for clip, found in pairs for rows in (clip.truth, found)))


def dice_of(clips: Sequence[Clip], results: Sequence[Rows]) -> list[float]:
    return [pooled([clip], [found])["Dice"] for clip, found in zip(clips, results, strict=True)]


def accuracy() -> Table:
    """Mean Dice overlap of `SingleTracker`, started from each clip's first true box.

    AUROC is that of low confidence as a sign of an overlap under 0.2, with all frames pooled.
    CSRT has only a flag. Our confidence was fitted on these clips, and `make tune` scores it with
    each one left out.
    """
    trackers, clips = defaults() | peers(), [clip_of(name) for name in names()]
    columns = []
    for who in trackers.values():
        results = runs(clips, who)
        dice = np.array([dice_of(clips, found) for found in results])
        auroc = median(pooled(clips, found)["confidence_AUROC"] for found in results)
        means = np.median(dice.mean(axis=1)), dice.min(axis=0).mean(), auroc
        columns.append([*(f"{x:.2f}" for x in np.median(dice, 0)), *(f"{x:.3f}" for x in means)])
    yield "Clip", *trackers
    yield from zip(
        [*names(), "Mean", "Mean of each clip's worst seed", "AUROC"], *columns, strict=True
    )


def varied() -> Table:
    """Mean Dice overlap on the fifteen clips run backwards, and at a third of their frame rate.

    The second runs start from the middle. The rows are those in which ours with the model is over
    0.03 behind NanoTrack, and then the mean of all thirty.
    """
    trackers, clips = defaults() | peers(), variations()
    columns = [
        np.median([dice_of([*clips.values()], one) for one in runs([*clips.values()], who)], axis=0)
        for who in trackers.values()
    ]
    yield "Run", *trackers
    for name, *row in zip(clips, *columns, strict=True):
        if "NanoTrack" in trackers and row[1] < row[-1] - 0.03:
            yield name, *(f"{one:.2f}" for one in row)
    yield "Mean", *(f"{one.mean():.3f}" for one in columns)


def people() -> Table:
    """Each PETS person followed singly from their first frame, with all frames pooled."""
    yield "Tracker", "Dice", "AUROC"
    clips = pets_people()
    for name, who in (defaults() | peers()).items():
        scores = [pooled(clips, found) for found in runs(clips, who)]
        yield name, *(spread([one[k] for one in scores], 3) for k in ("Dice", "confidence_AUROC"))


def speed() -> Table:
    """Time for a frame, over the fifteen clips. The trackers take turns, clip by clip."""
    clips, trackers = [clip_of(name) for name in names()], defaults() | peers()
    for who in defaults().values():
        follow(clip_of("diving"), who)  # compile
    times = [race([partial(follow, one, who) for who in trackers.values()], 1) for one in clips]
    each = 1000 * np.sum(times, axis=0) / sum(len(clip.frames) for clip in clips)
    yield "OpenCV threads", *trackers
    yield str(cv2.getNumThreads()), *(f"{one:.2f} ms" for one in each)


def _clip(frames: Sequence[Frame], mot: np.ndarray) -> Clip:
    numbers = mot[:, 0].astype(int)
    truth = np.full((numbers[-1] - numbers[0] + 1, 5), np.nan)
    truth[numbers - numbers[0]] = mot[:, 2:7] - (1, 1, 0, 0, 0)
    return Clip(frames[numbers[0] - 1 : numbers[-1]], truth.tolist())


def _mot(rows: Rows) -> str:
    return "".join(
        f"{number},1,{x + 1},{y + 1},{width},{height},{confidence},-1,-1,-1\n"
        for number, (x, y, width, height, confidence) in enumerate(rows, 1)
        if not np.isnan(x)
    )
