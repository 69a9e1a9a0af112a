"""What the report shows, and in which order: of runs against the truth, or of tracks alone."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.metrics.evaluation import Evaluation
from pf_tracking.metrics.frame_times import FrameTimes
from pf_tracking.metrics.matching import CONFIDENCE, ID, PLACE
from pf_tracking.metrics.mistakes import mistakes_of, worst_frames, worst_targets
from pf_tracking.metrics.occlusions import occlusions_of
from pf_tracking.render import moments, paths, plots
from pf_tracking.render.backdrop import Backdrop
from pf_tracking.render.counts import counts_section, dwell_maps
from pf_tracking.render.page import figure, opening, page, paragraph, section
from pf_tracking.render.ranking import ranked, ranking
from pf_tracking.render.scorecard import scorecard
from pf_tracking.render.summary import counted, summary, summary_without_truth
from pf_tracking.zones.census import Census
from pf_tracking.zones.shapes import Zone

_MOST_LINES, _CLOSE_UPS = 60, 4  # targets: on a timeline, and with a panel of their own
_OTHER_WORLD = 3.0  # metres between the places of matching boxes
_PATHS = "Each track is a solid line in the colour of its id, and starts at a dot."
_CONFIDENCE = "Confidence is how sure the tracker says it is of a track."


def report(
    truth: str,
    runs: Sequence[tuple[str, Evaluation]],
    backdrop: Backdrop,
    images: Mapping[int, Array],
    times: FrameTimes,
    censuses: Sequence[tuple[str, Census]] = (),
) -> str:
    """The HTML report of some runs.

    `images` are those of `worst_frames`, by number. Any `censuses` are the truth's and the runs'.
    """
    runs, zones = ranked(runs), censuses[0][1].zones if censuses else ()
    named = [(name if len(runs) > 1 else "", run) for name, run in runs]
    first = runs[0][1]
    rule = (
        f"they are within {first.gate:g} m"
        if first.gate
        else "their boxes share at least half of the area that they cover"
    )
    parts = [
        ranking(runs) if len(runs) > 1 else "",
        *(opening(name, summary(run, times, judged=not name)) for name, run in named),
        "<h2>Scores</h2>",
        paragraph(
            "A target is someone or something in the truth, and a track is what the tracker "
            f"reported. A track is on a target, and matches it, when {rule}."
            + " The best of each score is marked."
            * (len(runs) > 1)
        ),
        scorecard(runs),
        counts_section(censuses),
        _dwelling([(name, run.tracks) for name, run in named if zones], backdrop, times, zones),
        section(
            "Paths",
            f"{_PATHS} The truth is dashed and black, and its ids start with T.",
            _side_by_side([list(_scored_paths(name, run, backdrop)) for name, run in named]),
        ),
        section(
            "Who followed whom",
            "Each line is a target. It has the colour and the id of the track that is on it, and "
            "is grey while it is missed. One colour from end to end is a perfect result.",
            (_timeline(name, run, times) for name, run in named if len(run.truth)),
        ),
        _head_counts([(name, run.truth, run.tracks) for name, run in named], times),
        section(
            "Confidence",
            f"{_CONFIDENCE} It is useful if it is low when the track is wrong.",
            _side_by_side([list(_confidence(name, run.tracks, run, times)) for name, run in named]),
        ),
        section(
            "The worst moments",
            "The frames with the most errors, leaving out the start, before the tracker could have "
            "found the targets. A badly placed track is both a false positive and a miss. "
            + (
                "Green is a track on its target, blue one that has just taken a target over, "
                "red a false positive, and yellow a missed target."
                if images
                else "Give --source to see them as pictures."
                if first.truth[:, 4:6].any()
                else ""
            ),
            _side_by_side([list(_moments(name, run, images, times)) for name, run in named]),
        ),
    ]
    return page(f"{runs[0][0] if len(runs) == 1 else f'{len(runs)} runs'} against {truth}", parts)


def report_without_truth(
    name: str, tracks: Array, backdrop: Backdrop, times: FrameTimes, census: Census | None = None
) -> str:
    nothing = tracks[:0]
    parts = [
        opening("", summary_without_truth(tracks, times)),
        counts_section([("", census)] if census else []),
        _dwelling([("", tracks)], backdrop, times, census.zones if census else ()),
        section("Paths", _PATHS, _overviews("", nothing, tracks, backdrop)),
        _head_counts([("", nothing, tracks)], times),
        section("Confidence", _CONFIDENCE, _confidence("", tracks, None, times)),
    ]
    return page(name, parts)


def _dwelling(
    runs: Sequence[tuple[str, Array]], backdrop: Backdrop, times: FrameTimes, zones: Sequence[Zone]
) -> str:
    """The section of maps, for each name and its tracks. Points, which have no boxes, get none."""
    boxed = [(name, rows) for name, rows in runs if zones or rows[:, 4:6].any()]
    return section(
        "Where people spend their time",
        "The darker a place, the longer people's feet were there, added up over everyone.",
        _side_by_side([list(dwell_maps(*one, backdrop, times, zones)) for one in boxed]),
    )


def _side_by_side(figures: Sequence[Sequence[str]]) -> Iterator[str]:
    """Each run's first figure, then each run's second, and so on."""
    for at in range(max(map(len, figures), default=0)):
        yield from (own[at] for own in figures if at < len(own))


def _scored_paths(name: str, run: Evaluation, backdrop: Backdrop) -> Iterator[str]:
    matched = run.matches >= 0
    gaps = np.linalg.norm(
        run.truth[matched, PLACE] - run.tracks[run.matches[matched], PLACE], axis=1
    )
    gaps = gaps[np.isfinite(gaps)]
    apart = not run.gate and len(gaps) > 0 and bool(np.median(gaps) > _OTHER_WORLD)
    yield from _overviews(name, run.truth, run.tracks, backdrop, apart)
    if len(ids := worst_targets(run)) > 1 and len(run.tracks):
        pairs = []
        for number in ids[:_CLOSE_UPS]:
            own = run.truth[:, ID] == number
            true, found = (
                paths.on_ground(rows) if run.gate else paths.in_image(rows, True)
                for rows in (run.truth[own], run.tracks[run.matches[own & matched]])
            )
            pairs += [(true, found)] if len(true) else []
        if pairs:
            caption = (
                f"The targets with the most switches and misses, in "
                f"{'metres' if run.gate else 'the image'}. Each has the tracks that were on it."
            )
            yield figure(name, caption, paths.close_ups(pairs, bool(run.gate), backdrop))


def _overviews(
    name: str, truth: Array, tracks: Array, backdrop: Backdrop, apart: bool = False
) -> Iterator[str]:
    """`apart` is for a truth whose metres are counted from another origin than the tracks'."""
    at_feet = len(np.unique((truth if len(truth) else tracks)[:, ID])) > 1
    true, found = paths.in_image(truth, at_feet), paths.in_image(tracks, at_feet)
    if len(true) or len(found):
        caption = f"In the image: the {'foot' if at_feet else 'centre'} of each box"
        caption += "." if backdrop.picture is None else ", over the first frame."
        yield figure(
            name, caption + _left_out(true, found), paths.overview(true, found, False, backdrop)
        )
    true, found = paths.on_ground(truth[:0] if apart else truth), paths.on_ground(tracks)
    if len(found) or (len(true) and not truth[:, 4:6].any()):
        caption = "Plan of the ground, from above, in metres." + _left_out(true, found)
        if apart:
            caption += " The truth is left out: its metres seem to have another origin or scale."
        yield figure(name, caption, paths.overview(true, found, True, backdrop))


def _left_out(truth: Array, tracks: Array) -> str:
    return "".join(
        f" Only the {paths.MOST_PATHS} longest of {count:,} {noun} are drawn."
        for rows, noun in ((tracks, "tracks"), (truth, "true paths"))
        if (count := len(np.unique(rows[:, ID]))) > paths.MOST_PATHS
    )


def _timeline(name: str, run: Evaluation, times: FrameTimes) -> str:
    every, wrong = worst_targets(run), mistakes_of(run)
    ids = np.sort(every[:_MOST_LINES])
    occlusions = occlusions_of(run.truth, run.visibility, wrong.followers, run.fps)
    caption = f"{counted(wrong.switched.sum(), 'switch', 'switches')} of id."
    if len(occlusions.ids):
        caption += (
            f" {counted(len(occlusions.ids), 'occlusion')}, {occlusions.survived.sum():,} survived,"
            f" timed at {run.fps:.4g} frames a second (--fps sets that)."
            " Each is a mark under its target's line."
            " One is not survived if the target has another id 1 s after it, or has no track then "
            "or just before it."
        )
    elif len(every) > 1 and run.truth[:, 4:6].any():
        caption += f" No occlusions, timed at {run.fps:.4g} frames a second (--fps sets that)."
    if len(every) > len(ids):
        caption += (
            f" Only the {len(ids)} worst of {len(every):,} targets are drawn, with "
            f"{np.isin(run.truth[wrong.switched, ID], ids).sum():,} of the switches and "
            f"{np.isin(occlusions.ids, ids).sum():,} of the occlusions."
        )
    return figure(name, caption, plots.png_of(plots.timeline(run, ids, occlusions, times)))


def _head_counts(runs: Sequence[tuple[str, Array, Array]], times: FrameTimes) -> str:
    """Of each name, truth and tracks. One chosen target needs none."""
    _, truth, tracks = runs[0]
    boxed = truth[:, 4:6].any() or tracks[:, 4:6].any()
    text = "Where the blue is under the line, targets were missed. Above it, tracks were false."
    return section(
        "People over time" if boxed else "Points over time",
        text if len(truth) else "The tracker's count of those who were there.",
        (
            figure(name, "How many there are in each frame.", plots.head_count(true, found, times))
            for name, true, found in runs
            if (len(true) or len(found))
            and (len(np.unique(true[:, ID])) != 1 or len(np.unique(found[:, ID])) > 1)
        ),
    )


def _confidence(
    name: str, tracks: Array, run: Evaluation | None, times: FrameTimes
) -> Iterator[str]:
    if not len(tracks):
        return
    if not np.ptp(tracks[:, CONFIDENCE]):
        yield figure(name, f"It is {tracks[0, CONFIDENCE]:g} throughout, so it tells nothing here.")
    elif run is None:
        yield figure(
            name, "The mean of each frame's tracks.", plots.confidence_over_time(tracks, times)
        )
        yield figure(name, "How often each confidence was given.", plots.confidence_bars(tracks))
    else:
        caption = "Over each bar is the share that was on a target. It should rise to the right."
        yield figure(name, caption, plots.confidence_bars(tracks, mistakes_of(run).false))
    if run is not None and "overlap" in run.scores:
        caption = "Confidence should fall when the overlap does."
        yield figure(name, caption, plots.confidence_over_time(tracks, times, run.closeness))


def _moments(
    name: str, run: Evaluation, images: Mapping[int, Array], times: FrameTimes
) -> Iterator[str]:
    wrong, frames = mistakes_of(run), worst_frames(run)
    for number in frames:
        picture = moments.picture(run, wrong, number, images[number]) if number in images else b""
        yield figure(name, moments.describe(run, wrong, number, times), picture)
    if not frames and (len(run.tracks) or len(run.truth)):
        text = "No frame after the start has an error." if len(run.tracks) else "No track began."
        yield figure(name, text)
