"""Follow chosen targets, from a fixed or a moving camera."""

import argparse
from contextlib import closing

from pf_tracking.cli.box_picker import pick_boxes, require_display
from pf_tracking.cli.options import add_shared_arguments, read_settings
from pf_tracking.cli.pipeline import chosen_frames, write_tracks
from pf_tracking.errors import about
from pf_tracking.frame import Frame
from pf_tracking.geometry.boxes import checked_box, checked_polygon
from pf_tracking.io.sources import open_source
from pf_tracking.ros.settings import RunParameters, SceneParameters, TargetParameters
from pf_tracking.track import Track
from pf_tracking.trackers.single.parameters import SingleParameters
from pf_tracking.trackers.single.tracker import SingleTracker


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shared_arguments(parser)
    parser.add_argument(
        "--box",
        metavar="X,Y,W,H",
        action="append",
        default=[],
        help="a target in the first frame, in pixels from 0; without any, draw them in a window",
    )
    parser.add_argument(
        "--polygon",
        metavar="X,Y,...",
        action="append",
        default=[],
        help="a target's corners, for preset contour",
    )


def run(options: argparse.Namespace) -> int:
    settings = read_settings(options, "single_tracker")
    boxes = [checked_box(text) for text in options.box] or settings[TargetParameters].first_boxes()
    given = settings[TargetParameters].polygon
    polygons = [checked_polygon(one).tolist() for one in options.polygon or [given] * bool(given)]
    scene = settings[SceneParameters]
    tracker = SingleTracker(
        settings[SingleParameters], motion_prior=scene.prior(), seed=settings[RunParameters].seed
    )
    with closing(open_source(options.source, options.fps, options.topic)) as source:
        if not (boxes or polygons):
            require_display()
        # The boxes belong to this very frame, so it cannot be skipped as others can.
        entry = next(chosen_frames(source, options))
        with about(f"frame {entry.number}"):
            first = entry.read()
        for box in boxes if boxes or polygons else pick_boxes(first.image):
            tracker.add(first, box)
        for polygon in polygons:
            tracker.add(first, polygon=polygon)
        waiting = [tracker.tracks]

        def update(_: int, frame: Frame) -> list[Track]:
            return waiting.pop() if waiting else tracker.update(frame)

        write_tracks(source, options, update, [scene.motion_prior])
    return 0
