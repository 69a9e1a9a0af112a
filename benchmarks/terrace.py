"""The EPFL terrace: two low cameras, and a crowd in a small space."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from benchmarks.common import (
    DATA,
    MODEL,
    REID,
    SEEDS,
    TERRACE,
    Table,
    decoded,
    on_all_cores,
    spread,
)
from benchmarks.detections import whole_frame_boxes
from benchmarks.people import Boxes
from benchmarks.robot import covered
from benchmarks.scorers.tracks import score
from pf_tracking import (
    Frame,
    FusionParameters,
    FusionTracker,
    MultiParameters,
    MultiTracker,
    Rig,
    load_camera,
    load_rig,
)
from pf_tracking.arrays import Array
from pf_tracking.io.annotations.mot import mot_rows
from pf_tracking.metrics.matching import assign
from pf_tracking.robot.choice import is_followable

FOLDER = DATA / "people" / TERRACE
FPS = 3
_CELL = 0.25  # metres of the truth's grid


def rig() -> Rig:
    return load_rig(*(FOLDER / f"calibration/view{n}.xml" for n in range(2)))


def pairs() -> list[tuple[Frame, ...]]:
    return list(zip(*(decoded(FOLDER / f"view{n}.mp4") for n in range(2)), strict=True))


def truth() -> Array:
    return np.loadtxt(FOLDER / "gt.txt", delimiter=",")


def _fused(
    frames: Sequence[Sequence[Frame]], detector: str, reid: str, seed: int
) -> dict[str, float]:
    tracker = FusionTracker(rig(), FusionParameters(detector=detector, reid=reid), seed=seed)
    instants = [one for pair in frames for one in tracker.update(pair)] + tracker.flush()
    rows, text, matched = truth(), "", []
    for instant in instants:
        number, tracks = round(instant.stamp * FPS) + 1, [t for t in instant.tracks if t.confirmed]
        text += mot_rows(number, tracks)
        if number % FPS == 1 and tracks:
            errors = (
                np.array([t.position for t in tracks])[:, :2]
                - rows[rows[:, 0] == number, None, 7:9]
            )
            near = np.maximum(1 - np.linalg.norm(errors, axis=-1), 0)
            matched += [(errors[i, j], tracks[j]) for i, j in zip(*assign(near), strict=True)]
    scores = score("ground", FOLDER / "gt.txt", text, area=FOLDER / "area.csv")
    return scores | {"covered": covered(matched, _CELL**2 / 12)}


def fusion() -> Table:
    """`FusionTracker` on the terrace's two views, on the ground. A track matches within 1 m.

    The ellipse is tried on the frames whose truth is exact, and widened by the grid's rounding.
    """
    frames = pairs()
    yield "Models", "MOTA", "IDF1", "Truth in the 95% ellipse, %", "Error, m"
    for name, detector, reid in (
        ("YOLOX-nano and reid", str(MODEL), str(REID)),
        ("YOLOX-nano", str(MODEL), "none"),
        ("none", "none", "none"),
    ):
        found = on_all_cores(_fused, [(frames, detector, reid, seed) for seed in SEEDS])
        figures = (spread([one[key] for one in found]) for key in ("MOTA", "IDF1", "covered"))
        yield name, *figures, spread([one["error_m"] for one in found], 3)


def _pinned(
    frames: Sequence[Frame], boxes: Boxes, person: int, reid: str, seed: int
) -> Counter[str]:
    camera, rows = load_camera(FOLDER / "calibration/view0.xml"), truth()
    tracker, chosen, counts = (
        MultiTracker(MultiParameters(reid=reid), camera=camera, seed=seed),
        0,
        Counter[str](),
    )
    for number, (frame, found) in enumerate(zip(frames, boxes, strict=True), 1):
        tracks = {
            t.id: t.position[:2]
            for t in tracker.update(frame, found)
            if is_followable(t) and t.position
        }
        places = {int(row[1]): row[7:9] for row in rows[rows[:, 0] == number]}
        if person not in places:
            continue
        apart = {key: math.dist(place, places[person]) for key, place in tracks.items()}
        if chosen:
            on = "silent" if chosen not in apart else "them" if apart[chosen] < 1 else "stranger"
            counts[on] += 1
        elif apart and min(apart.values()) < 0.5:
            tracker.pin(chosen := min(apart, key=apart.__getitem__))
    return counts


def pinning() -> Table:
    """Each person of the terrace pinned in turn, in view 0, behind YOLOX-nano on whole frames.

    In percent of the frames that have them on the terrace, from the pin on. A followable track
    more than 1 m from them counts as on a stranger.
    """
    frames = decoded(FOLDER / "view0.mp4")
    boxes, people = whole_frame_boxes(frames), truth()[:, 1]
    jobs = [(frames, boxes, int(person)) for person in np.unique(people)]
    yield "Known by", "On them", "On a stranger", "Silent"
    for name, reid in (("reid", str(REID)), ("Colours", "none")):
        each = (on_all_cores(_pinned, [(*job, reid, seed) for job in jobs]) for seed in SEEDS)
        runs, keys = [sum(one, Counter[str]()) for one in each], ("them", "stranger", "silent")
        yield (
            name,
            *(spread([100 * counts[key] / counts.total() for counts in runs]) for key in keys),
        )
