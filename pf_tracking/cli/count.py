"""Count crossings of lines, and visitors of areas with their occupancy and dwell."""

import argparse
import json
import logging
from pathlib import Path

import numpy as np

from pf_tracking.cli.options import add_report_argument, add_scene_arguments, positive
from pf_tracking.cli.reports import backdrop_of, census_in, require_page, times_of, write_page
from pf_tracking.errors import InputError
from pf_tracking.io.annotations.contents import Annotations, Timebase
from pf_tracking.io.annotations.reader import read_annotations
from pf_tracking.io.outputs import require_apart
from pf_tracking.zones.counter import LEAST_DWELL

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("tracks", metavar="TABLE", type=Path, help="from --table, or a bag; or MOT text with --fps")
    add("--zones", metavar="FILE", type=Path, required=True, help="the lines and areas")
    add("--json", action="store_true", help="print JSON in place of words")
    add(
        "--min-dwell",
        metavar="SECONDS",
        type=float,
        default=LEAST_DWELL,
        help=f"in an area, that make a visitor (default {LEAST_DWELL:g})",
    )
    add("--label", metavar="NAME", help="count only the tracks of this class")
    add("--fps", metavar="HZ", type=positive, help="the frame rate of a file that has no times")
    add("--topic", metavar="NAME", default="", help="of the tracks, in a bag with several")
    add_report_argument(parser, "write a page with the counts, and a map of where people stay")
    add_scene_arguments(
        parser, "what was tracked: for the report's pictures, and the size and rate of MOT text"
    )


def run(options: argparse.Namespace) -> int:
    if not 0 <= options.min_dwell < np.inf:
        raise InputError(f"--min-dwell must be 0 seconds or more, not {options.min_dwell:g}")
    if options.report:
        require_apart(
            [options.report], [options.tracks, options.zones, *filter(None, [options.source])]
        )
        require_page(options.report)
    timebase = Timebase(options.fps, exact=bool(options.source))
    read = _of_label(read_annotations(options.tracks, None, options.topic, timebase), options)
    if read.states is None and 0 < (unscored := read.rows[:, 6] == 0).sum() < len(read.rows):
        _log.warning("leaving out %d rows of confidence 0, as a truth marks them", unscored.sum())
        read = read.only(~unscored)
    times = times_of(read, options.fps, options.source, options.image_topic)
    backdrop = backdrop_of(options, [read])
    census = census_in(options.zones, options.tracks, read, times, backdrop.size, options.min_dwell)
    figures = census.figures()
    if not figures:
        raise InputError(f"{options.zones} has no line and no area, so there is nothing to count")
    if options.report:
        from pf_tracking.render.report import report_without_truth  # matplotlib is slow to load

        page = report_without_truth(str(options.tracks), read.rows, backdrop, times, census)
        write_page(options.report, page)
    if options.json:
        print(json.dumps(figures))
        return 0
    for name, tally in census.tallies.items():
        inside = "; {mean_occupancy:.1f} inside on average, and at most {max_occupancy}"
        print(
            f"{name}: {tally.in_words()}{'' if tally.is_line else inside.format(**figures[name])}"
        )
    if options.report:
        print(f"Report: {options.report}")
    return 0


def _of_label(read: Annotations, options: argparse.Namespace) -> Annotations:
    known = [] if read.labels is None else sorted(set(read.labels.tolist()))
    if options.label is None:
        if len(known) > 1:
            _log.warning("counting %s together; --label chooses one", ", ".join(map(repr, known)))
        return read
    if read.labels is None:
        raise InputError(f"{options.tracks} has no labels, so --label cannot choose among them")
    if known and options.label not in known:
        _log.warning("no track is a %r, only %s", options.label, ", ".join(map(repr, known)))
    return read.only(read.labels == options.label)
