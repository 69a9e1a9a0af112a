"""Every benchmark: its name for `make bench`, its heading in the docs, and what measures it."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from benchmarks import (
    answers,
    audit,
    calibrate,
    closed_loop,
    detections,
    detector,
    follow,
    forecasts,
    fusion,
    identity,
    memory,
    node_cost,
    nodes,
    people,
    points,
    prior,
    robot,
    scale,
    scoring,
    staged,
    terrace,
)
from benchmarks.common import MODEL, REID, Table
from benchmarks.presets import biresaw, contour, kristan, madrigal, topcu

_BOTH = MODEL, REID


class Benchmark(NamedTuple):
    """The docstring of `measure` is its method. It is skipped if any of its `models` is missing."""

    heading: str
    measure: Callable[[], Table]
    models: tuple[Path, ...] = ()


FIGURES = {
    "People in one camera": {
        "detector": Benchmark("Accuracy with the detector", detector.accuracy, _BOTH),
        "detector-cost": Benchmark("Processor time with the detector", detector.cost, _BOTH),
        "confirmation": Benchmark("Delay to confirmation", detector.delay, _BOTH),
        "attention": Benchmark("The gain from attention", detector.attention, _BOTH),
        "people": Benchmark("Accuracy with no model", people.accuracy),
        "people-speed": Benchmark("Speed with no model", people.speed),
        "detections": Benchmark("Accuracy from recorded boxes", detections.accuracy),
        "detections-speed": Benchmark("Speed from recorded boxes", detections.speed),
        "prior": Benchmark("A learned motion prior", prior.on_pets),
        "prior-simulated": Benchmark("A motion prior round a corner", prior.round_a_corner),
    },
    "Counting and hiding people": {
        "counts": Benchmark("Crossings and visitors", answers.counts, _BOTH),
        "blur": Benchmark("Heads left uncovered", answers.blur, _BOTH),
    },
    "Who is who": {
        "pins": Benchmark("A pinned person", identity.pins, _BOTH),
        "terrace-pinned": Benchmark("A pinned person in a crowd", terrace.pinning, _BOTH),
        "reid": Benchmark("Everyone's ids", identity.accuracy, _BOTH),
        "reid-cost": Benchmark("The cost of re-identification", identity.cost, _BOTH),
    },
    "On a robot": {
        "range": Benchmark("Range from one camera", robot.kitti),
        "range-simulated": Benchmark("Range by sensor", robot.ranges),
        "range-rooms": Benchmark("Depth beside walls", robot.rooms),
        "depth-cost": Benchmark("The cost of depth", robot.depth_cost),
        "forecasts": Benchmark("Forecasts", forecasts.accuracy, (MODEL,)),
        "following-simulated": Benchmark("Finding a person again", robot.following),
        "driving": Benchmark("Driving after a person", robot.driving),
    },
    "Several cameras": {
        "fusion": Benchmark("Two views of PETS", fusion.accuracy),
        "terrace": Benchmark("Two views of a crowd", terrace.fusion, _BOTH),
        "fusion-simulated": Benchmark("Simulated rigs", staged.accuracy),
        "fusion-offsets": Benchmark("Time offsets", fusion.offsets),
        "fusion-speed": Benchmark("Speed with two cameras", fusion.speed),
        "calibrate": Benchmark("Calibration from people", calibrate.from_people, (MODEL,)),
        "observers": Benchmark("Observations in place of images", scale.observers),
    },
    "One chosen target": {
        "follow": Benchmark("Overlap with one target", follow.accuracy),
        "follow-varied": Benchmark("Backwards and at a low frame rate", follow.varied),
        "follow-people": Benchmark("One person among others", follow.people),
        "follow-speed": Benchmark("Speed with one target", follow.speed),
    },
    "Judging and repairing tracks": {
        "evaluator": Benchmark("The evaluator's levels", detector.evaluator, _BOTH),
        "closed-loop": Benchmark("The gain from corrections", closed_loop.gains, (MODEL,)),
        "repairs": Benchmark("Another tracker's ids repaired", audit.repairs, (REID,)),
        "alarms": Benchmark("Alarms at a switch", audit.alarms, (REID,)),
    },
    "Time and memory": {
        "node": Benchmark("A node's latency", nodes.live),
        "node-cost": Benchmark("A node's processor time", node_cost.cost),
        "growth": Benchmark("More people and more cameras", scale.growth),
        "memory": Benchmark("Memory", memory.flatness),
        "months": Benchmark("Memory in a long run", memory.months),
        "scoring": Benchmark("Scoring long runs", scoring.long_runs),
    },
}
"""The sections of docs/figures.md, by their chapters."""

PRESETS = {
    "topcu": Benchmark("", topcu.occlusions),
    "biresaw": Benchmark("", biresaw.fusion),
    "kristan": Benchmark("", kristan.failures),
    "contour": Benchmark("", contour.outlines),
    "madrigal": Benchmark("", madrigal.with_and_without),
    "points": Benchmark("", points.markers),
}
"""These have their tables in docs/methods.md, beside the departures that they measure."""

BENCHMARKS = {
    name: one for chapter in (*FIGURES.values(), PRESETS) for name, one in chapter.items()
}
