"""Track the people that a fixed camera sees, or a detector's boxes from any camera."""

import argparse
import logging
from contextlib import closing
from pathlib import Path

from pf_tracking.cli.options import add_shared_arguments, read_settings
from pf_tracking.cli.pipeline import write_tracks
from pf_tracking.errors import InputError, about
from pf_tracking.frame import Frame
from pf_tracking.geometry.camera import Camera
from pf_tracking.io.calibration import CalibrationParameters, configured
from pf_tracking.io.calibration_formats import Calibration
from pf_tracking.io.mot import DetectionFile
from pf_tracking.io.sources import Source, open_source
from pf_tracking.parameters import Settings
from pf_tracking.ros.settings import RunParameters, SceneParameters, WorldParameters
from pf_tracking.track import Track
from pf_tracking.trackers.multi import MultiTracker
from pf_tracking.trackers.multi_parameters import MultiParameters

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shared_arguments(parser)
    parser.add_argument(
        "--calibration", metavar="FILE", help="Tsai XML, or ROS camera YAML with a pose"
    )
    parser.add_argument(
        "--detections", metavar="FILE", type=Path, help="a detector's boxes, as MOT text"
    )


def run(options: argparse.Namespace) -> int:
    settings = read_settings(options, "multi_tracker", calibration=options.calibration)
    file = settings[CalibrationParameters].calibration
    with closing(open_source(options.source, options.fps, options.topic)) as source:
        camera = _camera(settings, source)
        seed = settings[RunParameters].seed
        scene = settings[SceneParameters]
        tracker = MultiTracker(
            settings[MultiParameters], camera=camera, motion_prior=scene.prior(), seed=seed
        )
        boxes = options.detections and DetectionFile(options.detections, patience=source.fps)
        if boxes and 0 < source.count < boxes.last_frame - 1:
            _log.warning(
                "%s goes on to frame %d, but the source has %d",
                options.detections,
                boxes.last_frame,
                source.count,
            )
        if boxes and boxes.best_score < (least := settings[MultiParameters].detection_threshold):
            _log.warning(
                "no score in %s reaches detection_threshold, %g", options.detections, least
            )
        said: set[str] = set()

        def warn(text: str, number: int) -> None:
            if text not in said:
                said.add(text)
                _log.warning(text, number)

        def update(number: int, frame: Frame) -> list[Track]:
            tracks = tracker.update(frame, boxes.of(number) if boxes else None)
            if tracker.camera_moving and not boxes:
                warn(
                    "the camera moves at frame %d: while it does, new people need --detections",
                    number,
                )
            if tracker.camera_displaced:
                warn("no metres from frame %d: the camera has left its calibrated pose", number)
            return [track for track in tracks if track.confirmed]

        write_tracks(
            source,
            options,
            update,
            [file, scene.motion_prior, options.detections],
            settings[WorldParameters].world_frame if camera else None,
        )
    if count := tracker.dropped_detections:
        _log.warning(
            "%d detections were dropped: NaN, inverted, of no size, or outside the image", count
        )
    return 0


def _camera(settings: Settings, source: Source) -> Camera | None:
    given, known = settings[CalibrationParameters], configured(settings)
    if known.pose is None and settings[WorldParameters].use_tf:
        raise InputError("use_tf works in the node only: give the camera's pose instead")
    if known.lens is None and known.pose is None:
        return None
    with about(given.calibration or "calibration"):
        lens = known.lens or (source.calibration(given.rectified) or known).lens
        return Calibration(lens, known.pose).camera()
