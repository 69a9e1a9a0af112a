"""The sentences that open the report, as plain text."""

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.metrics.evaluation import Evaluation
from pf_tracking.metrics.frame_times import FrameTimes
from pf_tracking.metrics.matching import CONFIDENCE, FRAME, ID
from pf_tracking.metrics.mistakes import Mistakes, mistakes_of
from pf_tracking.metrics.occlusions import HIDDEN

_VERDICTS = ((90, "very well"), (70, "well"), (45, "only partly well"), (-np.inf, "badly"))
_NEAR = 0.2  # the similarity from which a false track is beside a target
_BRIEF = 10  # frames


def counted(number: float | None, noun: str, plural: str = "") -> str:
    return f"{number:,.0f} {noun if number == 1 else plural or noun + 's'}"


def summary(run: Evaluation, times: FrameTimes, judged: bool = True) -> list[str]:
    """How the run went, and then its commonest error. One of several runs is not `judged`."""
    scores, wrong = run.scores, mistakes_of(run)
    if not len(run.truth):
        if not len(run.tracks):
            return ["There are no targets and no tracks, so there is nothing to score."]
        return ["The truth has no targets, so every track is a false positive."]
    targets = counted(scores["targets"], "target")
    if not len(run.tracks):
        return [f"There are no tracks, so every error is a miss. The truth has {targets}."]
    weaker = min(scores["MOTA"] or 0, scores["IDF1"] or 0)
    grade = (scores["recall"] or 0) if "overlap" in scores else weaker
    verdict = next(words for least, words in _VERDICTS if grade >= least)
    frames = _span(run.truth, times)
    sentences = [
        *[f"The run went {verdict}."] * judged,
        f"It followed the {'target' if scores['targets'] == 1 else targets} for "
        f"{_percent(~wrong.missed)} of the time, over {frames}.",
    ]
    if (error := scores["RMS error"]) is not None:
        distance = f"{error:.3f} m" if run.gate else f"{error:.1f} pixels"
        sentences.append(f"A track that was on its target was typically {distance} off.")
    if "overlap" not in scores:
        ids = counted(len(np.unique(run.tracks[:, ID])), "id")
        switches = "once" if scores["switches"] == 1 else counted(scores["switches"], "time")
        changes = (
            f"a target changed its id {switches}"
            if wrong.switched.any()
            else "no target changed its id"
        )
        sentences.append(f"It gave out {ids}, and {changes}.")
    if scores["occlusions"]:
        occlusions = counted(scores["occlusions"], "occlusion")
        sentences.append(f"The id survived {scores['occlusions survived']} of {occlusions}.")
    return [" ".join(sentences), _commonest(run, wrong, times)]


def summary_without_truth(tracks: Array, times: FrameTimes) -> list[str]:
    if not len(tracks):
        return ["There are no tracks: nothing was found in these frames."]
    first, last = tracks[:, FRAME].min(), tracks[:, FRAME].max()
    lengths = np.unique(tracks[:, ID], return_counts=True)[1]
    frames, present = np.unique(tracks[:, FRAME], return_counts=True)
    sentences = [
        f"The run has {counted(len(lengths), 'track')} over {_span(tracks, times)}, "
        f"in frames {first:.0f} to {last:.0f}."
    ]
    if len(lengths) > 1:
        sentences += [
            f"There were {len(tracks) / (last - first + 1):.1f} at a time on average, "
            f"and at most {present.max()}, first {times.moment(frames[present.argmax()])}.",
            f"A typical track lasted {times.length(np.median(lengths))}.",
        ]
        if (brief := lengths < _BRIEF).any() and last - first > 10 * _BRIEF:
            sentences.append(
                f"{brief.sum():,} lasted under {times.length(_BRIEF)}, "
                "which often means a false track or a broken one."
            )
    if np.ptp(tracks[:, CONFIDENCE]):
        sentences.append(f"The mean confidence was {tracks[:, CONFIDENCE].mean():.2f}.")
    return [
        " ".join(sentences),
        "No truth was given, so this page shows what the tracker reported, "
        "and cannot say whether it was right."
        + " The file has no times, so they are in frames: --fps gives seconds."
        * (not times),
    ]


def _span(rows: Array, times: FrameTimes) -> str:
    """Words for the time from the first of some rows to the end of the last."""
    limits = np.array([rows[:, FRAME].min(), rows[:, FRAME].max() + 1])
    return times.length(np.ptp(times.on_axis(limits)) * (times.fps or 1))


def _commonest(run: Evaluation, wrong: Mistakes, times: FrameTimes) -> str:
    misses, false, switches = (
        int(one.sum()) for one in (wrong.missed, wrong.false, wrong.switched)
    )
    if not misses + false + switches:
        return "It made no error: no miss, no false positive and no switch."
    near = run.closeness[wrong.false] >= _NEAR
    if misses == false >= switches and "overlap" in run.scores:
        return (
            f"The commonest error was a box off the target, for {times.length(misses)}, "
            f"first {times.moment(run.truth[wrong.missed, FRAME][0])}. For {_percent(near)} of "
            "that it was still partly on the target. Each frame counts as both a miss and a false "
            "positive."
        )
    if misses >= max(false, switches):
        kind, detail = "a miss, a target with no track on it", ""
        if (hidden := run.visibility[wrong.missed] < HIDDEN).any():
            detail = f" In {_percent(hidden)} of the misses, others hid over half of the target."
        if (early := run.truth[wrong.missed, FRAME] < run.tracks[0, FRAME]).mean() > 0.2:
            detail += (
                f" {_percent(early)} of the misses came before the first track, "
                f"{times.moment(run.tracks[0, FRAME])}."
            )
    elif false >= switches:
        kind = "a false positive, a track on no target"
        detail = (
            f" Of the false positives, {_percent(near)} were close to a target: "
            "badly placed, or a second track on it."
        )
    else:
        kind, detail = "a switch, a target that passes to another id", ""
    return (
        f"The commonest error was {kind}. Added up over all frames, the run has "
        f"{counted(misses, 'miss', 'misses')}, {counted(false, 'false positive')} and "
        f"{counted(switches, 'switch', 'switches')}.{detail}"
    )


def _percent(marks: Array) -> str:
    """The share that is true. Only all is 100%, and only none is 0%."""
    share = 100 * float(marks.mean())
    if 0 < share < 1:
        return "under 1%"
    return "over 99%" if 99 < share < 100 else f"{share:.0f}%"
