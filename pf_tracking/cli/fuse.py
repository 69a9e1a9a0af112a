"""Track people and other objects in three dimensions, from two or more fixed cameras."""

import argparse
import logging
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import count

from pf_tracking.cli.cameras import detection_files, open_cameras
from pf_tracking.cli.detections import report_dropped, warn_once
from pf_tracking.cli.instants import InstantWriter, Numbered, frame_sets, live_sets
from pf_tracking.cli.options import (
    add_detector_arguments,
    add_reid_argument,
    add_shared_arguments,
    add_zones_argument,
    read_settings,
    require_output,
)
from pf_tracking.cli.outputs import Outputs, open_outputs, write_empty
from pf_tracking.cli.pipeline import chosen_count, frame_range, with_progress
from pf_tracking.cli.recorder import TfFrames
from pf_tracking.cli.run import Run
from pf_tracking.config.settings import (
    BlurParameters,
    RunParameters,
    WorldParameters,
    ZoneParameters,
)
from pf_tracking.detection import PERSON
from pf_tracking.errors import InputError, about
from pf_tracking.frame import Frame
from pf_tracking.geometry.rig import Rig
from pf_tracking.io.annotations.detection_files import DetectionFile
from pf_tracking.io.calibration.rigs import RigParameters, assemble, posed
from pf_tracking.io.sources.frames import Source
from pf_tracking.io.sources.live import LiveSource
from pf_tracking.parameters import Settings
from pf_tracking.render.blur import Hiding
from pf_tracking.render.mosaic import Mosaic
from pf_tracking.simulation.warm_up import warm_up_fusion
from pf_tracking.trackers.fusion_parameters import FusionParameters
from pf_tracking.trackers.multi_camera import TROUBLES, FusionTracker
from pf_tracking.zones.counter import ZoneCounter
from pf_tracking.zones.shapes import require_ground

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shared_arguments(parser, "stereo_fusion", several=True)
    add_zones_argument(parser)
    add_detector_arguments(parser, several=True)
    add_reid_argument(parser)
    parser.add_argument(
        "--calibration",
        metavar="FILE",
        action="append",
        help="once for each file, in the cameras' order",
    )


def run(options: argparse.Namespace) -> int:
    require_output(options)
    settings = read_settings(options, "stereo_fusion", calibrations=options.calibration)
    parameters, zoning = settings[FusionParameters], settings[ZoneParameters]
    zones = zoning.read()  # so that a wrong file is refused before any wait
    with Run(options, partial(warm_up_fusion, parameters), partial(write_empty, options)) as run:
        sources = open_cameras(run)
        if len(sources) < 2:
            raise InputError("fuse needs two sources or more, or one bag with several cameras")
        rig = _rig(settings, sources)
        world = settings[WorldParameters].world_frame if rig.ground else None
        require_ground(zones, world)
        counter, seed = ZoneCounter(zones), settings[RunParameters].seed
        tracker = FusionTracker(rig, parameters, seed=seed)
        hiding = Hiding.of(settings[BlurParameters].blur, parameters.wants(PERSON))
        mosaic = Mosaic(rig, hiding, counter)
        boxes = detection_files(options.detections or [], sources, parameters.detection_threshold)
        named = (
            *settings[RigParameters].calibrations,
            *(options.detections or ()),
            parameters.detector,
            parameters.reid,
            zoning.path,
        )
        fps = sources[0].fps if options.render or not run.live else 0.0
        with open_outputs(
            options, fps, [*options.source, *named], run=run, counter=counter
        ) as outputs:
            names = [f"camera{number}" for number in range(1, len(sources) + 1)]
            size, camera = _size(sources[0]) or (0, 0), rig.cameras[0] if rig.ground else None
            outputs.frames = TfFrames(world or names[0], names, size, camera)
            drawn = options.render or options.record or options.show
            memory = parameters.max_offset + 2 if drawn else 0
            if run.live:
                first, last = frame_range(options)
                numbers = count(first) if last is None else iter(range(first, last + 1))
                writer = InstantWriter(outputs, mosaic, fps, memory, numbers)
                sets = live_sets(run, outputs.skip)
            else:
                writer = InstantWriter(outputs, mosaic, fps, memory)
                sets = frame_sets(sources, options, outputs, writer)
            shown = with_progress(sets, "tracking", chosen_count(sources[0], options))
            _fuse(run, tracker, shown, boxes, outputs, writer)
        report_dropped(tracker.dropped_detections)
        for number, offset in enumerate(tracker.offsets[1:], 2):
            print(f"time offset camera {number}: {offset:+.3f} s")
    return 0


def _fuse(
    run: Run,
    tracker: FusionTracker,
    sets: Iterable[list[Numbered | None]],
    boxes: Sequence[DetectionFile | None],
    outputs: Outputs,
    writer: InstantWriter,
) -> None:
    said, troubles = set[str](), set[tuple[int, str]]()
    for numbered in sets:
        frames = [_checked(tracker, camera, one, outputs) for camera, one in enumerate(numbered)]
        writer.recent.add(frames)
        found = [
            file.of(one[0]) if one and file else None
            for one, file in zip(numbered, boxes, strict=False)
        ]
        writer.write(tracker.update(frames, found))
        warn_once(tracker.warnings, writer.number, said)
        for camera, trouble in set(enumerate(tracker.troubles, 1)) - troubles:
            troubles.add((camera, trouble))
            if trouble:
                _log.warning("by frame %d, camera %d %s", writer.number, camera, TROUBLES[trouble])
        if writer.full or not run.goes_on():
            break
    writer.write(tracker.flush())
    writer.finish()


def _rig(settings: Settings, sources: Sequence[Source]) -> Rig:
    given, sizes = settings[RigParameters], [_size(source) for source in sources]
    if settings[WorldParameters].use_tf:
        raise InputError("use_tf works in the node only: give the cameras' poses instead")
    found = given.read(sizes[0])
    for number, source in enumerate([] if found else sources, 1):
        with about(f"camera {number}"):
            if (recorded := source.calibration(given.rectified)) is None:
                raise InputError("it has no CameraInfo: give --calibration")
        found.append(recorded)
    rig = assemble(posed(found, settings, len(sources)))
    for number, (camera, size) in enumerate(zip(rig.cameras, sizes, strict=True), 1):
        with about(f"camera {number}"):
            camera.resized(size or camera.lens.size)
    return rig


def _size(source: Source) -> tuple[int, int] | None:
    if isinstance(source, LiveSource):
        return source.size
    try:
        return next(iter(source)).read().size
    except (InputError, StopIteration):
        return None


def _checked(
    tracker: FusionTracker, camera: int, numbered: Numbered | None, outputs: Outputs
) -> Frame | None:
    try:
        if numbered is not None:
            tracker.check(camera, numbered[1])
            return numbered[1]
    except InputError as error:
        outputs.skip(f"frame {numbered and numbered[0]}", error)
    return None
