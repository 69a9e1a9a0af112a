"""`FusionTracker` with its defaults, on PETS views 1 and 6."""

from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

from benchmarks.common import SEEDS, Table, decoded, on_all_cores, race, spread, thread_counts
from benchmarks.peers import mog2_bytetrack
from benchmarks.people import PETS, track
from benchmarks.scorers.tracks import score
from pf_tracking import Frame, FusionParameters, FusionTracker, Rig, load_rig
from pf_tracking.io.annotations.mot import mot_rows

TRUTH, AREA = PETS / "gt.txt", PETS / "overlap.csv"
FPS = 7


@cache
def rig() -> Rig:
    return load_rig(*(PETS / f"calibration/View_00{view}.xml" for view in (1, 6)))


@cache
def views() -> list[list[Frame]]:
    return [decoded(PETS / name) for name in ("video.mp4", "view6.mp4")]


def pairs(count: int = 795, delay: int = 0, black: range = range(0)) -> list[list[Frame]]:
    """With view 6 late by `delay` frames, and view 1 black for some frame numbers."""
    first, second = views()
    return [
        [
            Frame(one.image * 0, one.stamp) if index + 1 in black else one,
            Frame(second[min(max(index - delay, 0), len(second) - 1)].image, one.stamp),
        ]
        for index, one in enumerate(first[:count])
    ]


def fuse(
    frames: Sequence[Sequence[Frame]], seed: int = 0, **parameters: object
) -> tuple[str, float]:
    """MOT text, and the last offset."""
    tracker = FusionTracker(rig(), FusionParameters(**parameters), seed=seed)
    return fused_text(tracker, frames, FPS), tracker.offsets[1]


def fused_text(tracker: FusionTracker, frames: Sequence[Sequence[Frame]], fps: float) -> str:
    instants = [one for pair in frames for one in tracker.update(pair)] + tracker.flush()
    return "".join(
        mot_rows(round(one.stamp * fps) + 1, (t for t in one.tracks if t.confirmed))
        for one in instants
    )


def fuse_all(frames: Sequence[Sequence[Frame]], **parameters: object) -> list[tuple[str, float]]:
    return on_all_cores(partial(fuse, **parameters), [(frames, seed) for seed in SEEDS])


def scores(
    texts: Sequence[str], area: Path | None = None, frames: range | None = None
) -> dict[str, list[float]]:
    found = on_all_cores(
        partial(score, area=area, frames=frames), [("ground", TRUTH, text) for text in texts]
    )
    return {key: [one[key] for one in found] for key in found[0]}


def accuracy() -> Table:
    """PETS views 1 and 6, on the ground. A track matches within 1 m.

    The truth is that of view 1, and is good to a few decimetres. The overlap is the ground on which
    both cameras see a whole person.
    """
    yield "Case", "MOTA", "IDF1", "Recall", "Error, m"
    both, dark = (
        [text for text, _ in fuse_all(pairs(black=b))] for b in (range(0), range(200, 236))
    )
    alone = on_all_cores(track, [(views()[0], rig().cameras[0], seed) for seed in SEEDS])
    for name, found in (
        ("Both views, whole scene", scores(both)),
        ("`MultiTracker` on view 1, whole scene", scores(alone)),
        ("Both views, overlap", scores(both, AREA)),
        ("View 1 black for frames 200 to 235, overlap", scores(dark, AREA)),
        (
            "The same, those frames only",
            scores(dark, AREA, range(200, 236)),
        ),
    ):
        yield (
            name,
            *(spread(found[key]) for key in ("MOTA", "IDF1", "recall")),
            spread(found["error_m"], 3),
        )


def offsets() -> Table:
    """PETS frames 1 to 500 with view 6 shifted in time, scored on the overlap."""
    yield "Delay, frames", "Estimator", "Error of the last offset, s", "MOTA"
    for delay, estimator in [
        *((d, "kalman") for d in (0, 1, -3, 5, -7, 9)),
        (5, "mean"),
        (5, "mixture"),
    ]:
        texts, last = zip(*fuse_all(pairs(500, delay), offset_estimator=estimator), strict=True)
        found = scores(texts, AREA, range(1, 501))
        yield (
            str(delay),
            f"`{estimator}`",
            spread([one - delay / FPS for one in last], 3),
            spread(found["MOTA"]),
        )


def speed() -> Table:
    """Time for a pair of PETS frames."""
    frames = pairs()
    fuse(frames[:100])  # compile
    yield "OpenCV threads", "MOG2 + ByteTrack on both", "Ours", "Ours without Rao-Blackwellisation"
    for threads in thread_counts():
        runners = [partial(fuse, frames), partial(fuse, frames, rao_blackwell=False)]
        times = race([lambda: list(map(mog2_bytetrack, views())), *runners], rounds=3)
        peer, *ours = (1000 * seconds / len(frames) for seconds in times)
        yield (
            str(threads),
            f"{peer:.1f} ms",
            *(f"{ms:.2f} ms, {peer / ms:.1f} times as fast" for ms in ours),
        )
