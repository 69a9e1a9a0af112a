"""How cost grows with targets and cameras, and what an observer saves."""

import math
from functools import partial
from types import SimpleNamespace

import numpy as np

from benchmarks import fusion
from benchmarks.common import SEEDS, Table, on_all_cores, race, spread
from pf_tracking import FusionTracker, MultiTracker
from pf_tracking.cues.lookout import Lookout
from pf_tracking.io.mot import mot_rows
from pf_tracking.io.sightings import observation_fields, sighting_of
from pf_tracking.render.mosaic import box_in_view
from pf_tracking.simulation.film import Film
from pf_tracking.simulation.scene import Scene, Walker, overlooking


def parade(people: int) -> Scene:
    """In rows of ten, who appear after a second and walk sideways."""
    places = [(2.2 * (n % 10) - 11.5, 2.6 * (n // 10) - 6) for n in range(people)]
    return Scene([Walker(np.array([[1, x, y], [5, x + 3, y]])) for x, y in places])


def growth() -> Table:
    """Time for a frame of a simulated parade, once everyone is tracked."""
    yield "Tracker", "Cameras", "People", "Tracked", "Time"
    for cameras, people in ((1, 10), (1, 100), (2, 10), (8, 10)):
        rig = [overlooking(k * math.tau / 8, 22, 20, (640, 480)) for k in range(cameras)]
        films = [Film(parade(people), camera) for camera in rig]
        frames = [[film.frame(tenths / 10) for film in films] for tenths in range(50)]
        tracker = MultiTracker(camera=rig[0]) if cameras == 1 else FusionTracker(rig)
        steps = [partial(tracker.update, one[0] if cameras == 1 else one) for one in frames]
        last = [step() for step in steps[:40]][-1]
        count = sum(track.confirmed for track in (last if cameras == 1 else last[-1].tracks))
        yield (
            f"`{type(tracker).__name__}`",
            str(cameras),
            str(people),
            str(count),
            f"{1000 * np.median(race(steps[40:], 1)):.1f} ms",
        )


def observed(seed: int) -> tuple[str, float]:
    """PETS as `camera_observer` and `stereo_fusion` share it: MOT text, and the share of the
    bytes."""
    tracker, lookouts = (
        FusionTracker(fusion.rig(), seed=seed),
        [Lookout(60_000, 20.0) for _ in range(2)],
    )
    instants, sent, raw = [], 0, 0
    for pair in fusion.pairs():
        tracks, sightings = [t for one in instants[-1:] for t in one.tracks if t.confirmed], []
        for frame, lookout, camera in zip(pair, lookouts, fusion.rig().cameras, strict=True):
            fields = observation_fields(
                lookout.look(frame, [box_in_view(t, camera, frame.size) for t in tracks])
            )
            sightings.append(sighting_of(SimpleNamespace(**fields), frame.stamp))
            sent, raw = sent + len(fields["data"]) + 100, raw + frame.image.nbytes
        instants += tracker.update(sightings)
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
