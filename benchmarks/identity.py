"""Who is who: a pinned person, and everyone's ids, with the `reid` model and without."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from statistics import median
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.common import (
    DATA,
    MODEL,
    NINE,
    PETS_CLIP,
    REID,
    TERRACE,
    Table,
    decoded,
    on_all_cores,
    spread,
)
from benchmarks.detections import load
from benchmarks.people import renumbered, run
from benchmarks.scorers.pins import pin_scores
from benchmarks.scorers.tracks import score
from pf_tracking import Frame, MultiParameters, MultiTracker
from pf_tracking.io.calibration.cameras import read_calibration
from pf_tracking.io.sources.depth_sources import with_depth
from pf_tracking.io.sources.frames import open_source
from pf_tracking.sensing.reid.network import ReidNetwork

_PEOPLE, _ROOM = DATA / "people", DATA / "rgbd/classroom"
_TERRACE = _PEOPLE / TERRACE
PIN_CLIPS = {
    f"terrace, view {n}": (_TERRACE / f"view{n}.mp4", _TERRACE / f"view{n}-boxes.txt")
    for n in range(2)
} | {
    clip: (_PEOPLE / clip / "video.mp4", _PEOPLE / clip / "gt.txt")
    for clip in (PETS_CLIP, "eth-sunnyday", "mot16-02", "mot16-10")
}
"""The video and the truth of each clip that shows people for long enough to follow them."""

_SEEDS, _RUNS = range(3), 8
_SIDES = str(REID), "none"
_MEASURES = "them", "stranger", "misled"


def score_pins(clip: str, seed: int, make: Callable[..., MultiTracker]) -> list[float]:
    """The shares "them", "stranger" and "misled", for the trackers from `make(seed=...)`."""
    return pin_scores(*PIN_CLIPS[clip], _RUNS, partial(make, seed=seed))


def _tracker(reid: str, seed: int, **more: Any) -> MultiTracker:
    return MultiTracker(MultiParameters(detector=str(MODEL), reid=reid), seed=seed, **more)


def pins() -> Table:
    """Up to eight people of each clip, pinned in turn, with YOLOX-nano. Means of seeds 0 to 2.

    Each is pinned once a track has been on them for a second, with nobody in the way. From 3 s
    later the lens is covered for 3 s in every 15. "Them" is the percentage of the frames that show
    half of the person in which their track is on them. "Stranger" is that of all frames in which it
    is on someone else, and "misled" that of the runs in which it stays there for over a second. The
    terrace's true boxes are projected from places on the ground, and are rough.
    """
    jobs = [
        (clip, seed, partial(_tracker, reid))
        for clip in PIN_CLIPS
        for reid in _SIDES
        for seed in _SEEDS
    ]
    found = np.reshape(on_all_cores(score_pins, jobs), (len(PIN_CLIPS), 2, len(_SEEDS), 3))
    means = found.mean(axis=2).reshape(-1, 6)
    yield (
        "Clip",
        *map(str.capitalize, _MEASURES),
        *(f"{one.capitalize()}, no reid" for one in _MEASURES),
    )
    for clip, row in zip((*PIN_CLIPS, "Mean"), (*means, means.mean(axis=0)), strict=True):
        yield clip, *(f"{one:.1f}" for one in row)


def _scores(clip: str, frames: Sequence[Frame], reid: str, seed: int) -> list[float]:
    """IDF1 and HOTA, and then IDF1 as the clip's truth counts people who return."""
    text, truth = (
        run(frames, None, seed, detector=str(MODEL), reid=reid).text,
        _PEOPLE / clip / "gt.txt",
    )
    found = score("people", truth, text)
    fair = score("people", truth, renumbered(text)) if clip == PETS_CLIP else found
    return [found["IDF1"], found["HOTA"], fair["IDF1"]]


def _ids_in_the_room(reid: str, seed: int) -> int:
    video = _ROOM / "video.mp4"
    tracker = _tracker(reid, seed, camera=read_calibration(_ROOM / "calibration.yaml", False).lens)
    entries = with_depth(open_source(video), video, str(_ROOM / "depth"))
    return len(
        {one.id for entry in entries for one in tracker.update(entry.read()) if one.confirmed}
    )


def accuracy() -> Table:
    """`MultiTracker` with YOLOX-nano, with `reid` and without. Means of seeds 0 to 2.

    PETS's truth gives a new id to whoever leaves and returns, so keeping theirs counts as an error.
    The renumbered row does the same to our tracks. The classroom has depth and six people.
    """
    yield "Clip", "IDF1", "IDF1, no reid", "HOTA", "HOTA, no reid"
    found = {}
    for clip in NINE:
        frames = decoded(_PEOPLE / clip / "video.mp4")
        jobs = [(clip, frames, reid, seed) for reid in _SIDES for seed in _SEEDS]
        found[clip] = np.reshape(on_all_cores(_scores, jobs), (2, -1, 3)).mean(axis=1).T
    for clip, rows in (*found.items(), ("Mean", np.mean(list(found.values()), axis=0))):
        yield clip, *(f"{one:.1f}" for one in rows[:2].ravel())
    yield f"{PETS_CLIP}, renumbered", *(f"{one:.1f}" for one in found[PETS_CLIP][2]), "", ""
    counts = (on_all_cores(_ids_in_the_room, [(reid, seed) for seed in _SEEDS]) for reid in _SIDES)
    yield "The classroom: its number of ids", *(spread(one, 0) for one in counts), "", ""


def cost() -> Table:
    """The processor time that `reid` adds at its default rate, in percent of one core.

    It is the network's time, and that of the checks around it, over the length of the clip. Both
    sides are given the same recorded boxes, and the peer is the same tracker without `reid`.
    """
    yield "Clip", "Crops a second", "Without", "With", "Added"
    for clip in (PETS_CLIP, "caviar-corridor", "mot16-09", "eth-sunnyday"):
        frames, boxes = load(clip, "det-yolox.txt")
        run(frames[:60], boxes[:60], reid=_SIDES[0])  # compile
        shares: list[float] = []
        with patch.object(
            ReidNetwork, "__call__", autospec=True, side_effect=ReidNetwork.__call__
        ) as network:
            for reid in _SIDES * 3:
                started = time.process_time()
                run(frames, boxes, reid=reid)
                shares.append(100 * (time.process_time() - started) / frames[-1].stamp)
        added, bare = median(shares[::2]), median(shares[1::2])
        rate = network.call_count / 3 / frames[-1].stamp
        yield clip, *(f"{one:.1f}" for one in (rate, bare, added, added - bare))
