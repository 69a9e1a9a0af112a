"""From a source, through a tracker, to the output files."""

import argparse
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import TypeVar

from rich import progress
from rich.console import Console

from pf_tracking.cli.outputs import open_outputs
from pf_tracking.cli.recorder import TfFrames
from pf_tracking.cli.run import Run
from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.geometry.camera import Camera
from pf_tracking.io.sources.frames import Entry, Source
from pf_tracking.io.sources.live import LiveSource
from pf_tracking.render.blur import Hiding
from pf_tracking.render.overlay import Overlay
from pf_tracking.track import Track
from pf_tracking.zones.counter import ZoneCounter

Item = TypeVar("Item")


def with_progress(items: Iterable[Item], description: str, total: int) -> Iterator[Item]:
    """Show a bar on a terminal, and nothing in a pipe. A `total` of 0 is not known."""
    if not sys.stderr.isatty():
        yield from items
        return
    columns = progress.Progress.get_default_columns()[: None if total else 2]
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        # Humble's rich wants a total for every task. One that has not started shows a pulse.
        task = bar.add_task(description, total=total or 1, start=bool(total))
        for item in items:
            yield item
            bar.advance(task, bool(total))


def frame_range(options: argparse.Namespace) -> tuple[int, int | None]:
    first, last = options.first_frame, options.last_frame
    if first < 1:
        raise InputError(f"--first-frame counts from 1, so it cannot be {first}")
    if last is not None and last < first:
        raise InputError(f"--last-frame {last} is before the first frame, {first}")
    return first, last


def chosen_frames(source: Source, options: argparse.Namespace) -> Iterator[Entry]:
    """The entries from `--first-frame` to `--last-frame`."""
    first, last = frame_range(options)
    number = 0
    for entry in source:
        number = entry.number
        if number >= first:
            yield entry
        if number == last:
            return
    if number < first and not isinstance(source, LiveSource):
        raise InputError(f"--first-frame is {first}, but the source has {number} frames")


def chosen_count(source: Source, options: argparse.Namespace) -> int:
    return int(
        max(min(source.count, options.last_frame or source.count) - options.first_frame + 1, 0)
    )


def write_tracks(
    run: Run,
    source: Source,
    update: Callable[[int, Frame], list[Track]],
    hiding: Hiding,
    inputs: Iterable[Path | str | None] = (),
    *,
    counter: ZoneCounter | None = None,
    ground: tuple[str, Camera] | None = None,
    entries: Iterable[Entry] | None = None,
    with_lost: bool = False,
) -> None:
    """Write what `update` returns for each frame. A frame that it refuses is skipped, with a word.

    The confirmed tracks are written, or `with_lost` all of them. `inputs` are further files that
    the outputs must not replace. `ground` is the world's frame and the camera, if the tracks are on
    the ground. `entries` stand in for the source's chosen frames.
    """
    counter = counter or ZoneCounter([])
    overlay, options = Overlay(hiding, counter, with_lost), run.options
    frame_id, camera = ground or ("camera", None)
    entries = chosen_frames(source, options) if entries is None else entries
    fps = source.fps if options.render else 0.0  # a live source takes time to measure it
    with open_outputs(options, fps, [options.source, *inputs], run=run, counter=counter) as outputs:
        for entry in with_progress(entries, "tracking", chosen_count(source, options)):
            try:
                frame = entry.read()
                tracks = update(entry.number, frame)
            except InputError as error:
                outputs.skip(f"frame {entry.number}", error)
            else:
                outputs.frames = TfFrames(frame_id, ["camera"], frame.size, camera)
                wanted = counter.ignored.sift(frame.stamp, tracks, frame.size)
                written = [one for one in wanted if one.confirmed or with_lost]
                draw = partial(overlay.draw, frame, tracks, camera)
                outputs.write(entry.number, frame.stamp, written, draw)
            if not run.goes_on():
                break
