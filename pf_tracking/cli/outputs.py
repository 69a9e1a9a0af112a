"""The files that a tracking command writes, and what it says of the frames that it skips."""

import argparse
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TextIO

from pf_tracking.arrays import Array
from pf_tracking.cli.recorder import Recorder, recording
from pf_tracking.cli.run import Run
from pf_tracking.cli.side_output import SideOutput
from pf_tracking.cli.window import DisplayWindow
from pf_tracking.errors import InputError
from pf_tracking.io.annotations.mot import mot_rows
from pf_tracking.io.live_file import LiveFile, live_file
from pf_tracking.io.outputs import replacing, require_apart
from pf_tracking.io.sources.live_names import Address
from pf_tracking.io.video_writer import video_writer
from pf_tracking.track import Track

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
        film: SideOutput[Callable[[Array], None]] | None,
        recorder: SideOutput[Recorder] | None,
        window: DisplayWindow | None,
    ) -> None:
        self._file, self._rows, self._film, self._recorder = file, rows, film, recorder
        self._window = window
        self.written = self.skipped = self.tracks = 0
        self.first_error = ""
        self._held: list[str] = []
        self._ids: set[int] = set()

    def place(self, frame_id: str, cameras: list[str], size: tuple[int, int]) -> None:
        """Say what a recording's messages are to say of their frames."""
        if self._recorder:
            recorder = self._recorder.writer
            recorder.frame_id, recorder.cameras, recorder.size = frame_id, cameras, size

    def write(
        self,
        number: int | None,
        stamp: float,
        tracks: list[Track],
        draw: Callable[[], Array] | None,
    ) -> None:
        """Write one instant's tracks to every output. With no `number` there are no rows."""
        self.written += 1
        if number is not None:
            self._file.write(self._rows(number, tracks))
        self._ids.update(track.id for track in tracks)
        self.tracks = len(self._ids)
        picture = draw() if draw and (self._film or self._recorder or self._window) else None
        if self._film and picture is not None:
            self._film.use(lambda film: film(picture))
        if self._window and picture is not None:
            self._window.show(picture)
        if self._recorder:
            self._recorder.use(lambda recorder: recorder.write(stamp, tracks, picture))
        self._report()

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
) -> Iterator[Outputs]:
    """Open the outputs that the options ask for.

    `inputs` are the sources, first, and any other files that the outputs must not replace.

    A live run's tracks cannot be had again, so it goes on when another of its outputs fails.
    """
    read = [Path(one) for one in (*inputs, options.params) if one and not isinstance(one, Address)]
    require_apart([path for path in (options.output, options.render, options.record) if path], read)
    live = bool(run and run.live)
    file: TextIO | LiveFile
    with ExitStack() as stack:
        if live:
            file = stack.enter_context(live_file(options.output))
            file.make_room = lambda error: _make_room(sides, options.output, error)
        else:
            file = stack.enter_context(stack.enter_context(replacing(options.output)).open("w"))
        film = options.render and stack.enter_context(
            SideOutput(options.render, video_writer(options.render, fps), live)
        )
        recorder = options.record and stack.enter_context(
            SideOutput(options.record, recording(options.record), live)
        )
        sides = [one for one in (film, recorder) if one]
        file.write(header)
        outputs = Outputs(file, rows, film, recorder, run.window if run else None)
        if run:
            run.begun = True
        yield outputs
        if run and not (outputs.written or outputs.skipped or run.goes_on()):
            run.abandon()
        if not outputs.written:
            raise InputError(f"{inputs[0]}: no frame could be tracked: {outputs.first_error}")
    extra = f", {outputs.skipped} skipped" if outputs.skipped else ""
    if run and (dropped := sum(camera.dropped for camera in run.cameras)):
        extra += f", {dropped} passed over for newer ones"
    if options.output.is_file():
        tracks = f"{outputs.tracks} track{'s' * (outputs.tracks != 1)}"
        frames = f"{outputs.written} frame{'s' * (outputs.written != 1)}"
        print(f"{tracks} in {frames}{extra}: {options.output}")
    if failures := [one.failure for one in sides if one.failure]:
        raise InputError(f"the tracks are whole, in {options.output}, but {'; '.join(failures)}")


def _make_room(sides: list[SideOutput[Any]], path: Path, error: OSError) -> None:
    for one in sides:
        one.make_room(path, error)


def write_empty(options: argparse.Namespace) -> None:
    """The outputs of a live run that saw no frame. None replaces a file, and no video is empty."""
    if not options.output.exists():
        with replacing(options.output):
            pass
    if options.record and not options.record.exists():
        with recording(options.record):
            pass
