"""Topçu's tracker of centroids."""

import math
from collections.abc import Sequence
from statistics import mean

import numpy as np

from benchmarks import fusion
from benchmarks.common import DATA, TERRACE, Table, decoded
from benchmarks.presets.variants import Variant, step_by_step
from benchmarks.scorers.tracks import score
from benchmarks.staged import Stage, campus, crowd, play
from pf_tracking import Frame, FusionParameters, FusionTracker, Rig, load_preset, load_rig
from pf_tracking.sensing.view import View
from pf_tracking.trackers.objects.division import NOBODY

_SEEDS = range(3)
_FIRST_UNSEEN = 11  # the preset was tuned on scenes 1 to 3 of `campus`
_OBJECTS = "trackers.objects"


def _undivided(view: View, *_: np.ndarray) -> tuple[View, np.ndarray]:
    return view, np.full(len(view.segments.boxes), NOBODY)


def _survived(parameters: FusionParameters, scene: Stage, seed: int) -> float:
    return play(scene, (0, 1), True, parameters, seed).survived


def _tracks(
    parameters: FusionParameters, rig: Rig, frames: Sequence[Sequence[Frame]], fps: float, seed: int
) -> str:
    return fusion.fused_text(FusionTracker(rig, parameters, seed=seed), frames, fps)


def _variants() -> list[Variant]:
    careless = {
        f"{_OBJECTS}.centroids._WHOLE": 0.0,
        f"{_OBJECTS}.centroid_filter._CLIMB_TIME": math.inf,
        "trackers.people.appearance._OBJECT_RATE": 0.9,
    }
    departures = (
        Variant("our background", {"background_model": "mixture"}),
        Variant("`velocity_noise` of 1.0", {"velocity_noise": 0.23}),
        Variant("merged silhouettes divided", {}, {f"{_OBJECTS}.centroids.divided": _undivided}),
        Variant("care with height, size and colours", {}, careless),
    )
    both, alone = (
        {"colour_weighting": True},
        {"colour_weighting": True, "centroid_weighting": False},
    )
    return [
        *step_by_step(departures),
        Variant(
            "The preset, `centroid_noise: constant` (Topçu: 74%)",
            {"centroid_noise": "constant"},
        ),
        Variant("The preset, `centroid_noise: width` (84%)", {"centroid_noise": "width"}),
        Variant("The preset with colours as in Eq. 3.17 (88%)", both | {"colour_sharpness": 1.0}),
        Variant("The same, ten times as sharp", both),
        Variant("Colours alone, as in Eq. 3.17 (84%)", alone | {"colour_sharpness": 1.0}),
        Variant("The same, ten times as sharp", alone),
    ]


def occlusions() -> Table:
    """The percent of occlusions survived in two simulations, and MOTA on the ground on two clips.

    The campus is like Topçu's setting. Two cameras stand 90° apart, 7 m high and 25 m away,
    with 768x576 pixels at 7 frames a second. Eight people, half dressed alike, turn and stop in a
    square of 12 m. The crowd is [closer and denser](figures.md#simulated-rigs). Each figure is a
    mean of seeds 0 to 2, and each seed has a campus of its own. Another campus and PETS were looked
    at while tuning.
    """
    folder = DATA / "people" / TERRACE
    low = load_rig(*(folder / f"calibration/view{n}.xml" for n in range(2)))
    terrace = list(zip(*(decoded(folder / f"view{n}.mp4") for n in range(2)), strict=True))
    clips = (
        ((fusion.rig(), fusion.pairs(), fusion.FPS), fusion.TRUTH, fusion.AREA),
        ((low, terrace, 3), folder / "gt.txt", folder / "area.csv"),
    )
    scenes = [campus(_FIRST_UNSEEN + seed) for seed in _SEEDS], [crowd()] * len(_SEEDS)
    counts = [[len(one.occlusions) for one in some] for some in scenes]
    _tracks(load_preset("topcu", colour_weighting=True), low, terrace[:60], 3, 0)  # compile
    yield "", f"Campus, of {sum(counts[0])}", f"Crowd, of {counts[1][0]}", "PETS", "Terrace"
    yield "Topçu: 85% survived, on PETS views 1 and 2", "", "", "81", ""
    for variant in _variants():
        jobs = [one for some in scenes for one in zip(some, _SEEDS, strict=True)]
        shares = np.reshape(variant.runs("topcu", _survived, jobs), (2, -1))
        jobs = [(*clip[0], seed) for clip in clips for seed in _SEEDS]
        texts = iter(variant.runs("topcu", _tracks, jobs))
        motas = [
            mean(score("ground", truth, next(texts), area=area)["MOTA"] for _ in _SEEDS)
            for _, truth, area in clips
        ]
        yield variant.name, *(f"{one:.0f}" for one in (*np.average(shares, 1, counts), *motas))
