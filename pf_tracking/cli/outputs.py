"""The files that a tracking command writes, and what it says of the frames that it skips."""

import argparse
import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TextIO

from pf_tracking.arrays import Array
from pf_tracking.cli.recorder import Recorder, TfFrames, recording
from pf_tracking.cli.run import Run
from pf_tracking.cli.side_output import SideOutput
from pf_tracking.cli.window import DisplayWindow
from pf_tracking.errors import InputError
from pf_tracking.io.annotations.mot import mot_rows
from pf_tracking.io.annotations.track_table import HEADER, table_rows
from pf_tracking.io.growing_file import growing_file
from pf_tracking.io.live_file import LiveFile, live_file
from pf_tracking.io.outputs import replacing, require_apart
from pf_tracking.io.sources.live_names import Address
from pf_tracking.io.video_writer import video_writer
from pf_tracking.track import Track
from pf_tracking.zones.counter import ZoneCounter, ZoneEvent
from pf_tracking.zones.shapes import out_of_sight, presences_of

Rows = Callable[[int, list[Track]], str]
_MAX_WARNINGS = 10
_log = logging.getLogger(__name__)


class Outputs:
    """Everything that a run writes or shows.

    Warnings are held back until a frame has worked: if none does, one error says it all.
    """

    def __init__(
        self,
        file: TextIO | LiveFile,
        rows: Rows,
        table: SideOutput[LiveFile] | None,
        film: SideOutput[Callable[[Array], None]] | None,
        recorder: SideOutput[Recorder] | None,
        window: DisplayWindow | None,
        counter: ZoneCounter,
    ) -> None:
        self._file, self._rows, self._film, self._recorder = file, rows, film, recorder
        self._table, self._window, self.counter = table, window, counter
        self.frames = TfFrames()
        """What the table and the bag are to say of the next tracks' frames."""
        self.written = self.skipped = self.tracks = 0
        self.first_error, self._stamp = "", 0.0
        self._held: list[str] = []
        self._ids: set[int] = set()

    def write(
        self,
        number: int | None,
        stamp: float,
        tracks: list[Track],
        draw: Callable[[], Array] | None,
    ) -> None:
        """Write one instant's tracks to every output. With no `number` there are no rows."""
        frames, self._stamp = self.frames, stamp
        if not self.written and (text := out_of_sight(self.counter.zones, frames.size)):
            self._held.append(text)
        self.written += 1
        if number is not None:
            self._file.write(self._rows(number, tracks))
        if number is not None and self._table:
            ground_frame = frames.frame_id if frames.camera else ""
            rows = table_rows(number, stamp, tracks, ground_frame, frames.size)
            self._table.use(lambda table: table.write(rows))
        self._ids.update(track.id for track in tracks)
        self.tracks = len(self._ids)
        if self.counter.zones:
            self._record(self.counter.update(stamp, presences_of(tracks, frames.size)))
        picture = draw() if draw and (self._film or self._recorder or self._window) else None
        if self._film and picture is not None:
            self._film.use(lambda film: film(picture))
        if self._window and picture is not None:
            self._window.show(picture)
        if self._recorder:
            self._recorder.use(lambda recorder: recorder.write(stamp, tracks, frames, picture))
        self._report()

    def finish(self) -> None:
        """End the visits that were still going on."""
        self._record(self.counter.finish())

    def _record(self, events: list[ZoneEvent]) -> None:
        if self._recorder:
            self._recorder.use(lambda one: one.write_events(self._stamp, events, self.frames))

    def skip(self, what: str, error: InputError) -> None:
        self.skipped += 1
        self.first_error = self.first_error or str(error)
        if self.skipped <= _MAX_WARNINGS:
            self._held.append(f"skipped {what}: {error}")
        elif self.skipped == _MAX_WARNINGS + 1:
            self._held.append("further skipped frames are only counted")
        self._report()

    def _report(self) -> None:
        while self._held and self.written:
            _log.warning("%s", self._held.pop(0))


@contextmanager
def open_outputs(
    options: argparse.Namespace,
    fps: float,
    inputs: Sequence[Path | Address | str | None],
    rows: Rows = mot_rows,
    header: str = "",
    run: Run | None = None,
    counter: ZoneCounter | None = None,
) -> Iterator[Outputs]:
    """Open the outputs that the options ask for.

    `inputs` are the sources, first, and any other files that the outputs must not replace. The
    `counter` is given the tracks, and its counts are printed at the end.

    A live run's tracks cannot be had again, so it goes on when another of its outputs fails.
    """
    read = [Path(one) for one in (*inputs, options.params) if one and not isinstance(one, Address)]
    paths = options.output, options.table, options.render, options.record
    require_apart([path for path in paths if path], read)
    live, counter = bool(run and run.live), counter or ZoneCounter([])
    file: TextIO | LiveFile
    bulky: list[SideOutput[Any]] = []
    with ExitStack() as stack:
        if not options.output:
            file = stack.enter_context(Path(os.devnull).open("w"))
        elif live:
            file = stack.enter_context(live_file(options.output))
            file.make_room = partial(_make_room, bulky, options.output)
        else:
            file = stack.enter_context(stack.enter_context(replacing(options.output)).open("w"))
        table = options.table and stack.enter_context(
            SideOutput(
                options.table, growing_file(options.table, HEADER), live and bool(options.output)
            )
        )
        if table and live:
            table.writer.make_room = partial(_make_room, bulky, options.table)
        film = options.render and stack.enter_context(
            SideOutput(options.render, video_writer(options.render, fps), live)
        )
        recorder = options.record and stack.enter_context(
            SideOutput(options.record, recording(options.record, counter), live)
        )
        bulky += [one for one in (film, recorder) if one]
        file.write(header)
        outputs = Outputs(file, rows, table, film, recorder, run.window if run else None, counter)
        if run:
            run.begun = True
        yield outputs
        outputs.finish()
        if run and not (outputs.written or outputs.skipped or run.goes_on()):
            run.abandon()
        if not outputs.written:
            raise InputError(f"{inputs[0]}: no frame could be tracked: {outputs.first_error}")
    extra = f", {outputs.skipped} skipped" if outputs.skipped else ""
    if run and (dropped := sum(camera.dropped for camera in run.cameras)):
        extra += f", {dropped} passed over for newer ones"
    if (main := options.output or options.table).is_file():
        tracks = f"{outputs.tracks} track{'s' * (outputs.tracks != 1)}"
        frames = f"{outputs.written} frame{'s' * (outputs.written != 1)}"
        print(f"{tracks} in {frames}{extra}: {main}")
        for name, tally in counter.tallies.items():
            print(f"{name}: {tally.in_words()}")
    if failures := [one.failure for one in (table, *bulky) if one and one.failure]:
        raise InputError(f"the tracks are whole, in {main}, but {'; '.join(failures)}")


def _make_room(sides: list[SideOutput[Any]], path: Path, error: OSError) -> None:
    for one in sides:
        one.make_room(path, error)


def write_empty(options: argparse.Namespace) -> None:
    """The outputs of a live run that saw no frame. None replaces a file, and no video is empty."""
    if options.output and not options.output.exists():
        with replacing(options.output):
            pass
    if options.table and not options.table.exists():
        with growing_file(options.table, HEADER):
            pass
    if options.record and not options.record.exists():
        with recording(options.record, ZoneCounter([])):
            pass
