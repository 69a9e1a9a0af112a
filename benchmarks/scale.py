"""How cost grows with targets and cameras, and what an observer saves."""

import math
from functools import partial
from types import SimpleNamespace

import numpy as np

from benchmarks import fusion
from benchmarks.common import SEEDS, Table, on_all_cores, race, spread
from pf_tracking import FusionTracker, MultiParameters, MultiTracker
from pf_tracking.io.annotations.mot import mot_rows
from pf_tracking.io.messages.observations import observation_fields, observation_of
from pf_tracking.render.mosaic import box_in_view
from pf_tracking.sensing.front_end import FrontEnd
from pf_tracking.simulation.film import Film
from pf_tracking.simulation.scene import Scene, Walker, overlooking


def parade(people: int, abreast: int) -> Scene:
    """In rows about the origin, who appear after a second and walk sideways."""
    places = 2.2 * np.array([divmod(n, abreast)[::-1] for n in range(people)], float)
    places -= places.mean(axis=0) + np.array([1.5, 0])
    return Scene([Walker(np.array([[1, x, y], [6, x + 3, y]])) for x, y in places])


def growth() -> Table:
    """Time for a frame of a simulated parade at 640x480, once everyone is tracked.

    The single camera is far away, to hold 100 people, so it works at its full resolution. The
    four cases take turns, frame by frame.
    """
    yield "Tracker", "Cameras", "People", "Tracked", "Time"
    far, fine = overlooking(0, 22, 20), MultiParameters(working_pixels=640 * 480, max_targets=200)
    rows, runs = [], []
    for cameras, people in ((1, 10), (1, 100), (2, 10), (8, 10)):
        if cameras == 1:
            film, single = Film(parade(people, 10), far), MultiTracker(fine, camera=far)
            steps = [partial(single.update, frame) for frame, _ in film.frames(6, 10)]
        else:
            rig = [overlooking(k * math.tau / 8, 13, 7) for k in range(cameras)]
            films, fused = [Film(parade(people, 4), camera) for camera in rig], FusionTracker(rig)
            steps = [partial(fused.update, [f.frame(n / 10) for f in films]) for n in range(60)]
        last = [step() for step in steps[:40]][-1]
        count = sum(track.confirmed for track in (last if cameras == 1 else last[-1].tracks))
        name = "`MultiTracker`" if cameras == 1 else "`FusionTracker`"
        rows.append((name, *map(str, (cameras, people, count))))
        runs.append(iter(steps[40:]))
    times = race([lambda run=run: next(run)() for run in runs], 20)
    for row, seconds in zip(rows, times, strict=True):
        yield *row, f"{1000 * seconds:.1f} ms"


def observed(seed: int) -> tuple[str, float]:
    """PETS as `camera_observer` and `stereo_fusion` share it: MOT text, and the share of the
    bytes."""
    tracker, front_ends = (
        FusionTracker(fusion.rig(), seed=seed),
        [FrontEnd(60_000, 20.0) for _ in range(2)],
    )
    instants, sent, raw = [], 0, 0
    for pair in fusion.pairs():
        tracks, observations = [t for one in instants[-1:] for t in one.tracks if t.confirmed], []
        for frame, front_end, camera in zip(pair, front_ends, fusion.rig().cameras, strict=True):
            fields = observation_fields(
                front_end.observe(frame, [box_in_view(t, camera, frame.size) for t in tracks])
            )
            observations.append(observation_of(SimpleNamespace(**fields), frame.stamp))
            sent, raw = sent + len(fields["data"]) + 100, raw + frame.image.nbytes
        instants += tracker.update(observations)
    rows = (
        mot_rows(round(one.stamp * fusion.FPS) + 1, (t for t in one.tracks if t.confirmed))
        for one in instants + tracker.flush()
    )
    return "".join(rows), sent / raw


def observers() -> Table:
    """PETS views 1 and 6 through the observers' encoding, scored on the ground."""
    direct = [text for text, _ in fusion.fuse_all(fusion.pairs())]
    texts, shares = zip(*on_all_cores(observed, [(seed,) for seed in SEEDS]), strict=True)
    yield "Fusion reads", "Share of the raw bytes", "MOTA"
    yield "images", "100%", spread(fusion.scores(direct)["MOTA"])
    yield "observations", f"{100 * max(shares):.2f}%", spread(fusion.scores(texts)["MOTA"])
