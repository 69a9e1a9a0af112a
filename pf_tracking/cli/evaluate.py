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
from pf_tracking.cli.options import add_report_argument
from pf_tracking.errors import InputError
from pf_tracking.io.annotations.reader import FORMATS, Annotations, read_annotations
from pf_tracking.io.bags.tracks import Timebase
from pf_tracking.io.outputs import replacing, require_apart
from pf_tracking.io.sources.frames import open_source
from pf_tracking.io.sources.pictures import images_of, stamps_of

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
        help="MOT text, CVML, OTB, VOT, point CSV, or a bag of tracks",
    )
    # With nargs="*", an option could not stand between the truth and the tracks.
    add(
        "tracks", metavar="TRACKS", type=Path, nargs="+", help="the same; several are compared"
    ).required = False
    add("--json", action="store_true", help="print JSON in place of a table")
    add_report_argument(parser, "write a page with figures, which needs no truth")
    add(
        "--source",
        metavar="SOURCE",
        type=Path,
        help="what was tracked: for the report's pictures, and the numbers of a bag's frames",
    )
    add("--ground", action="store_true", help="score the places in metres, not the boxes")
    add(
        "--gate",
        metavar="METRES",
        type=float,
        help="for a match in space (default 1, or 0.1 for points)",
    )
    add(
        "--fps",
        metavar="HZ",
        type=float,
        help="to time occlusions (default: the source's or bag's, or 25)",
    )
    add("--format", choices=FORMATS, help="of the truth, where it cannot be told")
    add("--topic", metavar="NAME", default="", help="of the tracks, in a bag with several")
    add("--truth-topic", metavar="NAME", default="", help="the same for the truth")
    add("--image-topic", metavar="NAME", default="", help="the same for the source")
    add("--first-frame", metavar="N", type=int, help="score from this frame")
    add("--last-frame", metavar="N", type=int, help="and up to this one")


def run(options: argparse.Namespace) -> int:
    from pf_tracking.metrics.evaluation import evaluate
    from pf_tracking.render.scorecard import shown

    for name in ("gate", "fps"):
        if (value := getattr(options, name)) is not None and not 0 < value < 1e6:
            raise InputError(f"--{name} must be a positive number, not {value:g}")
    require_apart(
        [options.report] if options.report else [],
        [options.truth, *(options.tracks or []), *filter(None, [options.source])],
    )
    timebase, runs = Timebase(options.fps), []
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
    for path in options.tracks:
        tracks = read_annotations(path, topic=options.topic, timebase=timebase)
        boxed = (truth if len(truth.rows) else tracks).has_boxes
        in_space = options.ground or options.gate or not boxed
        gate = (options.gate or (_GROUND_GATE if boxed else _POINT_GATE)) if in_space else None
        rows = _chosen(options.truth, truth, gate, options), _chosen(path, tracks, gate, options)
        if len(rows[0]) and (late := int((rows[1][:, 0] > rows[0][:, 0].max()).sum())):
            _log.warning(
                "%s has %d rows after the truth's last frame: they count as false", path, late
            )
        runs.append((str(path), evaluate(*rows, gate, timebase.fps or tracks.timebase.fps or 25.0)))
    if options.report:
        write_report(options.report, str(options.truth), runs, options.source, options.image_topic)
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


def write_report(
    path: Path,
    truth: str,
    runs: Sequence[tuple[str, "Evaluation"]],
    source: Path | None,
    topic: str,
) -> None:
    from pf_tracking.metrics.mistakes import worst_frames
    from pf_tracking.render.report import report

    boxed = [one for _, one in runs if one.truth[:, 4:6].any() or one.tracks[:, 4:6].any()]
    first = min((_first_frame(one.truth, one.tracks) for one in boxed), default=1)
    worst = {number for one in boxed for number in worst_frames(one)}
    images = dict(images_of(source, topic, {first, *worst})) if boxed else {}
    _write(path, report(truth, runs, images.get(first), images))


def _report_without_truth(path: Path, timebase: Timebase, options: argparse.Namespace) -> None:
    from pf_tracking.render.report import report_without_truth

    if options.json or not options.report:
        raise InputError(
            "scores need two files, TRUTH and TRACKS; "
            "to see tracks without truth, give --report and no --json"
        )
    if options.gate or options.truth_topic:
        raise InputError("--gate and --truth-topic need two files, TRUTH and TRACKS")
    if options.report.is_file() and options.report.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"the report would replace {options.report}, which is not an .html file; "
            "to score it, name it before --report"
        )
    rows = _within(read_annotations(path, options.format, options.topic, timebase).rows, options)
    if options.ground and len(rows) and np.isnan(rows[:, 7]).all():
        raise InputError(f"{path} has no places in metres, which --ground needs")
    first = _first_frame(rows)
    scene = dict(images_of(options.source, options.image_topic, {first})).get(first)
    _write(options.report, report_without_truth(str(path), rows, scene))
    print(f"Report: {options.report}")


def _first_frame(*tables: Array) -> int:
    return min((int(rows[:, 0].min()) for rows in tables if len(rows)), default=1)


def _write(path: Path, page: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace")


def _within(rows: Array, options: argparse.Namespace) -> Array:
    if options.first_frame is not None or options.last_frame is not None:
        rows = rows[
            (rows[:, 0] >= (options.first_frame or 0))
            & (rows[:, 0] <= (options.last_frame or np.inf))
        ]
    return rows


def _chosen(
    path: Path, read: Annotations, gate: float | None, options: argparse.Namespace
) -> Array:
    rows = _within(read.rows, options)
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
