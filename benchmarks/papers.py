"""The three comparisons in Kristan's thesis, repeated with preset `kristan`."""

import math
from collections.abc import Callable, Sequence
from statistics import mean

import numpy as np

from benchmarks.common import Table, on_all_cores, spread
from benchmarks.follow import dice_by_clip
from pf_tracking import Camera, Lens, Pose, SingleParameters, SingleTracker, load_preset
from pf_tracking.geometry.boxes import iou
from pf_tracking.simulation.film import Film
from pf_tracking.simulation.scene import Scene, Walker, overlooking

FPS, DURATION, SCENES = 25, 4.0, 40


def crossing(seed: int) -> Film:
    """Two look-alikes walk towards each other, and one passes in front."""
    rng = np.random.default_rng(seed)
    walkers = [
        Walker(np.array([[0, -side * reach, depth], [DURATION, side * reach, depth + drift]]))
        for side, depth, reach, drift in zip(
            (1, -1), (0, 0.6), rng.uniform(1.6, 2.8, 2), rng.uniform(-0.15, 0.15, 2), strict=True
        )
    ]
    return Film(Scene(walkers, seed=seed), overlooking(distance=8, height=2.5, size=(400, 300)))


def meeting(seed: int) -> Film:
    """From overhead: four look-alikes run together, touch shoulders, and part."""
    rng = np.random.default_rng(seed)
    walkers = []
    for angle in np.arange(4) * math.pi / 2 + rng.uniform(-0.2, 0.2, 4) + rng.uniform(0, math.tau):
        stops = (
            (0, 2.5, 0),
            (1.5, 0.4, 0),
            (2.5, 0.4, 0.5),
            (DURATION, 2.5, 0.5 + rng.uniform(-0.4, 0.4)),
        )
        path = [
            (time, r * math.cos(angle + turn), r * math.sin(angle + turn))
            for time, r, turn in stops
        ]
        walkers.append(Walker(np.array(path)))
    lens = Lens((400, 400), np.array([[600, 0, 200], [0, 600, 200], [0, 0, 1]]))
    return Film(Scene(walkers, seed=seed), Camera(lens, Pose.from_height_and_tilt(12, math.pi / 2)))


def failures(
    scene: Callable[[int], Film], seed: int, chosen: int, variants: Sequence[SingleParameters]
) -> list[int]:
    """For each variant, how many of the first `chosen` people its boxes have left by the end."""
    filmed = list(scene(seed).frames(DURATION, FPS))
    counts = []
    for parameters in variants:
        tracker = SingleTracker(parameters, seed=seed)
        for person in filmed[0][1][:chosen]:
            tracker.add(filmed[0][0], person.box)
        for frame, _ in filmed[1:]:
            tracker.update(frame)
        ends = zip(tracker.tracks, filmed[-1][1], strict=False)
        counts.append(sum(iou(np.array(t.box), np.array(person.box)) < 0.1 for t, person in ends))
    return counts


def comparisons() -> Table:
    """The comparisons in Kristan's thesis, repeated with preset `kristan`.

    A simulated target is lost if its box overlaps it by under 0.1 at the end of its scene.
    """
    yield "Case", "Variant", "Result"
    for motion, particles in (
        ("two_stage", 25),
        ("constant_velocity", 25),
        ("constant_velocity", 100),
    ):
        dice = dice_by_clip(
            load_preset("kristan", members="colour", motion=motion, particles=particles)
        )
        yield (
            "Six clips, colour alone",
            f"`{motion}`, {particles} particles",
            f"Dice {spread([mean(d) for d in dice], 3)}",
        )
    cases = {
        ("Simulated look-alikes that cross", crossing, 1): {
            "colour": load_preset("kristan", members="colour"),
            "colour and local motion": load_preset("kristan"),
        },
        ("Simulated look-alikes from overhead", meeting, 4): {
            "independent": load_preset("kristan", members="colour", partition=False),
            "Voronoi": load_preset("kristan", members="colour"),
        },
    }
    for (case, scene, chosen), variants in cases.items():
        seeds = range(SCENES)
        counts = on_all_cores(
            failures, [(scene, seed, chosen, list(variants.values())) for seed in seeds]
        )
        for name, total in zip(variants, np.sum(counts, axis=0), strict=True):
            yield case, name, f"{total} of {len(seeds) * chosen} targets lost"
