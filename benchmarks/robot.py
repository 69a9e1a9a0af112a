"""What a robot needs: range that can be trusted, and keeping hold of one person."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np

from benchmarks.common import DATA, MODEL, SEEDS, Table, on_all_cores, race, spread
from benchmarks.detections import load
from benchmarks.people import run
from pf_tracking import Frame, Track, load_camera
from pf_tracking.arrays import Array
from pf_tracking.geometry.boxes import iou
from pf_tracking.geometry.camera import Camera
from pf_tracking.metrics.matching import assign
from pf_tracking.simulation.errands import FPS, follow, patrol
from pf_tracking.simulation.ride import LENS, Ride, mounted
from pf_tracking.simulation.scene import milling

_CHI_SQUARE = 5.991  # 95%, in two dimensions
_WALKS = 40


def covered(pairs: Iterable[tuple[Array, Track]], variance: float = 0.0) -> float:
    """The percentage of errors that lie in their tracks' 95% ellipses, widened by `variance`."""
    squares = [
        e @ np.linalg.solve(np.asarray(t.covariance)[:2, :2] + variance * np.eye(2), e)
        for e, t in pairs
    ]
    return 100 * float(np.mean(np.less(squares, _CHI_SQUARE)))


def _on_kitti(detector: str, seed: int) -> tuple[float, float]:
    folder, (frames, boxes) = DATA / "people/kitti-17", load("kitti-17")
    camera = load_camera(folder / "calibration.yaml")
    found = run(frames, boxes if detector == "none" else None, seed, camera, detector=detector)
    truth, pairs, shares = np.loadtxt(folder / "gt-3d.txt", delimiter=","), [], []
    for number, tracks in enumerate(found.tracks, 1):
        rows = truth[truth[:, 0] == number]
        placed = [one for one in tracks if one.confirmed and one.position]
        overlaps = iou(
            rows[:, None, 2:6] - (1, 1, 0, 0), np.reshape([t.box for t in placed], (-1, 4))
        )
        for row, column in zip(*assign(overlaps * (overlaps >= 0.5)), strict=True):
            error = np.array(placed[column].position)[:2] - rows[row, 7:9]
            pairs.append((error, placed[column]))
            shares.append(np.hypot(*error) / np.hypot(*(rows[row, 7:9] - camera.pose.position[:2])))
    return 100 * float(np.median(shares)), covered(pairs)


def kitti() -> Table:
    """Places from one camera on KITTI, against the laser's, for boxes that overlap by 0.5."""
    yield "Boxes", "Median error, % of the range", "Truth in the 95% ellipse, %"
    for name, detector in [("Faster R-CNN", "none"), ("built-in", str(MODEL))][
        : 1 + MODEL.is_file()
    ]:
        found = on_all_cores(_on_kitti, [(detector, seed) for seed in SEEDS])
        yield name, *map(spread, zip(*found, strict=True))


def _patrolled(sensor: str, seed: int) -> tuple[float, ...]:
    seen = patrol(sensor, seed)
    errors, ranges = (
        np.linalg.norm([s.error for s in seen], axis=1),
        np.array([s.range for s in seen]),
    )
    speeds = [np.linalg.norm(one.track.velocity or ()) for one in seen if one.stands]
    return (
        float(np.sqrt(np.mean(errors[ranges < 5] ** 2))),
        100 * float(np.sqrt(np.mean((errors / ranges) ** 2))),
        float(np.median(speeds)),
        covered((one.error, one.track) for one in seen),
    )


def ranges() -> Table:
    """Simulation only: a robot drives and turns before five people at 1 to 8 m, with noisy boxes.

    Depth has noise, holes and ragged edges. The stereo pair is 12 cm wide. Each person who is half
    in sight counts against the nearest followable track within 1 m.
    """
    yield (
        "Sensor",
        "RMS within 5 m, m",
        "RMS, % of the range",
        "Stander's median m/s",
        "In ellipse, %",
    )
    for sensor in ("mono", "depth", "stereo"):
        columns = zip(*on_all_cores(_patrolled, [(sensor, seed) for seed in SEEDS]), strict=True)
        yield sensor, *(spread(*one) for one in zip(columns, (2, 1, 2, 1), strict=True))


def _walked(seed: int) -> tuple[bool, int, int, bool]:
    moments = [(one.on, one.shown) for one in follow(seed, 30 * (seed + 1) / _WALKS)]
    wrong = (len(list(same)) for on, same in groupby(on for on, _ in moments) if on == "stranger")
    return (
        any(on == "them" for on, _ in moments[-3 * FPS :]),
        moments.count(("them", True)),
        sum(shown for _, shown in moments),
        max(wrong, default=0) > FPS,
    )


def following() -> Table:
    """Simulation only: 40 walks in which a robot with depth drives after a pinned person.

    Five others mill about, in other shirts. The person vanishes for up to 30 s and comes back.
    """
    yield "Found again", "Followed, % of the frames that show them", "Walks with a stranger for 1 s"
    found, on, shown, wrong = np.sum(on_all_cores(_walked, [(s,) for s in range(_WALKS)]), axis=0)
    yield f"{found} of {_WALKS}", f"{100 * on / shown:.1f}", str(wrong)


def depth_cost() -> Table:
    """Time for a simulated 480x360 frame behind a detector, with depth and without."""
    pose = mounted(-5, 0, 0)
    ride, times = Ride(milling(20, 5, (2.2, 2.5)), pose), [n / FPS for n in range(20 * FPS)]
    frames, boxes = [ride.posed_frame(t, True) for t in times], list(map(ride.detections, times))
    sides: Sequence[list[Frame]] = [replace(one, depth=None) for one in frames], frames
    runners = [partial(run, side, boxes, 0, Camera(LENS, pose)) for side in sides]
    runners[1]()  # compile
    plain, deep = (1000 * seconds / len(frames) for seconds in race(runners))
    yield "Without", "With depth"
    yield f"{plain:.2f} ms", f"{deep:.2f} ms, {deep / plain:.2f} times that"
