"""A file of detections beside a source, and what a user should be told of a run."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pf_tracking.errors import InputError
from pf_tracking.io.annotations.detection_files import DetectionFile
from pf_tracking.io.sources.frames import Source
from pf_tracking.io.sources.live import LiveSource

_log = logging.getLogger(__name__)


def open_detections(path: Path, source: Source, threshold: float) -> DetectionFile:
    size = _size(source) if path.is_dir() else (1, 1)
    boxes = DetectionFile(path, source.fps, size, source.files)
    if 0 < source.count < boxes.last_frame - 1:
        _log.warning(
            "%s goes on to frame %d, but the source has %d", path, boxes.last_frame, source.count
        )
    if boxes.best_score < threshold:
        _log.warning("no score in %s reaches detection_threshold, %g", path, threshold)
    return boxes


def _size(source: Source) -> tuple[int, int]:
    if isinstance(source, LiveSource):
        return source.size
    for entry in source:
        with suppress(InputError):
            return entry.read().size
    raise InputError("YOLO's labels need the size of the images, but no frame could be read")


def report_dropped(count: int) -> None:
    if count:
        _log.warning(
            "%d detections were dropped: NaN, inverted, of no size, or outside the image", count
        )


def warn_once(warnings: Mapping[str, str], number: int, said: set[str]) -> None:
    """Pass on a tracker's warnings of kinds that have not been `said`."""
    for kind in sorted(warnings.keys() - said):
        said.add(kind)
        _log.warning("by frame %d, %s", number, warnings[kind])
