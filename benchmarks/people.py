"""`MultiTracker` with its defaults."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.common import (
    DATA,
    PETS_CLIP,
    SEEDS,
    SEVEN,
    Table,
    decoded,
    on_all_cores,
    race,
    spread,
    thread_counts,
)
from benchmarks.peers import mog2_bytetrack
from benchmarks.scorers.tracks import score
from pf_tracking import Camera, Detection, Frame, MultiParameters, MultiTracker, Track, load_camera
from pf_tracking.io.annotations.mot import mot_rows

PETS = DATA / "people" / PETS_CLIP
CALIBRATION = PETS / "calibration/View_001.xml"
MEASURES = ("MOTA", "IDF1", "HOTA")
Boxes = Sequence[list[Detection] | None]


class Run(NamedTuple):
    """MOT text, each frame's tracks, and the tracker's last advice."""

    text: str
    tracks: list[list[Track]]
    advice: str


def run(
    frames: Sequence[Frame],
    boxes: Boxes | None,
    seed: int = 0,
    camera: Camera | None = None,
    **parameters: Any,
) -> Run:
    tracker = MultiTracker(MultiParameters(**parameters), camera=camera, seed=seed)
    tracks = list(map(tracker.update, frames, boxes or [None] * len(frames)))
    rows = (mot_rows(n, (t for t in own if t.confirmed)) for n, own in enumerate(tracks, 1))
    return Run("".join(rows), tracks, tracker.warnings.get("scene", ""))


def track(frames: Sequence[Frame], camera: Camera | None, seed: int = 0, **parameters: Any) -> str:
    """MOT text alone. It keeps no tracks, whose upkeep by Python's collector would be timed too."""
    tracker = MultiTracker(MultiParameters(**parameters), camera=camera, seed=seed)
    return "".join(
        mot_rows(number, (one for one in tracker.update(frame) if one.confirmed))
        for number, frame in enumerate(frames, 1)
    )


def medians(truth: Path, texts: Sequence[str], *more: str) -> list[str]:
    scores = on_all_cores(score, [("people", truth, text) for text in texts])
    return [spread([one[key] for one in scores]) for key in (*MEASURES, *more)]


def renumbered(text: str) -> str:
    """PETS's MOT text, with a new id for whoever comes back after leaving by an edge."""
    last: dict[str, tuple[int, bool, int]] = {}
    rows = []
    for frame, track_id, *rest in (line.split(",") for line in text.splitlines()):
        x, y, width, height = map(float, rest[:4])
        when, left, visit = last.get(track_id, (0, False, 0))
        visit += left and int(frame) > when + 1
        last[track_id] = int(frame), min(x, y, 769 - x - width, 577 - y - height) < 2, visit
        rows.append(",".join([frame, str(int(track_id) + 100_000 * visit), *rest]) + "\n")
    return "".join(rows)


def accuracy() -> Table:
    """`MultiTracker` with no detector. Boxes match at an overlap of 0.5.

    A clip is warned of when the tracker says that it needs a detector. On a moving camera it finds
    nobody, and warns. PETS's truth renumbers people who leave and return. The row with new ids
    shows what keeping them costs there.
    """
    yield "Clip", "Tracker", *MEASURES, "Recall", "Warned"
    for clip in SEVEN[:5]:
        frames, truth = (
            decoded(DATA / "people" / clip / "video.mp4"),
            DATA / "people" / clip / "gt.txt",
        )
        for camera in [load_camera(CALIBRATION), None] if clip == PETS_CLIP else [None]:
            runs = on_all_cores(run, [(frames, None, seed, camera) for seed in SEEDS])
            name = "ours, calibrated" if camera else "ours"
            warned = "yes" if runs[0].advice else "no"
            yield clip, name, *medians(truth, [one.text for one in runs], "recall"), warned
        if clip == PETS_CLIP:
            texts = [renumbered(one.text) for one in runs]
            yield clip, "ours, with new ids on return", *medians(truth, texts, "recall"), ""
        peer = score("people", truth, mog2_bytetrack(frames))
        yield clip, "MOG2 + ByteTrack", *(f"{peer[key]:.1f}" for key in (*MEASURES, "recall")), ""


def speed() -> Table:
    """Time for a frame of PETS view 1, background model included."""
    frames, camera = decoded(PETS / "video.mp4"), load_camera(CALIBRATION)
    track(frames[:100], camera)  # compile
    yield "OpenCV threads", "MOG2 + ByteTrack", "Ours, calibrated", "Ours, uncalibrated"
    for threads in thread_counts():
        runners = [partial(track, frames, camera), partial(track, frames, None)]
        peer, *ours = (
            1000 * t / len(frames) for t in race([partial(mog2_bytetrack, frames), *runners])
        )
        yield (
            str(threads),
            f"{peer:.1f} ms",
            *(f"{ms:.2f} ms, {peer / ms:.1f} times as fast" for ms in ours),
        )
