"""`SingleTracker` with its defaults and its presets, beside CSRT."""

from collections.abc import Sequence
from functools import cache, partial
from statistics import mean, median
from typing import NamedTuple

import numpy as np

from benchmarks.common import (
    DATA,
    SEEDS,
    Table,
    decoded,
    on_all_cores,
    race,
    score,
    spread,
    thread_counts,
)
from benchmarks.peers import csrt
from benchmarks.people import PETS
from pf_tracking import Frame, SingleParameters, SingleTracker, load_preset

NAMES = ("basketball", "bolt", "crossing", "dragonbaby", "faceocc1", "jogging")
Rows = Sequence[Sequence[float]]  # for each frame: left, top, width, height and confidence


class Clip(NamedTuple):
    frames: Sequence[Frame]
    truth: Rows


@cache
def six_clips() -> list[Clip]:
    folders = [DATA / "single" / name for name in NAMES]
    return [
        Clip(decoded(folder / "video.mp4"), _rows(np.loadtxt(folder / "gt.txt", delimiter=",")))
        for folder in folders
    ]


def pets_people() -> list[Clip]:
    """Each person, from their first frame to their last."""
    frames, truth = decoded(PETS / "video.mp4"), np.loadtxt(PETS / "gt.txt", delimiter=",")
    each = (truth[truth[:, 1] == number] for number in np.unique(truth[:, 1]))
    return [Clip(frames[int(rows[0, 0]) - 1 : int(rows[-1, 0])], _rows(rows)) for rows in each]


def follow(clip: Clip, parameters: SingleParameters | None, seed: int = 0) -> Rows:
    """Ours, or CSRT where `parameters` is None. Either is given the first box alone."""
    box = clip.truth[0][:4]
    if parameters is None:
        return csrt(clip.frames, box)
    tracker = SingleTracker(parameters, seed=seed)
    tracker.add(clip.frames[0], box)
    tracks = [tracker.tracks[0], *(tracker.update(frame)[0] for frame in clip.frames[1:])]
    return [(*track.box, track.confidence) for track in tracks]


def runs(clips: Sequence[Clip], parameters: SingleParameters | None) -> list[list[Rows]]:
    """The results on each clip, for each seed. CSRT has no seed."""
    seeds = SEEDS if parameters else [0]
    follow(Clip(clips[0].frames[:20], clips[0].truth), parameters)  # compile once, before forking
    results = on_all_cores(follow, [(clip, parameters, seed) for seed in seeds for clip in clips])
    return [results[at : at + len(clips)] for at in range(0, len(results), len(clips))]


def pooled(clips: Sequence[Clip], results: Sequence[Rows]) -> dict[str, float]:
    pairs = zip(clips, results, strict=True)
    return score("single", *(_mot(rows) for clip, found in pairs for rows in (clip.truth, found)))


def dice_by_clip(parameters: SingleParameters | None) -> list[list[float]]:
    """For each seed, the Dice overlap on each of the six clips."""
    clips = six_clips()
    return [
        [pooled([clip], [found])["Dice"] for clip, found in zip(clips, results, strict=True)]
        for results in runs(clips, parameters)
    ]


def accuracy() -> Table:
    """Mean Dice overlap of `SingleTracker`, started from each clip's first true box."""
    yield "Tracker", *NAMES, "Mean"
    members = SingleParameters().members.split(", ")
    trackers = {
        "default": SingleParameters(),
        **{f"its member `{one}` alone": SingleParameters(members=one) for one in members},
        **{f"`{name}`": load_preset(name) for name in ("biresaw", "chpf", "lss", "kristan")},
        "CSRT": None,
    }
    for name, parameters in trackers.items():
        dice = dice_by_clip(parameters)
        clips = (f"{median(column):.2f}" for column in zip(*dice, strict=True))
        yield name, *clips, f"{median(map(mean, dice)):.3f}"


def people() -> Table:
    """Each PETS person followed singly from their first frame, with all frames pooled.

    AUROC is that of low confidence as a sign of an overlap under 0.2. CSRT has only a flag.
    """
    yield "Tracker", "Dice on the PETS people", "AUROC, on those and the six clips"
    pets = pets_people()
    clips = pets + six_clips()
    for name, parameters in (("default", SingleParameters()), ("CSRT", None)):
        results = runs(clips, parameters)
        dice = [pooled(pets, found[: len(pets)])["Dice"] for found in results]
        auroc = [pooled(clips, found)["confidence_AUROC"] for found in results]
        yield name, spread(dice, 3), spread(auroc, 3)


def speed() -> Table:
    """Time for a frame, over the six clips."""
    clips = six_clips()
    count = sum(len(clip.frames) for clip in clips)

    def follow_all(parameters: SingleParameters | None) -> None:
        for clip in clips:
            follow(clip, parameters)

    follow_all(SingleParameters())  # compile
    yield "OpenCV threads", "CSRT", "Ours"
    for threads in thread_counts():
        runners = [partial(follow_all, None), partial(follow_all, SingleParameters())]
        peer, ours = (1000 * seconds / count for seconds in race(runners, rounds=1))
        yield str(threads), f"{peer:.1f} ms", f"{ours:.2f} ms, {peer / ours:.1f} times as fast"


def _rows(mot: np.ndarray) -> Rows:
    return (mot[:, 2:7] - (1, 1, 0, 0, 0)).tolist()


def _mot(rows: Rows) -> str:
    return "".join(
        f"{number},1,{x + 1},{y + 1},{width},{height},{confidence},-1,-1,-1\n"
        for number, (x, y, width, height, confidence) in enumerate(rows, 1)
    )
