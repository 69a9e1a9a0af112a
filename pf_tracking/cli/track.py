"""Track the people, or other classes, that one camera sees."""

import argparse
import logging
from dataclasses import replace
from functools import partial
from pathlib import Path

from pf_tracking.cli.detections import open_detections, report_dropped, warn_once
from pf_tracking.cli.options import (
    add_detector_arguments,
    add_reid_argument,
    add_shared_arguments,
    add_zones_argument,
    read_settings,
    require_output,
)
from pf_tracking.cli.outputs import write_empty
from pf_tracking.cli.pipeline import write_tracks
from pf_tracking.cli.run import Run
from pf_tracking.config.settings import (
    BlurParameters,
    RunParameters,
    SceneParameters,
    WorldParameters,
    ZoneParameters,
)
from pf_tracking.detection import PERSON
from pf_tracking.errors import InputError, about
from pf_tracking.frame import Frame
from pf_tracking.geometry.camera import Camera
from pf_tracking.geometry.lens import Lens
from pf_tracking.io.calibration.cameras import CalibrationParameters, configured
from pf_tracking.io.calibration.formats import Calibration
from pf_tracking.io.sources.depth_sources import with_depth
from pf_tracking.io.sources.frames import Source
from pf_tracking.parameters import Settings
from pf_tracking.render.blur import Hiding
from pf_tracking.simulation.warm_up import warm_up_multi
from pf_tracking.track import Track
from pf_tracking.trackers.multi import MultiTracker
from pf_tracking.trackers.multi_parameters import MultiParameters
from pf_tracking.zones.counter import ZoneCounter
from pf_tracking.zones.shapes import require_ground

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shared_arguments(parser, "multi_tracker")
    add_zones_argument(parser)
    parser.add_argument(
        "--calibration", metavar="FILE", help="Tsai XML, or ROS camera YAML with a pose or --depth"
    )
    parser.add_argument(
        "--depth",
        metavar="FOLDER_OR_TOPIC",
        help="depth images that are registered to the source's",
    )
    add_detector_arguments(parser)
    add_reid_argument(parser)


def run(options: argparse.Namespace) -> int:
    require_output(options)
    settings = read_settings(options, "multi_tracker", calibration=options.calibration)
    file = settings[CalibrationParameters].calibration
    parameters = settings[MultiParameters]
    zoning = settings[ZoneParameters]
    zones = zoning.read()  # so that a wrong file is refused before any wait
    warm_up = partial(warm_up_multi, parameters)
    with Run(options, warm_up, partial(write_empty, options)) as run:
        source = run.open(options.source, options.topic)
        if options.depth:
            as_stored = bool(parameters.depth_unit)
            source = with_depth(source, Path(str(options.source)), options.depth, as_stored)
        camera = _camera(settings, source, bool(options.depth))
        parameters = replace(
            parameters, pixel_aspect=parameters.pixel_aspect or source.pixel_aspect
        )
        seed = settings[RunParameters].seed
        scene = settings[SceneParameters]
        world = settings[WorldParameters].world_frame
        ground = (world, camera) if isinstance(camera, Camera) else None
        require_ground(zones, ground and world)
        tracker = MultiTracker(parameters, camera=camera, motion_prior=scene.prior(), seed=seed)
        least = parameters.detection_threshold
        boxes = options.detections and open_detections(options.detections, source, least)
        said: set[str] = set()

        def warn(text: str, number: int) -> None:
            if text not in said:
                said.add(text)
                _log.warning(text, number)

        def update(number: int, frame: Frame) -> list[Track]:
            tracks = tracker.update(frame, boxes.of(number) if boxes else None)
            warn_once(tracker.warnings, number, said)
            if tracker.camera_displaced:
                warn("no metres from frame %d: the camera has left its calibrated pose", number)
            return tracks

        inputs = file, scene.motion_prior, zoning.path, options.detections
        write_tracks(
            run,
            source,
            update,
            Hiding.of(settings[BlurParameters].blur, parameters.wants(PERSON)),
            [*inputs, parameters.detector, parameters.reid],
            counter=ZoneCounter(zones),
            ground=ground,
        )
        report_dropped(tracker.dropped_detections)
    return 0


def _camera(settings: Settings, source: Source, depth: bool) -> Camera | Lens | None:
    given, known = settings[CalibrationParameters], configured(settings)
    if known.pose is None and settings[WorldParameters].use_tf:
        raise InputError("use_tf works in the node only: give the camera's pose instead")
    if known.lens is None and known.pose is None and not depth:
        return None
    with about(given.calibration or "calibration"):
        lens = known.lens or (source.calibration(given.rectified) or known).lens
        if depth and lens is None:
            raise InputError("--depth needs the camera's lens: give --calibration")
        if depth and known.pose is None:
            return lens
        return Calibration(lens, known.pose).camera()
