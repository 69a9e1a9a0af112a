"""The options that the tracking commands share."""

import argparse
import math
from pathlib import Path
from typing import Any

from pf_tracking.config.parameter_files import read_parameters
from pf_tracking.config.presets import preset_names
from pf_tracking.config.settings import NODES, settings_of
from pf_tracking.errors import InputError, about
from pf_tracking.io.sources.live_names import located
from pf_tracking.parameters import Settings


def add_shared_arguments(parser: argparse.ArgumentParser, node: str, several: bool = False) -> None:
    """Add the arguments that the tracking commands share.

    The presets are those of `node`. With `several`, there is a source and a topic for each camera.
    """
    add = parser.add_argument
    add_camera_arguments(parser, several)
    add_output_arguments(parser, "tracks, as MOT text; --table can take its place", required=False)
    add("--table", metavar="FILE.csv", type=Path, help="write a table with a header and times")
    add("--render", metavar="OUT.mp4", type=Path, help="also write a video with the tracks drawn")
    add_blur_argument(parser, "hide people in the video, the bag and the window")
    add(
        "--show",
        action="store_true",
        help="show the tracks in a window, which ends the run if closed",
    )
    add(
        "--preset",
        metavar="NAME",
        help=f"a published tracker in place of the default: {', '.join(preset_names(node))}",
    )
    if not several:
        add("--motion-prior", metavar="PRIOR.npz", help="a file from learn-motion")


def add_camera_arguments(parser: argparse.ArgumentParser, several: bool) -> None:
    add = parser.add_argument
    add(
        "source",
        metavar="SOURCE",
        type=located,
        nargs="+" if several else None,
        help="a video, a folder of images, a bag, a camera's number or device, "
        "or an RTSP or HTTP address",
    )
    add("--seed", metavar="N", help="the random seed (default 0)")
    add(
        "--topic",
        metavar="NAME",
        action="append" if several else "store",
        default=None if several else "",
        help="the image topic, in a bag with several",
    )
    add_source_arguments(parser)


def add_detector_arguments(parser: argparse.ArgumentParser, several: bool = False) -> None:
    add = parser.add_argument
    add("--detector", metavar="FILE", help="auto (the default), none, or a YOLO as an ONNX file")
    add(
        "--detections",
        metavar="FILE",
        type=Path,
        action="append" if several else "store",
        help="another detector's boxes, as MOT text" + ", once for each camera" * several,
    )


def add_zones_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--zones", metavar="FILE", help="lines and areas to count in, and places to ignore"
    )


def add_blur_argument(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("--blur", action="store_true", default=None, help=what)


def add_scene_arguments(parser: argparse.ArgumentParser, what: str) -> None:
    """Add the arguments that give a report its pictures. `what` describes the source."""
    add = parser.add_argument
    add("--source", metavar="SOURCE", type=Path, help=what)
    add("--image-topic", metavar="NAME", default="", help="of the source, in a bag with several")
    add_blur_argument(parser, "blur the report's pictures")


def positive(text: str) -> float:
    """An argument's number, which must be positive."""
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < 1e6:
        raise argparse.ArgumentTypeError(f"must be a positive number, not {text}")
    return number


def add_reid_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--reid",
        metavar="FILE",
        help="what tells people apart: auto (the default), none, or an embedder as an ONNX file",
    )


def add_output_arguments(parser: argparse.ArgumentParser, what: str, required: bool = True) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="OUT", type=Path, required=required, help=what)
    add("--record", metavar="BAG", type=Path, help="also write a rosbag2, to replay in RViz")
    add_parameter_arguments(parser)


def add_report_argument(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--report",
        metavar="REPORT.html",
        type=Path,
        nargs="?",
        const=Path("report.html"),
        help=f"{what} (default: report.html)",
    )


def add_parameter_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--params", metavar="FILE", type=Path, help="parameters, as plain or ROS 2 YAML")
    add("--set", metavar="NAME=VALUE", action="append", default=[], help="one parameter")


def add_source_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--fps", metavar="HZ", type=float, help="the frame rate, in place of the source's times")
    add("--first-frame", metavar="N", type=int, default=1, help="counted from 1")
    add("--last-frame", metavar="N", type=int, help="the last frame to take")


def require_output(options: argparse.Namespace) -> None:
    if not (options.output or options.table):
        raise InputError("the tracks need a file: give -o/--output, or --table")


def read_settings(options: argparse.Namespace, node: str, **flags: Any) -> Settings:
    """The parameters of `node`: its defaults, then the file, then `--set`, then other flags."""
    values: dict[str, Any] = {}
    if options.params:
        values = read_parameters(options.params, node)
        with about(options.params):
            settings_of(node, values)
    for assignment in options.set:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {assignment!r}")
        values[name.strip()] = value.strip()
    flags |= {
        name: getattr(options, name, None)
        for name in ("seed", "preset", "motion_prior", "detector", "reid", "zones", "blur")
        if any(name in kind.declarations() for kind in NODES[node])
    }
    values |= {name: value for name, value in flags.items() if value is not None}
    return settings_of(node, values)
