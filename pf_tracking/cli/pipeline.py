"""From a source, through a tracker, to the output files."""

import argparse
import logging
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TypeVar

from rich import progress
from rich.console import Console

from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.io.mot import mot_rows
from pf_tracking.io.outputs import replacing, require_apart
from pf_tracking.io.sources import Entry, Source
from pf_tracking.io.video_writer import video_writer
from pf_tracking.render.overlay import Overlay
from pf_tracking.track import Track

Item = TypeVar("Item")
_MAX_WARNINGS = 10
_log = logging.getLogger(__name__)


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
        raise InputError(f"--first-frame is {first}, but {options.source} has {number} frames")


def write_tracks(
    source: Source,
    options: argparse.Namespace,
    update: Callable[[Frame], list[Track]],
    inputs: Iterable[Path | None] = (),
) -> None:
    """Write what `update` returns for each frame. A frame that it refuses is skipped, with a word.

    `inputs` are further files that the outputs must not replace.
    """
    read = [path for path in (options.source, options.params, *inputs) if path]
    require_apart([path for path in (options.output, options.render) if path], read)
    total = min(source.count, options.last_frame or source.count) - options.first_frame + 1
    overlay, ids, tracked = Overlay(), set(), 0
    skipped = _Skipped()
    with ExitStack() as stack:
        file = stack.enter_context(stack.enter_context(replacing(options.output)).open("w"))
        film = options.render and stack.enter_context(video_writer(options.render, source.fps))
        for entry in with_progress(chosen_frames(source, options), "tracking", max(total, 0)):
            try:
                frame = entry.read()
                tracks = update(frame)
            except InputError as error:
                skipped.add(entry.number, error)
            else:
                tracked += 1
                file.write(mot_rows(entry.number, tracks))
                ids |= {track.id for track in tracks}
                if film:
                    film(overlay.draw(frame, tracks))
            if tracked:
                skipped.report()
        if not tracked:
            raise InputError(f"{options.source}: no frame could be tracked: {skipped.first}")
        file.flush()
    extra = f", {skipped.count} skipped" if skipped.count else ""
    if options.output.is_file():
        print(f"{len(ids)} tracks in {tracked} frames{extra}: {options.output}")


class _Skipped:
    """Holds warnings back until a frame has worked: if none does, one error says it all."""

    def __init__(self) -> None:
        self.count, self.first = 0, ""
        self._held: list[str] = []

    def add(self, number: int, error: InputError) -> None:
        self.count += 1
        self.first = self.first or str(error)
        if self.count <= _MAX_WARNINGS:
            self._held.append(f"skipped frame {number}: {error}")
        elif self.count == _MAX_WARNINGS + 1:
            self._held.append("further skipped frames are only counted")

    def report(self) -> None:
        while self._held:
            _log.warning("%s", self._held.pop(0))
