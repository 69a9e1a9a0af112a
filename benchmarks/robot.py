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
from pf_tracking.simulation.errands import follow, patrol
from pf_tracking.simulation.ride import LENS, Ride, mounted
from pf_tracking.simulation.robot import FPS
from pf_tracking.simulation.rooms import in_a_room
from pf_tracking.simulation.scene import milling
from pf_tracking.simulation.walks import walk

_CHI_SQUARE = 5.991  # 95%, in two dimensions
_WALKS = 40


def in_ellipse(error: Array, covariance: Array | None, variance: float = 0.0) -> bool:
    """Whether an error (2,) lies in a covariance's 95% ellipse, widened by `variance`."""
    widened = np.asarray(covariance)[:2, :2] + variance * np.eye(2)
    return bool(error @ np.linalg.solve(widened, error) < _CHI_SQUARE)


def covered(pairs: Iterable[tuple[Array, Track]], variance: float = 0.0) -> float:
    """The percentage of errors that lie in their tracks' 95% ellipses, widened by `variance`."""
    return 100 * float(np.mean([in_ellipse(e, t.covariance, variance) for e, t in pairs]))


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


def _in_a_room(seed: int) -> list[tuple[bool, ...]]:
    return [
        (
            not (inside := in_ellipse(one.error, one.covariance)) and np.hypot(*one.error) > 0.5,
            inside,
            one.track.position is None,
            bool(one.track.caveat),
        )
        for one in in_a_room(seed)
    ]


def rooms() -> Table:
    """Simulation only: 40 corridors and rooms, whose walls run at a slant to a depth camera.

    Up to three people brush the walls, raise an arm, and walk nearer and further than the sensor
    measures. Their black clothes return no depth. Half of the scenes have no pose. Every confirmed
    track counts, in percent. One is surely wrong if it is over 0.5 m off, and its 95% ellipse
    excludes the truth.
    """
    yield "Pose", "Positions", "Surely wrong", "In the ellipse", "No position", "With a caveat"
    found = on_all_cores(_in_a_room, [(seed,) for seed in range(_WALKS)])
    for name, wanted in ("none", {0}), ("given", {1}), ("All", {0, 1}):
        rows = [row for seed, rows in enumerate(found) if seed // 2 % 2 in wanted for row in rows]
        yield name, str(len(rows)), *(f"{100 * one:.2f}" for one in np.mean(rows, axis=0))


def driving() -> Table:
    """Simulation only: 40 walks, with `person_follower`'s controller at its defaults.

    The tracker has depth, poses and no `reid`, and its tracks are 150 ms late. The person walks at
    0.85 m/s, round two corners with a pillar inside each. Six others in other shirts cross their
    way, and give way to the robot as they do to each other. Silence is each time that the person is
    lost. It is also tried every second, on a copy of the controller that hears no more.
    """
    yield (
        "The person",
        "Nearest that it moved towards, m",
        "Walks with that under 0.4 m",
        "Nearest of those seen in the last 2 s, m",
        "Longest time to rest, s",
        "With them at the end",
    )
    for name, patient in ("Walks on", False), ("Waits when over 2.5 m ahead", True):
        found = np.array(on_all_cores(walk, [(seed, patient) for seed in range(_WALKS)]))
        nearest, seen, slowest, arrived = found.T
        near = f"{nearest.min():.2f}", str(np.count_nonzero(nearest < 0.4)), f"{seen.min():.2f}"
        yield name, *near, f"{slowest.max():.2f}", f"{arrived.sum():.0f} of {_WALKS}"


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
