"""The sources and the files of detections of a command that takes several cameras."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from pf_tracking.cli.detections import open_detections
from pf_tracking.cli.run import Run
from pf_tracking.errors import InputError
from pf_tracking.io.annotations.detection_files import DetectionFile
from pf_tracking.io.bags.reader import Bag, is_bag
from pf_tracking.io.sources.frames import Source
from pf_tracking.text import require_readable


def open_cameras(run: Run) -> list[Source]:
    """Each camera's source, which closes with the run. One bag alone gives all of its cameras."""
    paths, topics = run.names, run.options.topic
    for path in paths:
        if isinstance(path, Path):
            require_readable(path)
    if len(paths) == 1 and isinstance(paths[0], Path) and is_bag(paths[0]):
        with closing(Bag(paths[0])) as bag:
            topics = topics or bag.picture_topics or [bag.choose_camera("")]
        paths = paths * len(topics)
    if topics and len(topics) != len(paths):
        raise InputError(
            f"give --topic once for each of the {len(paths)} sources, not {len(topics)} times"
        )
    return [
        run.open(path, topic)
        for path, topic in zip(paths, topics or [""] * len(paths), strict=True)
    ]


def detection_files(
    paths: Sequence[Path], sources: Sequence[Source], threshold: float
) -> list[DetectionFile | None]:
    """Each camera's file of detections. One for which the word `none` is given has none."""
    if paths and len(paths) != len(sources):
        raise InputError(
            f"give --detections once for each of the {len(sources)} cameras, not {len(paths)} "
            "times; `none` is for a camera without any"
        )
    return [
        None if str(path) == "none" else open_detections(path, source, threshold)
        for path, source in zip(paths, sources, strict=False)
    ]
