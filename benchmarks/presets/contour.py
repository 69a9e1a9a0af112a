"""Leow's contour."""

from statistics import mean

from benchmarks.common import SEEDS, Table, spread
from benchmarks.follow import clip_of
from benchmarks.presets.biresaw import dice
from benchmarks.presets.variants import Variant, step_by_step
from pf_tracking import SingleParameters, SingleTracker, load_preset
from pf_tracking.simulation.shapes import outline_error, tumbling_shape

_CONTOUR = "trackers.single.cues.contour"


def _error(parameters: SingleParameters, seed: int) -> float:
    (first, outline), *rest = tumbling_shape(seed)
    tracker = SingleTracker(parameters, seed=seed)
    tracker.add(first, polygon=outline[::4])
    return mean(outline_error(tracker.update(frame)[0].outline, truth) for frame, truth in rest)


def outlines() -> Table:
    """The median of seeds 0 to 4, with the range.

    The simulated shape is 100 pixels wide, moves up to 8 a frame, turns by 90° and halves in size,
    over triangles of every grey. It is given as a polygon, and the face as a box.
    """
    yield "", "The shape: mean error, pixels", "faceocc1: Dice"
    departures = (
        Variant("the target's colour inside each edge", {}, {f"{_CONTOUR}._ALIKE": 1e3}),
        Variant(
            "least squares on the best particle",
            {},
            {f"{_CONTOUR}.Contour.refine": lambda _, state: state},
        ),
        Variant("a memory of the whole shape", {}, {f"{_CONTOUR}._STIFFNESS": 1e3}),
    )
    _error(load_preset("contour"), 0)  # compile
    for variant in step_by_step(departures):
        errors = variant.runs("contour", _error, [(seed,) for seed in SEEDS])
        face = variant.runs("contour", dice, [(clip_of("faceocc1"), seed) for seed in SEEDS])
        yield variant.name, spread(errors, 2), spread(face, 2)
