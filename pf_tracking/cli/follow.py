"""Follow chosen targets, from a fixed or a moving camera."""

import argparse
from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from functools import partial
from itertools import chain, islice

from pf_tracking.cli.box_picker import NEED, pick_boxes
from pf_tracking.cli.options import add_shared_arguments, read_settings, require_output
from pf_tracking.cli.outputs import write_empty
from pf_tracking.cli.pipeline import chosen_frames, frame_range, write_tracks
from pf_tracking.cli.run import Run
from pf_tracking.cli.window import require_display
from pf_tracking.config.settings import (
    BlurParameters,
    RunParameters,
    SceneParameters,
    TargetParameters,
)
from pf_tracking.errors import InputError, about
from pf_tracking.frame import Frame
from pf_tracking.geometry.boxes import checked_box, checked_polygon
from pf_tracking.io.sources.frames import Entry, Source
from pf_tracking.io.sources.live import LiveSource
from pf_tracking.render.blur import Hiding
from pf_tracking.simulation.warm_up import warm_up_single
from pf_tracking.track import Track
from pf_tracking.trackers.single.parameters import SingleParameters
from pf_tracking.trackers.single.tracker import SingleTracker


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shared_arguments(parser, "single_tracker")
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
    require_output(options)
    settings = read_settings(options, "single_tracker")
    boxes = [checked_box(text) for text in options.box] or settings[TargetParameters].first_boxes()
    given = settings[TargetParameters].polygon
    polygons = [checked_polygon(one).tolist() for one in options.polygon or [given] * bool(given)]
    scene = settings[SceneParameters]
    tracker = SingleTracker(
        settings[SingleParameters], motion_prior=scene.prior(), seed=settings[RunParameters].seed
    )
    warm_up = partial(warm_up_single, settings[SingleParameters])
    with Run(options, warm_up, partial(write_empty, options)) as run:
        if run.live and not (boxes or polygons):
            require_display(NEED)  # before the wait for the compiler
        source = run.open(options.source, options.topic)
        frames = [_first_frame(run, source)]
        if not (boxes or polygons):
            boxes, frames = pick_boxes(frames[0], partial(_newer, source))
        for box in boxes:
            tracker.add(frames[0], box)
        for polygon in polygons:
            tracker.add(frames[0], polygon=polygon)
        waiting = [tracker.tracks]

        def update(_: int, frame: Frame) -> list[Track]:
            return waiting.pop() if waiting else tracker.update(frame)

        entries = _going_on(frames, source, options) if run.live else None
        hiding = Hiding.of(settings[BlurParameters].blur, tracks_everyone=False)
        write_tracks(
            run, source, update, hiding, [scene.motion_prior], entries=entries, with_lost=True
        )
    return 0


def _first_frame(run: Run, source: Source) -> Frame:
    """The frame that the boxes belong to, which cannot be skipped as others can."""
    opening = isinstance(source, LiveSource) and source.first()
    entry = opening if run.options.first_frame == 1 else None
    entry = entry or next(chosen_frames(source, run.options), None) or run.abandon()
    with about(f"frame {entry.number}"):
        return entry.read()


def _newer(source: Source) -> Frame | None:
    with suppress(InputError):
        if isinstance(source, LiveSource) and (entry := source.take(0.0)):
            return entry.read()
    return None


def _going_on(frames: list[Frame], source: Source, options: argparse.Namespace) -> Iterator[Entry]:
    """Frames that were taken from a live source, and then its new ones, numbered afresh."""
    first, last = frame_range(options)
    taken = [Entry(0, partial(copy, frame)) for frame in frames]
    entries = (Entry(number, one.read) for number, one in enumerate(chain(taken, source), first))
    return islice(entries, last and last - first + 1)
