"""Kristan's tracker, with each of its parts and without."""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from benchmarks.common import DATA, PETS_CLIP, Table, decoded
from benchmarks.follow import clip_of, names
from benchmarks.presets.variants import Variant
from pf_tracking import Camera, Frame, Lens, Pose, SingleParameters, SingleTracker, load_preset
from pf_tracking.geometry.boxes import overlap, share_inside
from pf_tracking.io.annotations.reader import read_annotations
from pf_tracking.simulation.film import Film
from pf_tracking.simulation.scene import Scene, Walker, overlooking
from pf_tracking.track import Box

FPS, DURATION, SCENES = 25, 4.0, 20
_SEEDS = range(3)
_OFF, _PAUSE = (
    0.1,
    0.5,
)  # the overlap under which a target has failed, and the seconds until it restarts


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


def _lost_in(
    parameters: SingleParameters, scene: Callable[[int], Film], seed: int, chosen: int
) -> int:
    """How many of the first `chosen` people of a simulation their boxes have left by its end."""
    filmed, tracker = _filmed(scene, seed), SingleTracker(parameters, seed=seed)
    for person in filmed[0][1][:chosen]:
        tracker.add(filmed[0][0], person.box)
    for frame, _ in filmed[1:]:
        tracker.update(frame)
    ends = zip(tracker.tracks, filmed[-1][1], strict=False)
    return sum(overlap(track.box, person.box) < _OFF for track, person in ends)


@cache
def _filmed(scene: Callable[[int], Film], seed: int) -> list:
    return list(scene(seed).frames(DURATION, FPS))


def _failures(
    parameters: SingleParameters,
    frames: Sequence[Frame],
    truth: Sequence[dict[int, Box]],
    seed: int,
) -> int:
    """Follow every true target at once, and count the times that one has to be started again."""
    tracker, count = SingleTracker(parameters, seed=seed), 0
    followed: dict[int, int] = {}
    paused_until: dict[int, float] = {}
    for frame, boxes in zip(frames, truth, strict=True):
        tracks = {one.id: one for one in tracker.update(frame)}
        for person, track in list(followed.items()):
            failed = person in boxes and overlap(tracks[track].box, boxes[person]) < _OFF
            if failed or person not in boxes:
                tracker.remove(followed.pop(person))
                count, paused_until[person] = count + failed, frame.stamp + failed * _PAUSE
        for person, box in boxes.items():
            due = person not in followed and frame.stamp >= paused_until.get(person, 0.0)
            if due and share_inside(box, frame.size) > 0.9 and min(box[2:]) > 4:
                followed[person] = tracker.add(frame, box)
    return count


def _chosen() -> list[tuple[Sequence[Frame], list[dict[int, Box]]]]:
    clips = map(clip_of, names())
    return [
        (frames, [{} if math.isnan(row[0]) else {1: tuple(row[:4])} for row in truth])
        for frames, truth in clips
    ]


def _people(clip: str) -> tuple[Sequence[Frame], list[dict[int, Box]]]:
    frames = decoded(DATA / "people" / clip / "video.mp4")
    truth: list[dict[int, Box]] = [{} for _ in frames]
    for number, person, *box in read_annotations(DATA / "people" / clip / "gt.txt").rows[:, :6]:
        truth[int(number) - 1][int(person)] = tuple(box)
    return frames, truth


def _variants() -> list[Variant]:
    colour, third = "trackers.single.cues.colour", {"motion": "constant_velocity", "particles": 50}
    return [
        Variant("Ours, as published, with the size as free as by default", {"size_noise": 0.07}),
        Variant("+ a nearly fixed size: **the preset**"),
        Variant("Without local motion (Kristan: 12 failures, for 3)", {"members": "colour"}),
        Variant("Without the Voronoi partition (3.8 a minute, for 0.5)", {"partition": False}),
        Variant("Without the mask", {}, {f"{colour}._MASK_BELOW": 0.0}),
        Variant("Without adaptation", {}, {f"{colour}._MOST_ADAPTATION": 0.0}),
        Variant("`constant_velocity` in place of `two_stage`", {"motion": "constant_velocity"}),
        Variant("`two_stage` with 25 particles (as good as that)", {"particles": 25}),
        Variant(
            "Chapter 3: his colour model, 50 particles (1 failure)", third | {"members": "colour"}
        ),
        Variant("Chapter 3: a plain histogram (14)", third | {"members": "histogram"}),
    ]


def failures() -> Table:
    """Failures on real clips, as means of seeds 0 to 2, and targets lost in 20 simulated scenes.

    A target fails when its box overlaps the truth by under 0.1, and is started again half a second
    later. The fifteen clips have one target each, and most have a camera that moves. On PETS and
    CAVIAR the camera rests, and everyone is followed at once. In one simulation two look-alikes
    cross, and in the other four meet, seen from overhead.
    """
    sets = _chosen(), [_people(PETS_CLIP), _people("caviar-corridor")]
    scenes = (crossing, 1), (meeting, 4)
    for scene, _ in scenes:
        for seed in range(SCENES):
            _filmed(scene, seed)  # before forking
    frames, truth = sets[1][0]
    _failures(
        load_preset("kristan", members="colour+local_motion+histogram"), frames[:40], truth[:40], 0
    )
    yield (
        "",
        "Fifteen clips",
        "PETS and CAVIAR",
        f"Crossing, of {SCENES}",
        f"Overhead, of {4 * SCENES}",
    )
    for variant in _variants():
        real = (
            sum(variant.runs("kristan", _failures, [(*one, s) for one in clips for s in _SEEDS]))
            for clips in sets
        )
        staged = (
            sum(variant.runs("kristan", _lost_in, [(scene, s, chosen) for s in range(SCENES)]))
            for scene, chosen in scenes
        )
        yield variant.name, *(f"{one / len(_SEEDS):.0f}" for one in real), *map(str, staged)
