"""`MultiTracker` behind a detector, beside ByteTrack and BoT-SORT on the same boxes."""

from collections.abc import Sequence
from functools import partial

from trackers import BoTSORTTracker, ByteTrackTracker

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
from benchmarks.peers import behind_detector
from benchmarks.people import MEASURES
from pf_tracking import Detection, Frame, MultiTracker
from pf_tracking.io.mot import DetectionFile, mot_rows

Boxes = Sequence[list[Detection] | None]


def load(clip: str, every: int = 1) -> tuple[list[Frame], Boxes]:
    frames, file = (
        decoded(DATA / "people" / clip / "video.mp4"),
        DetectionFile(DATA / "people" / clip / "det.txt", 0),
    )
    return frames, [None if index % every else file.of(index + 1) for index in range(len(frames))]


def track(frames: Sequence[Frame], boxes: Boxes, seed: int = 0) -> str:
    tracker = MultiTracker(seed=seed)
    return "".join(
        mot_rows(number, (one for one in tracker.update(frame, found) if one.confirmed))
        for number, (frame, found) in enumerate(zip(frames, boxes, strict=True), 1)
    )


def accuracy() -> Table:
    """From each clip's Faster R-CNN detections, uncalibrated.

    With fewer detections, the peers are run at the detector's rate and their last boxes stand
    until the next.
    """
    yield "Clip", "Tracker", *MEASURES
    for clip, every in (
        ("pets09-s2l1", 1),
        ("tud-stadtmitte", 1),
        ("eth-sunnyday", 1),
        ("tud-stadtmitte", 5),
    ):
        (frames, boxes), truth = load(clip, every), DATA / "people" / clip / "gt.txt"
        name = clip + f", every {every}th frame" * (every > 1)
        texts = on_all_cores(track, [(frames, boxes, seed) for seed in SEEDS])
        scores = on_all_cores(score, [("people", truth, text) for text in texts])
        yield name, "ours", *(spread([one[key] for one in scores]) for key in MEASURES)
        for peer, kind in (("ByteTrack", ByteTrackTracker), ("BoT-SORT", BoTSORTTracker)):
            found = score("people", truth, behind_detector(kind, frames, boxes))
            yield name, peer, *(f"{found[key]:.1f}" for key in MEASURES)


def speed() -> Table:
    """Time for a frame of ETH, whose camera moves. The detector's own time is left out."""
    frames, boxes = load("eth-sunnyday")
    track(frames, boxes)  # compile
    yield "OpenCV threads", "BoT-SORT", "Ours"
    for threads in thread_counts():
        times = race(
            [
                partial(behind_detector, BoTSORTTracker, frames, boxes),
                partial(track, frames, boxes),
            ],
            3,
        )
        peer, ours = (1000 * seconds / len(frames) for seconds in times)
        yield str(threads), f"{peer:.1f} ms", f"{ours:.2f} ms, {peer / ours:.1f} times as fast"
