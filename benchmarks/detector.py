"""The trackers with the built-in detector, beside YOLOX-nano on every frame with BoT-SORT."""

import math
import time
from collections import Counter
from collections.abc import Sequence
from functools import cache, partial
from statistics import mean, median
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks.common import (
    DATA,
    MODEL,
    NINE,
    PETS_CLIP,
    REID,
    SEEDS,
    Table,
    decoded,
    on_all_cores,
    race,
    spread,
)
from benchmarks.detections import load, whole_frame_boxes
from benchmarks.peers import bot_sort
from benchmarks.people import MEASURES, Run, run, track
from benchmarks.scorers.tracks import score
from pf_tracking import Detection, Frame, Track
from pf_tracking.arrays import Array
from pf_tracking.geometry.boxes import iou, is_whole
from pf_tracking.metrics.matching import assign
from pf_tracking.sensing.detector.attention import Attention
from pf_tracking.sensing.detector.yolo import Yolo
from pf_tracking.tec.watcher import Watcher

steered = partial(run, detector=str(MODEL))


def _video(clip: str) -> list[Frame]:
    return decoded(DATA / "people" / clip / "video.mp4")


def truth_of(clip: str) -> Array:
    """The rows of a clip's truth, with pixels that count from 0."""
    rows = np.loadtxt(DATA / "people" / clip / "gt.txt", delimiter=",")
    rows[:, 2:4] -= 1
    return rows


class _Counted(NamedTuple):
    """A run, its calls a second, and the mean share of a full canvas that a call showed."""

    run: Run
    calls: float
    share: float


def _counted(frames: Sequence[Frame], seed: int, whole_at: float = 0.0) -> _Counted:
    """With `whole_at`, the run takes whole frames at that rate."""
    choose = (lambda attention, *_: [attention.whole]) if whole_at else Attention.choose
    shares, call = [], Yolo.__call__

    def measured(network: Yolo, image: Array) -> Sequence[Detection]:
        shares.append(math.prod(image.shape[:2]) / math.prod(network.size))
        return call(network, image)

    with patch.object(Yolo, "__call__", measured), patch.object(Attention, "choose", choose):
        found = steered(frames, None, seed, **({"detector_rate": whole_at} if whole_at else {}))
    return _Counted(found, len(shares) / frames[-1].stamp, mean(shares))


@cache
def _runs(clip: str) -> tuple[list[_Counted], list[dict[str, float]]]:
    """The run of each seed, and its scores."""
    frames, truth = _video(clip), DATA / "people" / clip / "gt.txt"
    runs = on_all_cores(_counted, [(frames, seed) for seed in SEEDS])
    return runs, on_all_cores(score, [("people", truth, one.run.text) for one in runs])


def accuracy() -> Table:
    """`MultiTracker` with YOLOX-nano installed and no options, uncalibrated.

    The peer is BoT-SORT on the same network's recorded boxes of every whole frame. AUROC is how
    well a low confidence marks the wrong boxes, and "sure" is a confidence of 0.9 or more.
    The scores [with `reid`](#everyones-ids) have a table of their own.
    """
    yield "Clip", *MEASURES, "Peer's HOTA", "AUROC", "Right when sure", "Calls a second"
    means = []
    for clip in NINE:
        runs, scores = _runs(clip)
        peer = score(
            "people", DATA / "people" / clip / "gt.txt", bot_sort(*load(clip, "det-yolox.txt"))
        )
        *measures, auroc, sure = (
            median(one[key] for one in scores if one[key] is not None)
            for key in (*MEASURES, "confidence_AUROC", "right_when_sure")
        )
        means.append((*measures, peer["HOTA"], auroc))
        yield (
            clip,
            *(spread([one[key] for one in scores]) for key in MEASURES),
            f"{peer['HOTA']:.1f}",
            f"{auroc:.2f}",
            f"{sure:.2f}",
            f"{median(one.calls for one in runs):.1f}",
        )
    *percents, auroc = map(mean, zip(*means, strict=True))
    yield "Mean", *(f"{one:.1f}" for one in percents), f"{auroc:.2f}", "", ""


def _matched(truth: Array, tracks: Sequence[Track]) -> tuple[Array, Array, Array]:
    """The rows of one frame's truth and the confirmed tracks that match, and all their overlaps."""
    boxes = np.reshape([one.box for one in tracks if one.confirmed], (-1, 4))
    overlaps = iou(truth[:, None, 2:6], boxes)
    return *assign(overlaps * (overlaps >= 0.5)), overlaps


def _delays(truth: Array, found: Run, frames: Sequence[Frame]) -> list[float]:
    """For each scored person who is ever wholly in view, the seconds until they are confirmed."""
    whole: dict[float, float] = {}
    confirmed: dict[float, float] = {}
    for number, (frame, tracks) in enumerate(zip(frames, found.tracks, strict=True), 1):
        rows = truth[(truth[:, 0] == number) & (truth[:, 6] != 0)]
        for person in rows[is_whole(rows[:, 2:6], frame.size), 1]:
            whole.setdefault(person, frame.stamp)
        for person in rows[_matched(rows, tracks)[0], 1]:
            confirmed.setdefault(person, frame.stamp)
    return [max(confirmed.get(person, math.inf) - stamp, 0.0) for person, stamp in whole.items()]


def delay() -> Table:
    """From a person's first whole frame in view to a confirmed track on them, over all seeds.

    The truth also holds people who are hidden, or too small for the network. Whoever is never found
    counts as waiting for ever.
    """
    yield "Clip", "Median, s", "Found, %", "Median of those found, s"
    delays = {}
    for clip in NINE:
        frames, truth = _video(clip), truth_of(clip)
        delays[clip] = np.ravel([_delays(truth, one.run, frames) for one in _runs(clip)[0]])
    for name, waits in (*delays.items(), ("All", np.concatenate(list(delays.values())))):
        found, middle = np.isfinite(waits), median(waits)
        shown = f"{middle:.2f}" if middle < math.inf else "never"
        yield name, shown, f"{100 * found.mean():.0f}", f"{median(waits[found]):.2f}"


def attention() -> Table:
    """HOTA with attention, and with as many of the network's pixels spent on whole frames.

    Those come at even times. A clip slower than their rate gets every frame once.
    """
    yield "Clip", "Attention", "Whole frames"
    pairs = []
    for clip in NINE:
        runs, scores = _runs(clip)
        frames, truth = _video(clip), DATA / "people" / clip / "gt.txt"
        rate = median(one.calls * one.share for one in runs) / _counted(frames[:2], 0, 1.0).share
        rate = min(rate, (len(frames) - 1) / frames[-1].stamp)
        wholes = on_all_cores(_counted, [(frames, seed, rate) for seed in SEEDS])
        even = on_all_cores(score, [("people", truth, one.run.text) for one in wholes])
        pairs.append([median(one["HOTA"] for one in side) for side in (scores, even)])
        yield clip, *(f"{one:.1f}" for one in pairs[-1])
    yield "Mean", *(f"{mean(side):.1f}" for side in zip(*pairs, strict=True))


def _every_frame(frames: Sequence[Frame]) -> str:
    return bot_sort(frames, whole_frame_boxes(frames))


def cost() -> Table:
    """Processor time for a frame, on all threads: the median of three turns.

    For both, the network runs on one thread. The peer's is given every frame on its full canvas.
    """
    yield "Clip", "YOLOX-nano + BoT-SORT", "Ours", "Ours with `reid`"
    for clip in ("mot16-09", "mot17-13"):
        frames = _video(clip)
        runners = [
            partial(track, frames, None, detector=str(MODEL), reid=reid)
            for reid in ("none", str(REID))
        ]
        runners[1]()  # compile
        seconds = race([partial(_every_frame, frames), *runners], 3, time.process_time)
        peer, *ours = (1000 * one / len(frames) for one in seconds)
        yield clip, f"{peer:.1f} ms", *(f"{ms:.1f} ms, {peer / ms:.1f} times less" for ms in ours)


def _levels(clip: str, found: Run, frames: Sequence[Frame]) -> tuple[float, float]:
    truth, watcher, counts = truth_of(clip), Watcher(), Counter[str]()
    for number, (frame, tracks) in enumerate(zip(frames, found.tracks, strict=True), 1):
        qualities = watcher.update("tracks", frame.stamp, tracks)[0]
        pairs = zip(tracks, qualities, strict=True)
        good = np.array([not quality.level for one, quality in pairs if one.confirmed], bool)
        _, true, overlaps = _matched(truth[truth[:, 0] == number], tracks)
        false = overlaps.max(axis=0, initial=0) < 0.2
        counts.update(
            good=good.sum(), false=(good & false).sum(), true=len(true), both=good[true].sum()
        )
    return 100 * counts["false"] / counts["good"], 100 * counts["both"] / counts["true"]


def evaluator() -> Table:
    """The levels of `tec_evaluator` against the truth, in percent of the confirmed rows."""
    yield "Case", "Of the good, overlap nobody by 0.2", "Of the true, called good"
    for clip, with_model in (("mot16-09", True), ("mot16-09", False), (PETS_CLIP, False)):
        frames = _video(clip)
        if with_model:
            runs = [one.run for one in _runs(clip)[0]]
        else:
            runs = on_all_cores(run, [(frames, None, seed) for seed in SEEDS])
        levels = on_all_cores(_levels, [(clip, one, frames) for one in runs])
        yield (
            f"{clip}, {'with the' if with_model else 'no'} model",
            *map(spread, zip(*levels, strict=True)),
        )
