"""The trackers with the built-in detector, beside YOLOX-nano on every frame with BoT-SORT."""

import time
from collections import Counter
from collections.abc import Sequence
from functools import cache, partial
from statistics import mean, median
from unittest.mock import patch

import numpy as np

from benchmarks.common import (
    DATA,
    MODEL,
    PETS_CLIP,
    SEEDS,
    SEVEN,
    Table,
    decoded,
    on_all_cores,
    score,
    spread,
)
from benchmarks.detections import load
from benchmarks.peers import bot_sort
from benchmarks.people import MEASURES, Run, run
from pf_tracking import Detection, Frame
from pf_tracking.geometry.boxes import iou
from pf_tracking.metrics.matching import assign
from pf_tracking.sensing.detector.attention import Attention
from pf_tracking.sensing.detector.panels import Canvas, Panel
from pf_tracking.sensing.detector.yolo import PADDING, Yolo
from pf_tracking.tec.watcher import Watcher

steered = partial(run, detector=str(MODEL))


def _video(clip: str) -> list[Frame]:
    return decoded(DATA / "people" / clip / "video.mp4")


def _counted(frames: Sequence[Frame], seed: int, whole_at: float = 0.0) -> tuple[Run, float]:
    """A run and its calls a second. With `whole_at`, it takes whole frames at that rate."""
    choose = (lambda attention, *_: [attention.whole]) if whole_at else Attention.choose
    with (
        patch.object(Yolo, "__call__", autospec=True, side_effect=Yolo.__call__) as network,
        patch.object(Attention, "choose", choose),
    ):
        found = steered(frames, None, seed, **({"detector_rate": whole_at} if whole_at else {}))
    return found, network.call_count / frames[-1].stamp


@cache
def _runs(clip: str) -> list[tuple[Run, float, dict[str, float]]]:
    """For each seed, also the calls a second and the scores."""
    frames, truth = _video(clip), DATA / "people" / clip / "gt.txt"
    runs = on_all_cores(_counted, [(frames, seed) for seed in SEEDS])
    scores = on_all_cores(score, [("people", truth, one.text) for one, _ in runs])
    return [(*one, found) for one, found in zip(runs, scores, strict=True)]


def accuracy() -> Table:
    """`MultiTracker` with YOLOX-nano installed and no options, uncalibrated.

    The peer is BoT-SORT on the same network's recorded boxes of every whole frame. AUROC is how
    well a low confidence marks the wrong boxes, and "sure" is a confidence of 0.9 or more.
    """
    yield "Clip", *MEASURES, "Peer's HOTA", "AUROC", "Right when sure", "Calls a second"
    means = []
    for clip in SEVEN:
        _, rates, scores = zip(*_runs(clip), strict=True)
        peer = score(
            "people", DATA / "people" / clip / "gt.txt", bot_sort(*load(clip, "det-yolox.txt"))
        )
        hota, auroc, sure = (
            median(one[key] for one in scores if one[key] is not None)
            for key in ("HOTA", "confidence_AUROC", "right_when_sure")
        )
        means.append((hota, peer["HOTA"], auroc))
        figures = (spread([one[key] for one in scores]) for key in MEASURES)
        yield (
            clip,
            *figures,
            f"{peer['HOTA']:.1f}",
            f"{auroc:.2f}",
            f"{sure:.2f}",
            f"{median(rates):.1f}",
        )
    hota, peer_hota, auroc = map(mean, zip(*means, strict=True))
    yield "Mean", "", "", f"{hota:.1f}", f"{peer_hota:.1f}", f"{auroc:.2f}", "", ""


def attention() -> Table:
    """HOTA with attention, and with as many calls spent on whole frames at even times.

    A clip slower than that rate gets every frame once.
    """
    yield "Clip", "Attention", "Whole frames"
    pairs = []
    for clip in SEVEN:
        _, rates, scores = zip(*_runs(clip), strict=True)
        frames, truth = _video(clip), DATA / "people" / clip / "gt.txt"
        rate = min(median(rates), (len(frames) - 1) / frames[-1].stamp)
        runs = on_all_cores(_counted, [(frames, seed, rate) for seed in SEEDS])
        even = on_all_cores(score, [("people", truth, one.text) for one, _ in runs])
        pairs.append([median(one["HOTA"] for one in side) for side in (scores, even)])
        yield clip, *(f"{one:.1f}" for one in pairs[-1])
    yield "Mean", *(f"{mean(side):.1f}" for side in zip(*pairs, strict=True))


def whole_frame_boxes(frames: Sequence[Frame]) -> list[list[Detection]]:
    network = Yolo(MODEL)

    def detect(frame: Frame) -> list[Detection]:
        whole = Panel(0, 0, *frame.size, network.size[0] / max(frame.size))
        return whole.in_frame(
            network(Canvas(network.size).draw(frame.image, [whole], PADDING)), frame.size
        )

    return list(map(detect, frames))


def _every_frame(frames: Sequence[Frame]) -> str:
    return bot_sort(frames, whole_frame_boxes(frames))


def cost() -> Table:
    """Processor time for a frame, on all threads. For both, the network runs on one."""
    yield "Clip", "YOLOX-nano + BoT-SORT", "Ours"
    for clip in ("mot16-09", "mot17-13"):
        frames, times = _video(clip), []
        steered(frames[:60], None)  # compile
        for runner in [partial(_every_frame, frames), partial(steered, frames, None)] * 2:
            started = time.process_time()
            runner()
            times.append(1000 * (time.process_time() - started) / len(frames))
        peer, ours = mean(times[::2]), mean(times[1::2])
        yield clip, f"{peer:.1f} ms", f"{ours:.1f} ms, {ours / peer:.2f} of that"


def _levels(clip: str, found: Run, frames: Sequence[Frame]) -> tuple[float, float]:
    truth = np.loadtxt(DATA / "people" / clip / "gt.txt", delimiter=",") - np.eye(10)[2:4].sum(
        axis=0
    )
    watcher, counts = Watcher(), Counter[str]()
    for number, (frame, tracks) in enumerate(zip(frames, found.tracks, strict=True), 1):
        qualities = watcher.update("tracks", frame.stamp, tracks)[0]
        rows = [(t.box, not q.level) for t, q in zip(tracks, qualities, strict=True) if t.confirmed]
        boxes, good = (
            np.reshape([r[0] for r in rows], (-1, 4)),
            np.array([r[1] for r in rows], bool),
        )
        overlaps = iou(truth[truth[:, 0] == number, None, 2:6], boxes)
        true, false = assign(overlaps * (overlaps >= 0.5))[1], overlaps.max(axis=0, initial=0) < 0.2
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
            runs = [one[0] for one in _runs(clip)]
        else:
            runs = on_all_cores(run, [(frames, None, seed) for seed in SEEDS])
        levels = on_all_cores(_levels, [(clip, one, frames) for one in runs])
        yield (
            f"{clip}, {'with the' if with_model else 'no'} model",
            *map(spread, zip(*levels, strict=True)),
        )
