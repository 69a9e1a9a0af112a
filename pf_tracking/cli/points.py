"""Label unlabelled 2D or 3D points, such as motion-capture markers."""

import argparse
import logging
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from pf_tracking.cli.options import add_output_arguments, read_settings
from pf_tracking.cli.outputs import open_outputs
from pf_tracking.cli.pipeline import with_progress
from pf_tracking.errors import InputError, about
from pf_tracking.io.annotations.point_files import Points, read_points
from pf_tracking.track import Track
from pf_tracking.trackers.points.parameters import PointParameters
from pf_tracking.trackers.points.tracker import PointTracker

_LONGEST_GAP = 100_000  # frames
_FAR = 100.0  # metres, beyond which the points are probably in another unit
_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        metavar="POINTS.csv",
        type=Path,
        help="rows of frame,x,y or frame,x,y,z, or a C3D file",
    )
    parser.add_argument(
        "--fps", metavar="HZ", type=float, help="the frame rate, unless a C3D file states it"
    )
    add_output_arguments(parser, "rows of frame,id,x,y,z")
    parser.set_defaults(render=None, table=None)


def run(options: argparse.Namespace) -> int:
    given = read_points(options.source)
    options.fps = given.fps if options.fps is None else options.fps
    if options.fps is None:
        raise InputError(f"{options.source} does not state its frame rate: give --fps")
    if not 0.01 <= options.fps <= 10_000:
        raise InputError(f"the frame rate must be from 0.01 to 10000, not {options.fps:g}")
    seen = np.asarray(~np.isnan(given.places).any(axis=1))
    if not seen.any():
        raise InputError(f"{options.source} has no points")
    parameters = read_settings(options, "point_tracker")[PointParameters]
    parameters = _with_unit(parameters, given, options.source)
    tracker, rows = PointTracker(parameters), partial(_rows, parameters.unit)
    if unseen := np.sum(~seen & (given.frames == given.frames[seen].min())):
        _log.warning("%d points are unseen in the first frame, and so get no id", unseen)
    order = np.argsort(given.frames, kind="stable")
    frames, points, seen = given.frames[order], given.places[order], seen[order]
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
                tracks = tracker.update(points[start:end][seen[start:end]], stamp)
            outputs.write(number, stamp, tracks, None)
    return 0


def _with_unit(parameters: PointParameters, given: Points, path: Path) -> PointParameters:
    """The file's own unit serves while the parameter is 1."""
    if parameters.unit != 1:
        if given.unit and given.unit != parameters.unit:
            _log.warning(
                "%s states a unit of %g m, but unit is %g", path, given.unit, parameters.unit
            )
        return parameters
    if given.unit is None and (reach := np.nanmax(np.abs(given.places))) > _FAR:
        _log.warning(
            "%s has coordinates up to %g, which are taken for metres: for millimetres, give "
            "--set unit=0.001",
            path,
            reach,
        )
    return replace(parameters, unit=given.unit or 1.0)


def _rows(unit: float, number: int, tracks: list[Track]) -> str:
    """One frame's lines of output, in the unit of the input."""
    return "".join(
        f"{number},{one.id},{','.join(f'{v / unit:.5f}' for v in one.position or ())}\n"
        for one in tracks
    )
