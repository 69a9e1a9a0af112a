"""Several sources' frames as sets for fusion, and its instants as numbered frames again."""

import argparse
import logging
import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain

from pf_tracking.cli.outputs import Outputs
from pf_tracking.cli.pipeline import chosen_frames, frame_range
from pf_tracking.cli.run import Run
from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.io.sources.frames import Entry, Source
from pf_tracking.render.mosaic import Mosaic, RecentFrames
from pf_tracking.sensing.sync.clock import REWIND
from pf_tracking.sensing.sync.stamp_queue import StampQueue, take_oldest_set
from pf_tracking.trackers.multi_camera import Instant

Numbered = tuple[int, Frame]
_POLL = 0.005  # seconds
_log = logging.getLogger(__name__)


class InstantWriter:
    """Gives instants the first source's frame numbers. Where it has no frame, they get a number
    that it has left free, if there is one.

    Those of live cameras get the `numbers` in turn, and are not written once these run out.
    """

    def __init__(
        self,
        outputs: Outputs,
        mosaic: Mosaic,
        fps: float,
        memory: float,
        numbers: Iterator[int] | None = None,
    ) -> None:
        self._numbers, self.full = numbers, False
        self._outputs, self._fps, self._mosaic = outputs, fps, mosaic
        self._ignored = outputs.counter.ignored
        self.recent = RecentFrames(len(mosaic.rig.cameras), memory)
        self.expected: deque[tuple[int, float]] = deque()  # the first source's numbers and stamps
        self.number = self._unnumbered = 0
        self._stamp = 0.0

    def write(self, instants: Sequence[Instant]) -> None:
        for instant in instants:
            if self._numbers is None:
                number = self._number_of(instant)
            elif number := next(self._numbers, None):
                self.number = number
            else:
                self.full = True
                return
            wanted = self._ignored.sift(instant.stamp, instant.tracks, self._outputs.frames.size)
            tracks = [track for track in wanted if track.confirmed]
            frames = self.recent.take(instant.frame_stamps)
            draw = partial(self._mosaic.draw, instant.stamp, frames, instant.tracks)
            self._outputs.write(number, instant.stamp, tracks, draw)

    def finish(self) -> None:
        if self._unnumbered:
            _log.warning(
                "%d instants have no rows, as the first camera has no frame for them; "
                "--record keeps them",
                self._unnumbered,
            )

    def _number_of(self, instant: Instant) -> int | None:
        expected, own = self.expected, instant.frame_stamps[0]
        number = next((n for n, stamp in expected if stamp == own), None)
        if number is None:
            number = self.number + round((instant.stamp - self._stamp) * self._fps)
            coming = next((n for n, stamp in expected if stamp > instant.stamp + 1e-5), math.inf)
            if not self.number < number < coming:
                self._unnumbered += 1
                return None
        while expected and expected[0][0] <= number:
            expected.popleft()
        self.number, self._stamp = number, instant.stamp
        return number


def frame_sets(
    sources: Sequence[Source], options: argparse.Namespace, outputs: Outputs, writer: InstantWriter
) -> Iterator[list[Numbered | None]]:
    """The first source's chosen frames, with the others' of the same time."""
    entries = [chosen_frames(sources[0], options), *map(iter, sources[1:])]
    streams = [usable_frames(camera, one, outputs.skip) for camera, one in enumerate(entries, 1)]
    queues = [StampQueue[Numbered]() for _ in sources]
    slop, started = 0.49 / max(source.fps for source in sources), False
    while True:
        for camera, stream in enumerate(streams):
            if not queues[camera] and (numbered := next(stream, None)):
                queues[camera].append((numbered[1].stamp, numbered))
                if camera == 0:
                    writer.expected.append((numbered[0], numbered[1].stamp))
        if not (queues[0] or (any(queues) and started and options.last_frame is None)):
            return
        found = take_oldest_set(queues, slop)
        if started := started or found[0] is not None:
            yield found


def live_sets(
    run: Run, report: Callable[[str, InputError], None]
) -> Iterator[list[Numbered | None]]:
    """Each live camera's newest frame, or None, from the first one's `--first-frame` on.

    No camera waits for another, so one that has stopped holds nothing up.
    """
    first, _ = frame_range(run.options)
    started = first == 1
    while run.goes_on():
        found: list[Numbered | None] = [None] * len(run.cameras)
        for index, camera in enumerate(run.cameras):
            if entry := camera.take(0.0):
                try:
                    found[index] = entry.number, entry.read()
                except InputError as error:
                    report(f"frame {entry.number} of camera {index + 1}", error)
        started = started or (found[0] is not None and found[0][0] >= first)
        if started and any(found):
            yield found
        else:
            time.sleep(_POLL)


def usable_frames(
    camera: int, entries: Iterator[Entry], report: Callable[[str, InputError], None]
) -> Iterator[Numbered]:
    """A camera's readable frames, but for any whose stamp is far from both its neighbours'.

    Such a frame would hold up the rest.
    """

    def skip(number: int, error: InputError) -> None:
        report(f"frame {number} of camera {camera}", error)

    def readable() -> Iterator[Numbered]:
        for entry in entries:
            try:
                yield entry.number, entry.read()
            except InputError as error:
                skip(entry.number, error)

    before, held = None, None
    for following in chain(readable(), [None]):
        if held is not None:
            stamp, after = held[1].stamp, following[1].stamp if following else math.inf
            least = -math.inf if before is None else before
            if least < after and not least - REWIND < stamp < after + REWIND:
                skip(held[0], InputError(f"its stamp, {stamp:.3f} s, is out of line"))
            else:
                before = stamp
                yield held
        held = following
