"""`MultiTracker` with its defaults."""

from collections.abc import Sequence
from functools import partial

from benchmarks.common import DATA, SEEDS, Table, decoded, race, score, spread, thread_counts
from benchmarks.peers import mog2_bytetrack
from pf_tracking import Camera, Frame, MultiTracker, load_camera
from pf_tracking.io.mot import mot_rows

PETS = DATA / "people/pets09-s2l1"
CALIBRATION = PETS / "calibration/View_001.xml"
MEASURES = ("MOTA", "IDF1", "HOTA")


def track(frames: Sequence[Frame], camera: Camera | None, seed: int = 0) -> str:
    tracker = MultiTracker(camera=camera, seed=seed)
    return "".join(
        mot_rows(number, (one for one in tracker.update(frame) if one.confirmed))
        for number, frame in enumerate(frames, 1)
    )


def accuracy() -> Table:
    """`MultiTracker` with no detector. Boxes match at an overlap of 0.5.

    TUD is crowded from its first frame, and shows where a detector is needed.
    """
    yield "Clip", "Tracker", *MEASURES
    for clip in ("pets09-s2l1", "caviar-corridor", "tud-stadtmitte"):
        folder = DATA / "people" / clip
        frames, truth = decoded(folder / "video.mp4"), folder / "gt.txt"
        for camera in [load_camera(CALIBRATION), None] if folder == PETS else [None]:
            scores = [score("people", truth, track(frames, camera, seed)) for seed in SEEDS]
            name = "ours, calibrated" if camera else "ours, uncalibrated"
            yield clip, name, *(spread([one[key] for one in scores]) for key in MEASURES)
        peer = score("people", truth, mog2_bytetrack(frames))
        yield clip, "MOG2 + ByteTrack", *(f"{peer[key]:.1f}" for key in MEASURES)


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
