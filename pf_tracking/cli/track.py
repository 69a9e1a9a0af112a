"""Find and track the people that a fixed camera sees."""

import argparse
from contextlib import closing
from pathlib import Path

from pf_tracking.cli.options import add_shared_arguments, read_settings
from pf_tracking.cli.pipeline import write_tracks
from pf_tracking.errors import InputError, about
from pf_tracking.geometry.camera import Camera
from pf_tracking.io.calibration import CalibrationParameters, configured
from pf_tracking.io.calibration_formats import Calibration
from pf_tracking.io.sources import Source, open_source
from pf_tracking.parameters import Settings
from pf_tracking.ros.settings import RunParameters, WorldParameters
from pf_tracking.trackers.multi import MultiTracker
from pf_tracking.trackers.multi_parameters import MultiParameters


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shared_arguments(parser)
    parser.add_argument(
        "--calibration", metavar="FILE", help="Tsai XML, or ROS camera YAML with a pose"
    )


def run(options: argparse.Namespace) -> int:
    settings = read_settings(options, "multi_tracker", calibration=options.calibration)
    file = settings[CalibrationParameters].calibration
    with closing(open_source(options.source, options.fps, options.topic)) as source:
        camera = _camera(settings, source)
        seed = settings[RunParameters].seed
        tracker = MultiTracker(settings[MultiParameters], camera=camera, seed=seed)
        write_tracks(
            source,
            options,
            lambda frame: [track for track in tracker.update(frame) if track.confirmed],
            inputs=[Path(file) if file else None],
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
