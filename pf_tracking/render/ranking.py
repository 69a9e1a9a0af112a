"""Several runs in order of merit, which is how a report of them opens."""

from collections.abc import Sequence

from pf_tracking.metrics.evaluation import Evaluation
from pf_tracking.render.page import opening, table
from pf_tracking.render.scorecard import shown

Run = tuple[str, Evaluation]


def ranked(runs: Sequence[Run]) -> list[Run]:
    """The runs, with the best first."""
    key = _columns(runs)[0]
    return sorted(runs, key=lambda run: -_merit(run[1], key))


def ranking(runs: Sequence[Run]) -> str:
    """As HTML: which run is best and by how much, and then every run's place."""
    keys, runs = _columns(runs), ranked(runs)
    key, values = keys[0], [_merit(run, keys[0]) for _, run in runs]
    close = 1.0 if key == "HOTA" else 0.01
    gaps = [values[0] - one for one in values]
    words = f"{runs[0][0]} is the best of the {len(runs)} runs, with {key} {shown(values[0])}."
    if not gaps[-1]:
        words = f"All {len(runs)} runs have the same {key}, {shown(values[0])}."
    elif not gaps[1]:
        best = " and ".join(name for (name, _), gap in zip(runs, gaps, strict=True) if not gap)
        words = f"{best} share the first place, with {key} {shown(values[0])}."
    else:
        words += f" {runs[1][0]} is next, {round(gaps[1], 3):g} behind."
    if any(0 < gap < close for gap in gaps):
        words += f" A gap of under {close:g} can come from the random seed alone."
    rows = (
        [f"{1 + values.index(value)}. {name}", *(shown(run.scores[one]) for one in keys)]
        for (name, run), value in zip(runs, values, strict=True)
    )
    return opening("", [words], table(["Run, by rank", *keys], rows))


def _merit(run: Evaluation, key: str) -> float:
    """A run's score as it is shown, so that runs which look alike share a place."""
    return float(shown(run.scores[key] or 0.0))


def _columns(runs: Sequence[Run]) -> tuple[str, ...]:
    """The score that ranks the runs, and then others that tell them apart."""
    if all("overlap" in run.scores for _, run in runs):
        return "overlap", "recall"
    return "HOTA", "MOTA", "IDF1", "switches"
