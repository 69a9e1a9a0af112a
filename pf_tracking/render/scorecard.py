"""The report's tables of scores: what each means, its unit, and which way is better."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from pf_tracking.metrics.evaluation import Evaluation

_UP, _DOWN, _NEITHER = "higher is better", "lower is better", "neither way is better"
_SHARE = "0 to 1"
_FIRST = ("HOTA", "MOTA", "IDF1", "switches", "RMS error")
_FIRST_OF_ONE = ("overlap", "recall", "RMS error")


class Score(NamedTuple):
    unit: str
    better: str
    meaning: str


def shown(value: float | None) -> str:
    if value is None:
        return "-"
    return str(value) if isinstance(value, int) else f"{value:.{1 if abs(value) >= 10 else 3}f}"


def glossary(in_metres: bool) -> dict[str, Score]:
    """The explanation of each score, by the keys of `Evaluation.scores`."""
    return {
        "HOTA": Score("%", _UP, "The best single figure: finding targets, and keeping their ids."),
        "MOTA": Score(
            "%", _UP, "100 less the errors for every 100 true positions. It can be below 0."
        ),
        "IDF1": Score("%", _UP, "How much of the time a target has the one id that fits it best."),
        "switches": Score("count", _DOWN, "Times that a target passed from one id to another."),
        "RMS error": Score("metres", _DOWN, "How far a matched track typically is from its target.")
        if in_metres
        else Score("pixels", _DOWN, "How far a matched box's centre typically is from the truth."),
        "recall": Score("%", _UP, "How much of the time a target has a track on it."),
        "misses": Score("count", _DOWN, "Targets with no track, added up over all frames."),
        "false positives": Score("count", _DOWN, "Tracks on no target, added up over all frames."),
        "fragments": Score("count", _DOWN, "Times that a target was lost and then found again."),
        "targets": Score("count", _NEITHER, "How many different targets there are."),
        "mostly tracked": Score("targets", _UP, "Those followed for over 80% of their time."),
        "mostly lost": Score("targets", _DOWN, "Those followed for under 20% of their time."),
        "occlusions": Score(
            "count",
            _NEITHER,
            "Times that a target was over half hidden by others for 0.3 s or more, "
            "and was still there 1 s later.",
        ),
        "occlusions survived": Score(
            "count", _UP, "Those with the same id just before, and 1 s after."
        ),
        "DetA": Score("%", _UP, "The half of HOTA that is for finding targets."),
        "AssA": Score("%", _UP, "The half of HOTA that is for keeping ids."),
        "MOTP": Score(
            "%",
            _UP,
            "How close the matches are: 100 on the spot, and 50 at the limit of a match."
            if in_metres
            else "How well a matched box overlaps the true one, on average.",
        ),
        "OSPA": Score(
            "metres" if in_metres else _SHARE,
            _DOWN,
            "The mean error of place, in which a miss or a false positive counts as the largest.",
        ),
        "SFDA": Score(_SHARE, _UP, "Overlap in each frame, lowered by misses and false positives."),
        "ATA": Score(_SHARE, _UP, "Overlap of each whole path with the one track that fits best."),
        "N-MODP": Score(_SHARE, _UP, "Overlap of the paired boxes alone, however slight."),
        "overlap": Score(
            _SHARE, _UP, "The area that box and truth share, over the area they cover, on average."
        ),
        "Dice": Score(_SHARE, _UP, "The area that they share, over their mean area, on average."),
        "lost-track area": Score(
            _SHARE, _DOWN, "The area under the lost-track curve: 1 - overlap."
        ),
        "confidence AUROC": Score(
            _SHARE, _UP, "How well low confidence warns that the target is lost. Chance is 0.5."
        ),
    }


def scorecard(runs: Sequence[tuple[str, Evaluation]]) -> str:
    """As HTML: the few scores that matter most, and then the others."""
    known = glossary(runs[0][1].gate is not None)
    first = _FIRST_OF_ONE if all("overlap" in run.scores for _, run in runs) else _FIRST
    others = [
        key for key in known if key not in first and any(key in run.scores for _, run in runs)
    ]
    names = [name for name, _ in runs] if len(runs) > 1 else ["Value"]
    head = "".join(f"<th>{escape(name)}</th>" for name in names)

    def table(keys: Sequence[str]) -> str:
        rows = (_row(key, known[key], [run.scores.get(key) for _, run in runs]) for key in keys)
        return (
            f'<div class="wide"><table><tr><th>Score</th>{head}</tr>{"".join(rows)}</table></div>'
        )

    return f"{table(first)}<details><summary>The other scores</summary>{table(others)}</details>"


def _row(key: str, score: Score, values: Sequence[float | None]) -> str:
    """One score's row of the table. Where runs differ, the best value is marked."""
    found = {value for value in values if value is not None}
    best = (max if score.better == _UP else min)(found, default=None)
    marked = len(found) > 1 and score.better != _NEITHER
    cells = (
        f"<td><mark>{shown(value)}</mark></td>"
        if marked and value == best
        else f"<td>{shown(value)}</td>"
        for value in values
    )
    return (
        f'<tr><th scope="row">{key} <small>{score.unit}, {score.better}</small>'
        f"<p>{score.meaning}</p></th>{''.join(cells)}</tr>"
    )
