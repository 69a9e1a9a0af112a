"""Score tracks against the truth and report on what went wrong, or show tracks alone."""

import argparse
import json
import logging
from collections.abc import Sequence
from contextlib import closing
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.cli.options import add_report_argument, add_scene_arguments, positive
from pf_tracking.cli.reports import (
    backdrop_of,
    census_in,
    pictures_of,
    require_page,
    times_of,
    write_page,
)
from pf_tracking.errors import InputError
from pf_tracking.io.annotations.contents import Annotations, Timebase
from pf_tracking.io.annotations.reader import FORMATS, read_annotations
from pf_tracking.io.outputs import require_apart
from pf_tracking.io.sources.frames import open_source
from pf_tracking.io.sources.pictures import stamps_of
from pf_tracking.metrics.frame_times import FrameTimes

if TYPE_CHECKING:
    from pf_tracking.metrics.evaluation import Evaluation

_POINT_GATE, _GROUND_GATE = 0.1, 1.0  # metres
_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s TRUTH TRACKS... [--json] [--report [REPORT.html]] [options]\n"
        "       %(prog)s TRACKS --report [REPORT.html] [options]"
    )
    add = parser.add_argument
    add(
        "truth",
        metavar="TRUTH",
        type=Path,
        help="MOT text, CVML, OTB, VOT, point CSV, our table, or a bag of tracks",
    )
    # With nargs="*", an option could not stand between the truth and the tracks.
    add(
        "tracks", metavar="TRACKS", type=Path, nargs="+", help="the same; several are compared"
    ).required = False
    add("--json", action="store_true", help="print JSON in place of a table")
    add_report_argument(parser, "write a page with figures, which needs no truth")
    add_scene_arguments(
        parser, "what was tracked: for the report's pictures, and the numbers of a bag's frames"
    )
    add("--zones", metavar="FILE", type=Path, help="lines and areas, whose counts the report shows")
    add("--ground", action="store_true", help="score the places in metres, not the boxes")
    add(
        "--gate",
        metavar="METRES",
        type=positive,
        help="for a match in space (default 1, or 0.1 for points)",
    )
    add(
        "--fps",
        metavar="HZ",
        type=positive,
        help="of files that have no times (default: the source's)",
    )
    add("--format", choices=FORMATS, help="of the truth, where it cannot be told")
    add("--topic", metavar="NAME", default="", help="of the tracks, in a bag with several")
    add("--truth-topic", metavar="NAME", default="", help="the same for the truth")
    add("--first-frame", metavar="N", type=int, help="score from this frame")
    add("--last-frame", metavar="N", type=int, help="and up to this one")


def run(options: argparse.Namespace) -> int:
    from pf_tracking.metrics.evaluation import evaluate
    from pf_tracking.render.scorecard import shown

    if options.zones and not options.report:
        raise InputError("--zones goes with --report; `pf-tracking count` prints the counts")
    require_apart(
        [options.report] if options.report else [],
        [options.truth, *(options.tracks or []), *filter(None, [options.source, options.zones])],
    )
    if options.report:
        require_page(options.report)
    timebase, runs = Timebase(options.fps, exact=bool(options.tracks or options.source)), []
    if options.source:
        with closing(open_source(options.source, options.fps, options.image_topic)) as source:
            stamps = cache(partial(stamps_of, options.source, options.image_topic, options.fps))
            timebase = Timebase(source.fps, frames=stamps)
    if not options.tracks:
        _report_without_truth(options.truth, timebase, options)
        return 0
    truth = read_annotations(
        options.truth, options.format, options.truth_topic, timebase, truth=True
    )
    timebase = truth.timebase if truth.timebase.origin is not None else timebase
    files = [read_annotations(one, None, options.topic, timebase) for one in options.tracks]
    times = next(
        (one.times for one in (*files, truth) if one.times), FrameTimes.at_rate(timebase.fps)
    )
    for path, tracks in zip(options.tracks, files, strict=True):
        boxed = (truth if len(truth.rows) else tracks).has_boxes
        in_space = options.ground or options.gate or not boxed
        gate = (options.gate or (_GROUND_GATE if boxed else _POINT_GATE)) if in_space else None
        rows = _chosen(options.truth, truth, gate, options), _chosen(path, tracks, gate, options)
        if len(rows[0]) and (late := int((rows[1][:, 0] > rows[0][:, 0].max()).sum())):
            _log.warning(
                "%s has %d rows after the truth's last frame: they count as false", path, late
            )
        runs.append((str(path), evaluate(*rows, gate, timebase.fps or times.fps or 25.0)))
    if options.report:
        _report(
            options, _within(truth, options), [_within(one, options) for one in files], runs, times
        )
    if options.json:
        print(
            json.dumps(
                runs[0][1].scores if len(runs) == 1 else {name: one.scores for name, one in runs}
            )
        )
        return 0
    keys = dict.fromkeys(key for _, one in runs for key in one.scores)
    columns = [
        [name if name.isprintable() else ascii(name), *(shown(one.scores.get(key)) for key in keys)]
        for name, one in runs
    ]
    for line, key in enumerate(["", *keys]):
        print(
            key.ljust(20),
            *(column[line].rjust(max(map(len, column))) for column in columns),
            sep="  ",
        )
    return 0


def _report(
    options: argparse.Namespace,
    truth: Annotations,
    files: Sequence[Annotations],
    runs: Sequence[tuple[str, "Evaluation"]],
    times: FrameTimes,
) -> None:
    from pf_tracking.metrics.matching import is_scored
    from pf_tracking.metrics.mistakes import worst_frames
    from pf_tracking.render.report import report

    backdrop, censuses = backdrop_of(options, [truth, *files]), []
    if options.zones:
        true = truth.only(is_scored(truth.rows))
        named = zip(options.tracks, files, strict=True)
        counted = [("the truth", options.truth, true), *((str(p), p, one) for p, one in named)]
        censuses = [
            (name, census_in(options.zones, path, one, times, backdrop.size))
            for name, path, one in counted
        ]
    boxed = [one for _, one in runs if one.truth[:, 4:6].any() or one.tracks[:, 4:6].any()]
    images = pictures_of(options, {number for one in boxed for number in worst_frames(one)})
    write_page(options.report, report(str(options.truth), runs, backdrop, images, times, censuses))


def _report_without_truth(path: Path, timebase: Timebase, options: argparse.Namespace) -> None:
    from pf_tracking.render.report import report_without_truth

    if options.json or not options.report:
        raise InputError(
            "scores need two files, TRUTH and TRACKS; "
            "to see tracks without truth, give --report and no --json"
        )
    if options.gate or options.truth_topic:
        raise InputError("--gate and --truth-topic need two files, TRUTH and TRACKS")
    read = _within(read_annotations(path, options.format, options.topic, timebase), options)
    if options.ground and len(read.rows) and np.isnan(read.rows[:, 7]).all():
        raise InputError(f"{path} has no places in metres, which --ground needs")
    times, backdrop = times_of(read, timebase.fps, None, ""), backdrop_of(options, [read])
    census = options.zones and census_in(options.zones, path, read, times, backdrop.size)
    write_page(options.report, report_without_truth(str(path), read.rows, backdrop, times, census))
    print(f"Report: {options.report}")


def _within(read: Annotations, options: argparse.Namespace) -> Annotations:
    first, last, frames = options.first_frame, options.last_frame, read.rows[:, 0]
    if first is None and last is None:
        return read
    return read.only((frames >= (first or 0)) & (frames <= (last or np.inf)))


def _chosen(
    path: Path, read: Annotations, gate: float | None, options: argparse.Namespace
) -> Array:
    rows = _within(read, options).rows
    if gate is None and not read.has_boxes:
        raise InputError(f"{path} has no boxes: score it with --ground")
    if gate is None and (unseen := (rows[:, 4:6] == 0).any(axis=1) & ~np.isnan(rows[:, 7])).any():
        _log.warning("%s: leaving out %d rows that have a place but no box", path, unseen.sum())
        rows = rows[~unseen]
    if gate is not None and (unplaced := np.isnan(rows[:, 7])).any():
        frame, number = rows[unplaced.argmax(), :2]
        raise InputError(
            f"{path}: id {number:.0f} has no place in metres in frame "
            f"{frame:.0f}, so it cannot be scored in space"
        )
    return rows
