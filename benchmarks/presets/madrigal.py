"""Madrigal's tracker, with its prior and without."""

from collections.abc import Sequence
from statistics import mean
from unittest.mock import patch

import numpy as np

from benchmarks.common import SEEDS, Table
from benchmarks.people import CALIBRATION
from benchmarks.presets.variants import Variant, step_by_step
from benchmarks.prior import PAPERS_MEASURES, halves, measures, track
from pf_tracking import Frame, MotionPrior, MultiParameters, load_camera, load_preset
from pf_tracking.arrays import Array
from pf_tracking.cues.two_part import TwoPart

_LEARN = TwoPart.learn


def _whole_box(model: TwoPart, maps: Array, box: Array, dt: float, _: Array | None) -> None:
    _LEARN(model, maps, box, dt)


def _scores(
    parameters: MultiParameters,
    frames: Sequence[Frame],
    truth: Array,
    prior: MotionPrior | None,
    seed: int,
) -> dict[str, float]:
    """The paper's measures, and the mean share of the particles that the prior has steered."""
    shares, steer = [], MotionPrior.steer

    def counted(*arguments: object) -> Array:
        shares.append(np.mean(guided := steer(*arguments)))
        return guided

    with patch.object(MotionPrior, "steer", counted):
        tracks = track(frames, load_camera(CALIBRATION), parameters, prior, seed)
    return measures(truth, tracks) | {"steered": float(np.mean(shares or [0]))}


def with_and_without() -> Table:
    """Each half of PETS, calibrated, with constant velocity and with a prior from the other half.

    Each figure is a mean of both halves and of seeds 0 to 4. "Steered" is the share of particles
    that follow the prior in a step.
    """
    yield "", *(f"{name}: without, with" for name in PAPERS_MEASURES), "Steered, %"
    yield (
        "Madrigal et al., on all of PETS",
        "0.40, 0.43",
        "0.42, 0.48",
        "0.51, 0.54",
        "0.51, 0.53",
        "",
    )
    departures = (
        Variant("colours from the foreground", {}, {"cues.two_part.TwoPart.learn": _whole_box}),
        Variant("a flat reference of motion", {}, {"cues.two_part._FLAT": []}),
        Variant("less weight while hidden", {}, {"trackers.people.sensors.papers._SIGHT_POWER": 0}),
    )
    rows = [(one, "filled") for one in step_by_step(departures)]
    rows += [(Variant(f"The preset, {stage} prior"), stage) for stage in ("raw", "regularised")]
    rows.append((Variant("The preset, `prior_mixing: fixed`", {"prior_mixing": "fixed"}), "filled"))
    exams = list(halves().values())
    frames, truth, transitions = exams[0]
    _scores(load_preset("madrigal"), frames[:60], truth, MotionPrior(transitions), 0)  # compile
    for variant, stage in rows:
        sides = []
        for guided in (False, True):
            priors = [MotionPrior(one[2], stage) if guided else None for one in exams]
            jobs = [(*one[:2], p, s) for one, p in zip(exams, priors, strict=True) for s in SEEDS]
            sides.append(variant.runs("madrigal", _scores, jobs))
        cells = (
            ", ".join(f"{mean(one[key] for one in side):.3f}" for side in sides)
            for key in PAPERS_MEASURES
        )
        yield variant.name, *cells, f"{100 * mean(one['steered'] for one in sides[1]):.0f}"
