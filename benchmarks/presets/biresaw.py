"""Biresaw's two filters, and their fusion."""

from statistics import mean

import numpy as np

from benchmarks.common import SEEDS, Table
from benchmarks.follow import Clip, Ours, clip_of, follow, names, pooled
from benchmarks.presets.variants import Variant, step_by_step
from pf_tracking import SingleParameters
from pf_tracking.arrays import Array
from pf_tracking.trackers.single.cues import template

_TEMPLATE = "trackers.single.cues.template"


def dice(parameters: SingleParameters, clip: Clip, seed: int) -> float:
    return pooled([clip], [follow(clip, Ours(parameters), seed)])["Dice"]


def _exponential(cue: template.Template, states: Array) -> Array:
    """The log of Eq. 5.17."""
    return -cue.compare(cue.patches(states))[0]


def fusion() -> Table:
    """Mean Dice overlap over the fifteen clips, and seeds 0 to 4.

    The gain is that of the fusion over the better of the two means.
    """
    yield "", "`chpf`", "`lss`", "`biresaw`", "Gain"
    yield "Biresaw, on his clips, with parameters for each", "0.55", "0.53", "0.70", "0.15"
    departures = (
        Variant(
            "the template's likelihood as a power",
            {},
            {f"{_TEMPLATE}.Template.log_likelihoods": _exponential},
        ),
        Variant("a template of 16 pixels", {}, {f"{_TEMPLATE}._SIDE": 32}),
        Variant("a slow size", {"size_noise": SingleParameters().size_noise}),
        Variant("thresholds that suit these clouds", {"spread_medium": 1.0, "spread_poor": 2.0}),
        Variant(
            "a spread calibrated for each member", {}, {f"{_TEMPLATE}.Template.tightness": 1.0}
        ),
        Variant("members graded by their evidence too", {"judge_evidence": False}),
    )
    jobs = [(clip_of(name), seed) for seed in SEEDS for name in names()]
    dice(SingleParameters(members="histogram+template"), clip_of("crossing"), 0)  # compile
    colour, alone = mean(Variant("").runs("chpf", dice, jobs)), {}
    for variant in step_by_step(departures):
        # A filter that is alone is not graded, so those departures do not change it.
        own = {key: value for key, value in variant.changes.items() if key == "size_noise"}
        if (key := (*own, *(one for one in variant.patches if "tight" not in one))) not in alone:
            alone[key] = mean(variant._replace(changes=own).runs("lss", dice, jobs))
        fused = mean(variant.runs("biresaw", dice, jobs))
        figures = colour, alone[key], fused, fused - np.maximum(colour, alone[key])
        yield variant.name, *(f"{one:.3f}" for one in figures)
