"""Check another tracker's ids against the images, without truth, and put them right."""

import argparse
import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.audit.auditor import Auditor
from pf_tracking.audit.findings import Finding
from pf_tracking.audit.moments import Glimpse, Moments
from pf_tracking.audit.watching import number_of
from pf_tracking.cli.options import (
    add_blur_argument,
    add_parameter_arguments,
    add_reid_argument,
    add_report_argument,
    read_settings,
)
from pf_tracking.cli.pipeline import with_progress
from pf_tracking.cli.recorder import new_bag
from pf_tracking.cli.reports import write_page
from pf_tracking.config.settings import RunParameters
from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.io.bags.reader import Bag, is_bag
from pf_tracking.io.claim_files import BagClaims, Batch, file_batches
from pf_tracking.io.messages.claims import repair
from pf_tracking.io.outputs import replacing, require_apart
from pf_tracking.io.sources.frames import Entry, Source, open_source
from pf_tracking.io.sources.pictures import images_of, stamps_of
from pf_tracking.render.audit_report import audit_report, close_up, pictured, summary_of
from pf_tracking.sensing.detector_parameters import AppearanceParameters
from pf_tracking.text import require_readable
from pf_tracking.trackers.multi_parameters import MultiParameters

Write = Callable[[Batch, list[Finding]], None]
_REPAIRED = "/repaired"
_PATIENCE = 1.0  # seconds without a box, after which their tracker is taken to see nobody
_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="SOURCE", type=Path, help="a video, a folder of images or a bag")
    add("tracks", metavar="TRACKS", type=Path, help="the other tracker's, as MOT text or a bag")
    add(
        "-o",
        "--output",
        metavar="REPAIRED",
        type=Path,
        required=True,
        help="the same boxes as MOT text; of a bag, a name with no suffix gives a bag",
    )
    add_report_argument(parser, "write a page of the doubtful moments")
    add_blur_argument(parser, "blur the report's pictures")
    add("--topic", metavar="NAME", default="", help="of the tracks, in a bag with several")
    add("--image-topic", metavar="NAME", default="", help="the same for the source")
    add("--fps", metavar="HZ", type=float, help="the frame rate, in place of the source's times")
    add("--seed", metavar="N", help="the random seed (default 0)")
    add_reid_argument(parser)
    add_parameter_arguments(parser)


def run(options: argparse.Namespace) -> int:
    settings = read_settings(options, "tec_evaluator")
    parameters = MultiParameters(**settings[AppearanceParameters].values())
    inputs = options.source, options.tracks, options.params, parameters.reid
    outputs = [one for one in (options.output, options.report) if one]
    require_apart(outputs, [Path(one) for one in inputs if one])
    require_readable(options.tracks)
    auditor, moments = Auditor(parameters, settings[RunParameters].seed), Moments()
    with ExitStack() as stack:
        source = open_source(options.source, options.fps, options.image_topic)
        batches, write = _open(options, stack.enter_context(closing(source)), stack)
        replay = _Replay(source, auditor)
        for batch in batches:
            stamp, findings = replay.judge(batch)
            moments.note(batch.number, stamp, batch.claims, findings)
            write(batch, findings)
        replay.finish(options.tracks)
    print(f"{summary_of(moments)}: {options.output}")
    if options.report:
        _write_report(options, moments)
    return 0


class _Replay:
    """Gives the auditor a source's frames, up to that of each batch."""

    def __init__(self, source: Source, auditor: Auditor) -> None:
        self._entries = with_progress(source, "auditing", source.count)
        self._period, self._auditor = 1 / source.fps, auditor
        self._number, self._now, self._claimed_at = 0, 0.0, -np.inf
        self._origin: float | None = None
        self._seen = self._unseen = 0

    def judge(self, batch: Batch) -> tuple[float, list[Finding]]:
        """A batch's seconds since the first frame, and its findings."""
        while self._number < batch.number and (entry := next(self._entries, None)):
            self._number, self._now = entry.number, self._now + self._period
            try:
                if (findings := self._take(entry, batch)) is not None:
                    self._seen += 1
                    return self._now, findings
            except InputError as error:
                _log.warning("no picture of frame %d: %s", entry.number, error)
        self._unseen += 1
        now = self._now + self._period * max(batch.number - self._number, 0)
        return now, self._auditor.update(None, now, batch.claims)

    def finish(self, tracks: Path) -> None:
        if self._unseen and not self._seen:
            raise InputError(f"no frame of {tracks} has a picture in the source")
        if self._unseen:
            _log.warning(
                "%d frames of %s have no picture, and were not checked", self._unseen, tracks
            )

    def _take(self, entry: Entry, batch: Batch) -> list[Finding] | None:
        frame: Frame = entry.read()
        self._origin = frame.stamp if self._origin is None else self._origin
        self._now = frame.stamp - self._origin
        if entry.number == batch.number:
            self._claimed_at = self._now
            return self._auditor.update(frame, self._now, batch.claims)
        if self._now - self._claimed_at > _PATIENCE:
            self._auditor.update(frame, self._now, [])
        else:
            self._auditor.pass_over(frame)
        return None


def _open(
    options: argparse.Namespace, source: Source, stack: ExitStack
) -> tuple[Iterable[Batch], Write]:
    """The other tracker's batches, and what writes each when it is repaired."""
    if not is_bag(options.tracks):
        if options.topic:
            raise InputError(f"{options.tracks} is not a bag, so it has no topic {options.topic}")
        return file_batches(options.tracks), stack.enter_context(_as_text(options.output))
    bag = stack.enter_context(closing(Bag(options.tracks)))
    topic = BagClaims(bag, options.topic)
    stamps = partial(stamps_of, options.source, options.image_topic, options.fps)
    as_bag = not options.output.suffix and not options.output.is_char_device()
    output = _as_bag(options.output, bag, topic.kind) if as_bag else _as_text(options.output)
    return topic.batches(source.fps, stamps), stack.enter_context(output)


@contextmanager
def _as_text(path: Path) -> Iterator[Write]:
    def write(batch: Batch, findings: list[Finding]) -> None:
        places = np.full((len(findings), 3), np.nan) if batch.places is None else batch.places
        rows = zip(batch.claims, findings, np.nan_to_num(places, nan=-1).tolist(), strict=True)
        for (_, (x, y, width, height), *_), found, place in rows if batch.number else ():
            numbers = x + 1, y + 1, width, height, round(found.confidence, 4), *place
            cells = ",".join(f"{one:.10g}" for one in numbers)
            file.write(f"{batch.number},{_written_id(found.id)},{cells}\n")

    with replacing(path) as temporary, temporary.open("w") as file:
        yield write


def _written_id(text: str) -> int:
    """An id as MOT text can hold it: a whole number that a float does not round."""
    return int(text) if text.removeprefix("-").isdecimal() else number_of(text) % 10**15


@contextmanager
def _as_bag(path: Path, read: Bag, kind: str) -> Iterator[Write]:
    def write(batch: Batch, findings: list[Finding]) -> None:
        repair(kind, batch.message, findings, bag.make)
        bag.write(_REPAIRED, batch.recorded, batch.message)

    with new_bag(path, {_REPAIRED}, read.store) as bag:
        yield write


def _write_report(options: argparse.Namespace, moments: Moments) -> None:
    wanted, close_ups = pictured(moments), dict[Glimpse, Array]()
    frames = {one.frame for one in wanted} - {0}
    for number, image in images_of(options.source, options.image_topic, frames):
        close_ups |= {
            one: close_up(one, image, options.blur) for one in wanted if one.frame == number
        }
    write_page(options.report, audit_report(str(options.tracks), moments, close_ups))
    print(f"Report: {options.report}")
