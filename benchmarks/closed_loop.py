"""Our own trackers with the evaluator's corrections, and without."""

from collections.abc import Sequence
from statistics import mean

from benchmarks.common import DATA, MODEL, PETS_CLIP, Table, decoded, on_all_cores
from benchmarks.follow import NETWORKS, Clip, Ours, clip_of, follow, names, pooled
from benchmarks.scorers.tracks import score
from pf_tracking import Frame, MultiParameters, MultiTracker, SingleTracker, Track, load_preset
from pf_tracking.io.annotations.mot import mot_rows
from pf_tracking.tec.watcher import Watcher

_SEEDS = range(3)


def _looped(
    tracker: SingleTracker | MultiTracker, frames: Sequence[Frame], closed: bool
) -> list[list[Track]]:
    """Each frame's tracks. In a `closed` loop, its corrections arrive before the next frame."""
    watcher, found = Watcher(), []
    for frame in frames:
        found.append(tracker.update(frame))
        for correction in watcher.update("", frame.stamp, found[-1])[1] if closed else ():
            tracker.correct(correction)
    return found


def _dice(who: Ours, clip: Clip, closed: bool, seed: int) -> float:
    tracker = who.started(clip, seed)
    tracks = [tracker.tracks, *_looped(tracker, clip.frames[1:], closed)]
    return pooled([clip], [[(*one.box, one.confidence) for (one,) in tracks]])["Dice"]


def _hota(clip: str, frames: Sequence[Frame], detector: str, closed: bool, seed: int) -> float:
    tracks = _looped(MultiTracker(MultiParameters(detector=detector), seed=seed), frames, closed)
    rows = (mot_rows(n, (one for one in own if one.confirmed)) for n, own in enumerate(tracks, 1))
    return score("people", DATA / "people" / clip / "gt.txt", "".join(rows))["HOTA"]


def gains() -> Table:
    """Our trackers alone, and corrected by `tec_evaluator`'s rules. Means of seeds 0 to 2.

    Chosen targets are scored by Dice over the fifteen clips, and people by HOTA. A correction that
    only repeats what a tracker already does about its own doubt gains nothing.
    """
    yield "Tracker", "Alone", "Corrected"
    chosen = {f"`{one}`": Ours(load_preset(one)) for one in ("chpf", "lss", "biresaw", "kristan")}
    chosen["One target, no model"] = Ours()
    if NETWORKS[0].is_file():
        chosen["One target, with the model"] = Ours(with_model=True)
    for name, who in chosen.items():
        follow(clip_of("crossing"), who)  # compile
        jobs = [
            [(who, clip_of(one), closed, s) for one in names() for s in _SEEDS]
            for closed in (False, True)
        ]
        yield name, *(f"{mean(on_all_cores(_dice, some)):.3f}" for some in jobs)
    for clip, detector in (
        (PETS_CLIP, "none"),
        *((one, str(MODEL)) for one in ("tud-stadtmitte", "mot16-09", "kitti-17")),
    ):
        frames = decoded(DATA / "people" / clip / "video.mp4")
        runs = [
            [(clip, frames, detector, closed, seed) for seed in _SEEDS] for closed in (False, True)
        ]
        name = f"People on {clip}, {'no' if detector == 'none' else 'with the'} model"
        yield name, *(f"{mean(on_all_cores(_hota, some)):.1f}" for some in runs)
