"""Find where fixed cameras are, from the people who walk past them."""

import argparse
import logging
import math
import os
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import groupby
from pathlib import Path

from pf_tracking.calibration.footage import Footage, Sampler
from pf_tracking.calibration.placement import Distance, Layout, Placement
from pf_tracking.calibration.procedure import calibrate
from pf_tracking.cli.cameras import detection_files, open_cameras
from pf_tracking.cli.instants import usable_frames
from pf_tracking.cli.live_footage import sample_live
from pf_tracking.cli.options import (
    add_blur_argument,
    add_camera_arguments,
    add_detector_arguments,
    add_parameter_arguments,
    read_settings,
)
from pf_tracking.cli.pipeline import chosen_count, chosen_frames, with_progress
from pf_tracking.cli.run import Run
from pf_tracking.config.settings import BlurParameters, RunParameters, WorldParameters
from pf_tracking.errors import InputError, about
from pf_tracking.geometry.lens import Lens
from pf_tracking.geometry.rig import MAX_CAMERAS
from pf_tracking.io.annotations.detection_files import DetectionFile
from pf_tracking.io.calibration.cameras import read_calibrations
from pf_tracking.io.calibration.rig_files import camera_yaml, transforms_launch
from pf_tracking.io.calibration.rigs import RigParameters
from pf_tracking.io.outputs import replacing, require_apart
from pf_tracking.io.sources.frames import Source
from pf_tracking.io.sources.live import LiveSource
from pf_tracking.render.blur import blurred
from pf_tracking.sensing.detector.scheduler import Detector
from pf_tracking.simulation.warm_up import warm_up_observer
from pf_tracking.trackers.fusion_parameters import FusionParameters

_LAUNCH, _PICTURE = "transforms.launch.py", "check.png"
_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_camera_arguments(parser, several=True)
    add("-o", "--output", metavar="FOLDER", type=Path, required=True, help="for camera1.yaml etc.")
    add_blur_argument(parser, f"blur the views in {_PICTURE}")
    add(
        "--calibration",
        metavar="LENS",
        action="append",
        help="once for each file, in the cameras' order; none for a lens that is to be estimated",
    )
    add(
        "--distance",
        metavar="A,B,METRES",
        action="append",
        default=[],
        help="measured between the lenses of two cameras, which count from 1",
    )
    add_detector_arguments(parser, several=True)
    add_parameter_arguments(parser)


def run(options: argparse.Namespace) -> int:
    settings = read_settings(options, "stereo_fusion", calibrations=options.calibration)
    parameters, given = settings[FusionParameters], settings[RigParameters]
    footages: list[Footage] = []
    with Run(options, warm_up_observer) as run:
        sources = open_cameras(run)
        if len(sources) > MAX_CAMERAS:
            raise InputError(f"a rig has {MAX_CAMERAS} cameras at most, not {len(sources)}")
        distances = [_distance(text, len(sources)) for text in options.distance]
        names = [f"camera{number}" for number in range(1, len(sources) + 1)]
        files = [*(f"{name}.yaml" for name in names), _LAUNCH, _PICTURE]
        _require_writable(options, files, [*given.calibrations, parameters.detector])
        lenses = _lenses(given, sources)
        boxes = detection_files(options.detections or [], sources, parameters.detection_threshold)
        if run.live:
            footages = sample_live(run, parameters)
        else:
            footages = _sample(sources, boxes or [None] * len(sources), parameters, options)
    if not footages:  # stopped while it connected
        return 0
    try:
        layout = calibrate(
            footages,
            lenses,
            parameters.person_height,
            parameters.max_offset,
            distances,
            settings[RunParameters].seed,
        )
    except InputError as error:
        if any(one.by_foreground for one in footages):
            raise InputError(
                f"{error}. Without a detector only people who walk apart are seen: "
                "`pf-tracking models install` gets one"
            ) from None
        raise
    from pf_tracking.render.layout import draw_layout  # matplotlib is slow to load

    cameras, world = (
        [one.camera for one in layout.placements],
        settings[WorldParameters].world_frame,
    )
    frames = [source.frame_id.lstrip("/") for source in sources]
    frames = frames if len({*frames, world, ""}) == len(frames) + 2 else names
    texts = [
        *map(camera_yaml, cameras, names, map(_description, layout.placements)),
        transforms_launch(world, frames, [one.pose for one in cameras]),
    ]
    blur = settings[BlurParameters].blur
    picture = draw_layout(
        layout, [blurred(one.picture) if blur else one.picture for one in footages]
    )
    _write(options.output, files, [*(text.encode() for text in texts), picture])
    _report(layout, bool(distances), options.output)
    return 0


def _distance(text: str, count: int) -> Distance:
    try:
        first, second, metres = text.split(",")
        found = Distance(int(first) - 1, int(second) - 1, float(metres))
    except ValueError:
        raise InputError(f"--distance takes A,B,METRES, as in 1,2,7.5, not {text!r}") from None
    if found.first == found.second or not {found.first, found.second} <= set(range(count)):
        raise InputError(
            f"--distance {text} must name two different cameras: they count from 1 to {count}"
        )
    if not 0 < found.metres < math.inf:
        raise InputError(f"--distance {text} must end in a positive number of metres")
    return found


def _require_writable(
    options: argparse.Namespace, files: Sequence[str], named: Sequence[str]
) -> None:
    """Refuse outputs that cannot be written, before the work and without making the folder."""
    folder = options.output
    paths = [one for one in options.source if isinstance(one, Path)]
    inputs: list[Path | str] = [*paths, *named, *(options.detections or ()), options.params]
    require_apart(
        [folder / name for name in files], [Path(one).expanduser() for one in inputs if one]
    )
    if folder.resolve() in [path.resolve() for path in paths]:
        raise InputError(f"cannot write in {folder}: it is also a source")
    nearest = next(one for one in (folder, *folder.absolute().parents) if os.path.lexists(one))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        cause = "read-only" if nearest.is_dir() else "not a folder"
        raise InputError(f"cannot write in {folder}: {nearest} is {cause}")


def _lenses(given: RigParameters, sources: Sequence[Source]) -> list[Lens | None]:
    """Each camera's lens, for the size of its images, or None where it is not known."""
    sizes = [_size(number, source) for number, source in enumerate(sources, 1)]
    lenses: list[Lens | None] = []
    for unknown, names in groupby(given.calibrations, "none".__eq__):
        paths = [Path(name).expanduser() for name in names]
        size = sizes[min(len(lenses), len(sizes) - 1)]
        found = [] if unknown else read_calibrations(paths, given.rectified, size, posed=False)
        lenses += [None] * len(paths) if unknown else [one.lens for one in found]
    for number, source in enumerate([] if lenses else sources, 1):
        try:
            recorded = source.calibration(given.rectified)
        except InputError as error:
            _log.warning("camera %d's CameraInfo is not used: %s", number, error)
            recorded = None
        lenses.append(recorded.lens if recorded else None)
    if len(lenses) != len(sources):
        raise InputError(
            f"there are {len(sources)} cameras, but the calibrations describe {len(lenses)}; "
            "`--calibration none` is for a camera whose lens is not known"
        )
    for index, lens in enumerate(lenses):
        with about(f"camera {index + 1}"):
            lenses[index] = lens and lens.resized(sizes[index])
    return lenses


def _size(number: int, source: Source) -> tuple[int, int]:
    if isinstance(source, LiveSource):
        return source.size
    cause = "it has none"
    for entry in source:
        try:
            return entry.read().size
        except InputError as error:
            cause = str(error)
    raise InputError(f"camera {number}: no frame could be read: {cause}")


def _sample(
    sources: Sequence[Source],
    files: Sequence[DetectionFile | None],
    parameters: FusionParameters,
    options: argparse.Namespace,
) -> list[Footage]:
    """The first source's chosen frames, and the others' of the same time."""
    detector = None if all(files) and parameters.detector == "auto" else Detector.chosen(parameters)
    footages, start, end = [], -math.inf, math.inf
    skipped: list[str] = []

    def skip(what: str, error: InputError) -> None:
        skipped.append(f"{what}: {error}")

    for camera, (source, file) in enumerate(zip(sources, files, strict=True), 1):
        sampler = Sampler(parameters, None if file else detector, file is not None)
        entries = chosen_frames(source, options) if camera == 1 else iter(source)
        frames = usable_frames(camera, entries, skip)
        for number, frame in with_progress(
            frames, f"camera {camera}", chosen_count(source, options)
        ):
            found = file.of(number) if file else ()
            if frame.stamp > end:
                break
            if frame.stamp >= start and found is not None:
                try:
                    sampler.take(frame, found)
                except InputError as error:
                    skip(f"frame {number} of camera {camera}", error)
        if not (stamps := sampler.footage.stamps):
            raise InputError(f"camera {camera} has no usable frame in the time that was chosen")
        if camera == 1:
            start = stamps[0] if options.first_frame > 1 else start
            end = stamps[-1] if options.last_frame else end
        footages.append(sampler.footage)
    if skipped:
        _log.warning("frames skipped: %d, from %s", len(skipped), skipped[0])
    return footages


def _write(folder: Path, files: Sequence[str], contents: Sequence[bytes]) -> None:
    """No file is replaced until all are complete."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}") from None
    with ExitStack() as stack:
        for name, content in zip(files, contents, strict=True):
            stack.enter_context(replacing(folder / name)).write_bytes(content)


def _description(one: Placement) -> list[str]:
    (x, y, height), bounds = one.camera.pose.position, one.uncertainty

    def angle(name: str, value: float, bound: float) -> str:
        return f"{name} {math.degrees(value):.1f} +/- {math.degrees(bound):.1f} deg"

    lines = [
        f"height {height:.2f} +/- {bounds.height:.2f} m, {angle('tilt', one.tilt, bounds.tilt)}, "
        f"{angle('roll', one.roll, bounds.roll)}"
    ]
    if bounds.place:
        lines += [
            f"at ({x:.2f}, {y:.2f}) +/- {bounds.place:.2f} m, "
            f"{angle('heading', one.yaw, bounds.yaw)}"
            f", time offset {one.offset:+.2f} +/- {bounds.offset:.2f} s"
        ]
    if one.guessed:
        lines += [
            f"focal length {one.camera.lens.matrix[0, 0]:.0f} px +/- {bounds.focal:.0%}: this is "
            "rough, and assumes a centred lens without distortion"
        ]
    return lines


def _report(layout: Layout, measured: bool, folder: Path) -> None:
    for number, one in enumerate(layout.placements, 1):
        print(f"camera {number}:", "\n          ".join(_description(one)))
    basis = f"--distance, by which people are {layout.stature:.2f} m tall"
    if not measured:
        hint = "; --distance would do better" * (len(layout.placements) > 1)
        basis = f"person_height, {layout.stature:.2f} m{hint}"
    print(f"scale +/- {layout.scale_uncertainty:.0%}, from {basis}")
    print(f"Each uncertainty is a 95% bound. Check the grid in {folder / _PICTURE}")
