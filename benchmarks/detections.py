"""`MultiTracker` behind a detector, beside BoT-SORT on the same boxes."""

from collections.abc import Sequence
from functools import partial
from statistics import mean

from benchmarks.common import (
    DATA,
    MODEL,
    PETS_CLIP,
    SEEDS,
    SEVEN,
    Table,
    decoded,
    on_all_cores,
    race,
    thread_counts,
)
from benchmarks.peers import bot_sort
from benchmarks.people import MEASURES, Boxes, medians, renumbered, run
from benchmarks.scorers.tracks import score
from pf_tracking import Detection, Frame
from pf_tracking.io.annotations.detection_files import DetectionFile
from pf_tracking.sensing.detector.panels import Canvas, Panel
from pf_tracking.sensing.detector.yolo import PADDING, Yolo

_PUBLISHED = PETS_CLIP, "tud-stadtmitte", "kitti-17", "eth-sunnyday"  # with Faster R-CNN's boxes


def whole_frame_boxes(frames: Sequence[Frame]) -> list[list[Detection]]:
    network = Yolo(MODEL)

    def detect(frame: Frame) -> list[Detection]:
        whole = Panel(0, 0, *frame.size, network.size[0] / max(frame.size))
        return whole.in_frame(
            network(Canvas(network.size).draw(frame.image, [whole], PADDING)), frame.size
        )

    return list(map(detect, frames))


def load(clip: str, name: str = "det.txt") -> tuple[list[Frame], Boxes]:
    """A clip's frames and recorded boxes. Where YOLOX-nano's are not recorded, it is run."""
    frames = decoded(DATA / "people" / clip / "video.mp4")
    if name == "det-yolox.txt" and not (DATA / "people" / clip / name).exists():
        return frames, whole_frame_boxes(frames)
    file = DetectionFile(DATA / "people" / clip / name, 0)
    return frames, [file.of(index + 1) for index in range(len(frames))]


def accuracy() -> Table:
    """From recorded boxes of every frame, uncalibrated: YOLOX-nano's, and Faster R-CNN's.

    BoT-SORT is that of `trackers` 2.6.1, with thresholds of 0.4 and 0.5 and the clip's frame rate.
    """
    yield "Clip", "Boxes", *MEASURES, "BoT-SORT's HOTA"
    for name, boxes_of in (("det-yolox.txt", "YOLOX"), ("det.txt", "Faster R-CNN")):
        hotas = []
        for clip in SEVEN if boxes_of == "YOLOX" else _PUBLISHED:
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
