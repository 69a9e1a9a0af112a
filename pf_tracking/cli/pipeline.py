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
from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.io.sources import Entry, Source
from pf_tracking.render.overlay import Overlay
from pf_tracking.track import Track

Item = TypeVar("Item")


def with_progress(items: Iterable[Item], description: str, total: int) -> Iterable[Item]:
    """Show a bar on a terminal, and nothing in a pipe."""
    if not sys.stderr.isatty():
        return items
    console = Console(stderr=True)
    return progress.track(items, description, total or None, console=console, transient=True)


def chosen_frames(source: Source, options: argparse.Namespace) -> Iterator[Entry]:
    """The entries from `--first-frame` to `--last-frame`."""
    first, last = options.first_frame, options.last_frame
    if first < 1:
        raise InputError(f"--first-frame counts from 1, so it cannot be {first}")
    if last is not None and last < first:
        raise InputError(f"--last-frame {last} is before the first frame, {first}")
    number = 0
    for entry in source:
        number = entry.number
        if number >= first:
            yield entry
        if number == last:
            return
    if number < first:
        raise InputError(f"--first-frame is {first}, but the source has {number} frames")


def chosen_count(source: Source, options: argparse.Namespace) -> int:
    return int(
        max(min(source.count, options.last_frame or source.count) - options.first_frame + 1, 0)
    )


def write_tracks(
    source: Source,
    options: argparse.Namespace,
    update: Callable[[int, Frame], list[Track]],
    inputs: Iterable[Path | str | None] = (),
    world_frame: str | None = None,
) -> None:
    """Write what `update` returns for each frame. A frame that it refuses is skipped, with a word.

    `inputs` are further files that the outputs must not replace.
    """
    overlay = Overlay()
    with open_outputs(options, source.fps, [options.source, *inputs]) as outputs:
        for entry in with_progress(
            chosen_frames(source, options), "tracking", chosen_count(source, options)
        ):
            try:
                frame = entry.read()
                tracks = update(entry.number, frame)
            except InputError as error:
                outputs.skip(f"frame {entry.number}", error)
            else:
                outputs.place(world_frame or "camera", ["camera"], frame.size)
                outputs.write(
                    entry.number, frame.stamp, tracks, partial(overlay.draw, frame, tracks)
                )
