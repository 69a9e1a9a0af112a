"""What the commands that write a report share: its times, its pictures, its counts and its file."""

import argparse
import logging
from collections.abc import Collection, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError, about
from pf_tracking.io.annotations.contents import Annotations
from pf_tracking.io.outputs import replacing
from pf_tracking.io.sources.frames import open_source
from pf_tracking.io.sources.pictures import images_of
from pf_tracking.io.zone_files import read_zones
from pf_tracking.metrics.frame_times import FrameTimes
from pf_tracking.render.backdrop import Backdrop
from pf_tracking.render.blur import blurred
from pf_tracking.zones.census import Census, census_of
from pf_tracking.zones.counter import LEAST_DWELL, ZoneCounter
from pf_tracking.zones.shapes import out_of_sight, require_ground

_log = logging.getLogger(__name__)


def times_of(read: Annotations, fps: float | None, source: Path | None, topic: str) -> FrameTimes:
    """A file's own times. For one that has none, they follow from `fps` or the source's rate."""
    if read.times.stamps.size:
        return read.times
    if fps is None and source:
        with closing(open_source(source, None, topic)) as opened:
            fps = opened.fps
    return FrameTimes.at_rate(fps)


def pictures_of(options: argparse.Namespace, numbers: Collection[int]) -> dict[int, Array]:
    """Some frames of `--source`, by number.

    With `--blur` each is blurred all over, since a file of tracks leaves out the doubtful ones.
    """
    images = images_of(options.source, options.image_topic, numbers)
    return {number: blurred(image) if options.blur else image for number, image in images}


def backdrop_of(options: argparse.Namespace, files: Sequence[Annotations]) -> Backdrop:
    """The source's picture of the files' first frame, or else the size that one of them states."""
    first = min((int(one.rows[:, 0].min()) for one in files if len(one.rows)), default=1)
    picture = pictures_of(options, {first} if any(one.has_boxes for one in files) else ()).get(
        first
    )
    if picture is not None:
        return Backdrop((picture.shape[1], picture.shape[0]), picture)
    return Backdrop(next((one.size for one in files if one.size), None))


def census_in(
    zones_file: Path,
    path: Path,
    read: Annotations,
    times: FrameTimes,
    size: tuple[int, int] | None,
    least_dwell: float = LEAST_DWELL,
) -> Census:
    """Count the confirmed tracks that were read from `path`, of pictures of this `size`."""
    zones, read = read_zones(zones_file), read.confirmed()
    if len(read.rows) and not times.stamps.size:
        raise InputError(f"{path} has no times: give --fps, or count a table from --table")
    unplaced = len(read.rows) and np.isnan(read.rows[:, 7]).all()
    with about(zones_file):
        require_ground(zones, None if unplaced else read.ground_frame)
    if not read.has_boxes and (zone := next((one for one in zones if not one.on_ground), None)):
        raise InputError(f"{zones_file}: zone {zone.name} is in pixels, but {path} has no boxes")
    if text := out_of_sight(zones, size or (0, 0)):
        _log.warning("%s", text)
    counter = ZoneCounter(zones, least_dwell)
    return census_of(counter, read.rows, times.seconds(read.rows[:, 0]), read.labels, size)


def require_page(path: Path) -> None:
    """Refuse to write a report over a file that was probably meant to be read."""
    if path.is_file() and path.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"the report would replace {path}, which is not an .html file; "
            "to read it, name it before --report"
        )


def write_page(path: Path, page: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace")
