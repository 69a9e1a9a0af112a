"""Label unlabelled 2D or 3D points, such as motion-capture markers."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

from pf_tracking.cli.options import add_output_arguments, read_settings
from pf_tracking.cli.outputs import open_outputs
from pf_tracking.cli.pipeline import with_progress
from pf_tracking.errors import InputError, about
from pf_tracking.io.tables import read_table
from pf_tracking.track import Track
from pf_tracking.trackers.points.parameters import PointParameters
from pf_tracking.trackers.points.tracker import PointTracker

_LONGEST_GAP = 100_000  # frames


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", metavar="POINTS.csv", type=Path, help="rows of frame,x,y or frame,x,y,z"
    )
    parser.add_argument("--fps", metavar="HZ", type=float, required=True)
    add_output_arguments(parser, "rows of frame,id,x,y,z")
    parser.set_defaults(render=None)


def run(options: argparse.Namespace) -> int:
    if not 0.01 <= options.fps <= 10_000:
        raise InputError(f"the frame rate must be from 0.01 to 10000, not {options.fps:g}")
    parameters = read_settings(options, "point_tracker")[PointParameters]
    tracker, rows = PointTracker(parameters), partial(_rows, parameters.unit)
    table = read_table(options.source, 3)
    if "id" in table.names:
        raise InputError(f"{options.source} has ids already: give frame,x,y,z alone")
    table = table.in_order(["frame", "x", "y"], ["z"])
    table.require_columns(3, 4)
    if not len(table.rows):
        raise InputError(f"{options.source} has no points")
    frames = table.whole(0, "frame")
    order = np.argsort(frames, kind="stable")
    frames, points = frames[order], table.rows[order, 1:]
    if np.diff(frames).max(initial=0) > _LONGEST_GAP:
        raise InputError(f"{options.source}: the frame numbers jump by over {_LONGEST_GAP}")
    numbers = range(frames[0], frames[-1] + 1)
    with open_outputs(options, options.fps, [options.source], rows, "frame,id,x,y,z\n") as outputs:
        for number in with_progress(numbers, "tracking", len(numbers)):
            stamp, (start, end) = (
                (number - min(numbers[0], 1)) / options.fps,
                np.searchsorted(frames, [number, number + 1]),
            )
            with about(f"{options.source}, frame {number}"):
                tracks = tracker.update(points[start:end], stamp)
            outputs.write(number, stamp, tracks, None)
    return 0


def _rows(unit: float, number: int, tracks: list[Track]) -> str:
    """In the unit of the input."""
    return "".join(
        f"{number},{one.id},{','.join(f'{v / unit:.5f}' for v in one.position or ())}\n"
        for one in tracks
    )
