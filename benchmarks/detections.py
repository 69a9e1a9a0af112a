"""`MultiTracker` behind a detector, beside BoT-SORT on the same boxes."""

from functools import partial
from statistics import mean

from benchmarks.common import (
    DATA,
    PETS_CLIP,
    SEEDS,
    SEVEN,
    Table,
    decoded,
    on_all_cores,
    race,
    score,
    thread_counts,
)
from benchmarks.peers import bot_sort
from benchmarks.people import MEASURES, Boxes, medians, renumbered, run
from pf_tracking import Frame
from pf_tracking.io.annotations.detection_files import DetectionFile


def load(clip: str, name: str = "det.txt") -> tuple[list[Frame], Boxes]:
    frames = decoded(DATA / "people" / clip / "video.mp4")
    file = DetectionFile(DATA / "people" / clip / name, 0)
    return frames, [file.of(index + 1) for index in range(len(frames))]


def accuracy() -> Table:
    """From recorded boxes of every frame, uncalibrated: YOLOX-nano's, and Faster R-CNN's.

    BoT-SORT is that of `trackers` 2.6.1, with thresholds of 0.4 and 0.5 and the clip's frame rate.
    """
    yield "Clip", "Boxes", *MEASURES, "BoT-SORT's HOTA"
    for name, boxes_of in (("det-yolox.txt", "YOLOX"), ("det.txt", "Faster R-CNN")):
        hotas = []
        for clip in (one for one in SEVEN if (DATA / "people" / one / name).exists()):
            (frames, boxes), truth = load(clip, name), DATA / "people" / clip / "gt.txt"
            texts = [one.text for one in on_all_cores(run, [(frames, boxes, s) for s in SEEDS])]
            ours, peer = medians(truth, texts), score("people", truth, bot_sort(frames, boxes))
            hotas.append((float(ours[2].split()[0]), peer["HOTA"]))
            yield clip, boxes_of, *ours, f"{peer['HOTA']:.1f}"
            if clip == PETS_CLIP:
                anew = medians(truth, [renumbered(text) for text in texts])
                yield "the same, with new ids on return", boxes_of, *anew, ""
        yield "Mean", boxes_of, "", "", *(f"{mean(side):.1f}" for side in zip(*hotas, strict=True))


def speed() -> Table:
    """Time for a frame of ETH, whose camera moves. The detector's own time is left out."""
    frames, boxes = load("eth-sunnyday")
    run(frames, boxes)  # compile
    yield "OpenCV threads", "BoT-SORT", "Ours"
    for threads in thread_counts():
        times = race(
            [
                partial(bot_sort, frames, boxes),
                partial(run, frames, boxes),
            ],
            3,
        )
        peer, ours = (1000 * seconds / len(frames) for seconds in times)
        yield str(threads), f"{peer:.1f} ms", f"{ours:.2f} ms, {peer / ours:.1f} times as fast"
