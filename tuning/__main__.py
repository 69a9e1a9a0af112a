"""Fit the trackers' constants, and score each clip with those fitted on the other clips."""

import argparse
import re
import time
from collections.abc import Sequence
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from benchmarks import follow
from benchmarks.common import DATA, MODEL, on_all_cores
from pf_tracking.arrays import Array
from pf_tracking.tec import confidence as chosen_home
from pf_tracking.trackers.people import tuning as home
from pf_tracking.trackers.people.identity import tuning as identity_home
from pf_tracking.trackers.people.tuning import CONFIDENCE_WEIGHTS, TUNING, Tuning
from tuning import audit, chosen, confidence, rules
from tuning.cases import Case, all_cases
from tuning.pins import PinCase, pin_cases
from tuning.scoring import scores_of
from tuning.search import IDENTITY, TRACKING, Limits, design, moved, slopes, step

_WORST_FALL = 8.0  # points under a case's median, past which a trial has simply broken it
_SEEDS = 2


Cases = Sequence[Case | PinCase]


def measure(case: Case | PinCase, tuning: Tuning, seed: int) -> float:
    if isinstance(case, PinCase):
        return case.score(tuning, seed)
    return scores_of(case, tuning, seed)[case.measure]


def table_of(cases: Cases, tunings: Sequence[Tuning]) -> Array:
    """Scores (trials, cases)."""
    jobs = [(case, tuning, n) for n, tuning in enumerate(tunings) for case in cases]
    table = np.reshape(on_all_cores(measure, jobs), (len(tunings), len(cases)))
    return np.maximum(table, np.median(table, axis=0) - _WORST_FALL)


def fit(cases: Cases, limits: Limits, notches: Array, table: Array, left_out: str = "") -> Tuning:
    weights = np.array([case.weight * (case.clip != left_out) for case in cases])
    return moved(TUNING, limits, step(notches, table @ weights))


def report(cases: Cases, limits: Limits, notches: Array, table: Array) -> float:
    """Print the scores, and return the mean gain on left-out clips."""
    choices = [(TUNING, fit(cases, limits, notches, table, case.clip)) for case in cases]
    jobs = [
        (case, tuning, seed)
        for case, pair in zip(cases, choices, strict=True)
        for tuning in pair
        for seed in range(_SEEDS)
    ]
    scores = np.reshape(on_all_cores(measure, jobs), (len(cases), 2, _SEEDS)).mean(axis=2)
    print(
        "| Case | Measure | Today's constants | Fitted without this clip |\n" + "| --- " * 4 + "|"
    )
    for case, (today, left_out) in zip(cases, scores, strict=True):
        name = case.measure.replace("both", "mean of HOTA and MOTA")
        print(f"| {case.name} | {name} | {today:.1f} | {left_out:.1f} |")
    weights = np.array([case.weight for case in cases])
    today, left_out = weights @ scores / weights.sum()
    print(f"| Weighted mean | | {today:.1f} | {left_out:.1f} |\n")
    return float(left_out - today)


def write(tuning: Tuning, limits: Limits) -> None:
    path = Path((identity_home if limits is IDENTITY else home).__file__ or "")
    text = path.read_text()
    for name in limits:
        text = re.sub(
            rf"( {name}: float = fitted\()[^,]+", rf"\g<1>{getattr(tuning, name):g}", text
        )
    path.write_text(text)


def write_weights(path: Path, old: Sequence[tuple[str, float, float]], weights: Array) -> None:
    """A weight that the fit holds at 0 keeps a trace of its sign, so that it may come back."""
    text = path.read_text()
    for (name, *before), after in zip(old, weights, strict=True):
        one, two = (b or 1e-3 * np.sign(a) for a, b in zip(before, after, strict=True))
        text = re.sub(rf'\("{name}", .*\)', f'("{name}", {one:.3g}, {two:.3g})', text)
    path.write_text(text)


def search(cases: Cases, limits: Limits, options: argparse.Namespace, started: float) -> None:
    """Fit some constants to a table of trials, and write them if that is asked for and gains."""
    notches = design(limits, options.trials, options.seed)
    table = table_of(cases, [moved(TUNING, limits, row) for row in notches])
    gain, best = report(cases, limits, notches, table), fit(cases, limits, notches, table)
    weights = np.array([case.weight for case in cases])
    gains, _ = slopes(notches, table @ weights / weights.sum())
    for name, slope in zip(limits, gains, strict=True):
        if (new := getattr(best, name)) != (old := getattr(TUNING, name)):
            print(f"{name}: {old:g} to {new:g}, at {abs(slope):.2f} points a notch")
    if options.write and gain > 0:
        write(best, limits)
    kept = "written" if options.write and gain > 0 else "not written"
    print(f"{gain:+.2f} on left-out clips; {kept}; {(time.monotonic() - started) / 60:.0f} minutes")


def main() -> None:
    parser = argparse.ArgumentParser(prog="tuning", description=__doc__)
    parser.add_argument("--trials", type=int, default=40, help="0 fits only the confidence")
    parser.add_argument("--seed", type=int, default=0, help="another gives another table")
    parser.add_argument("--write", action="store_true", help="keep the fit, if it gains left out")
    parser.add_argument("--rules", action="store_true", help="only show what each rule pays")
    parser.add_argument("--chosen", action="store_true", help="only fit `follow`'s confidence")
    parser.add_argument("--identity", action="store_true", help="only fit the rule of identity")
    parser.add_argument("--audit", action="store_true", help="only fit the audit's weights")
    options, started = parser.parse_args(), time.monotonic()
    if not DATA.is_dir():
        print(f"skipped: {DATA} is missing; set PF_TRACKING_DATA to the clips' folder")
        return
    if options.audit:
        audit.tune(options.write)
        return
    if options.identity:
        if not (MODEL.exists() and options.trials):
            parser.error(f"--identity needs some trials, and the detector {MODEL}")
        sensed = on_all_cores(PinCase.sensed, [(case,) for case in pin_cases()])
        search(sensed, IDENTITY, options, started)
        return
    if not options.rules:
        fitted = chosen.report()
        follow.clip_of.cache_clear()  # the frames take gigabytes
        if options.write:
            write_weights(Path(chosen_home.__file__), chosen_home.WEIGHTS, fitted)
    if options.chosen:
        return
    cases = all_cases()
    for case in cases:
        case.sense()
        list(islice(case.replay(TUNING, 0), 50))  # so that the workers have nothing to compile
    if options.rules:
        rules.report(cases, partial(table_of, cases), options.trials, options.seed)
        return
    found = on_all_cores(confidence.collect, [(case,) for case in cases])
    rows = [confidence.Rows(case, *arrays) for case, arrays in zip(cases, found, strict=True)]
    confidence.report(rows)
    if options.write:
        write_weights(Path(home.__file__), CONFIDENCE_WEIGHTS, confidence.fit(rows))
    if options.trials:
        search(cases, TRACKING, options, started)


if __name__ == "__main__":
    main()
