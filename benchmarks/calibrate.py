"""`pf-tracking calibrate` on PETS, the terrace and a simulated hall."""

import io
import math
import tempfile
import time
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import NamedTuple

from benchmarks import fusion, terrace
from benchmarks.common import MODEL, SEEDS, Table, decoded, on_all_cores, spread
from benchmarks.people import PETS
from benchmarks.scorers.tracks import score
from pf_tracking import Frame, FusionParameters, FusionTracker, Rig, load_rig
from pf_tracking.calibration.footage import Sampler
from pf_tracking.calibration.placement import Distance
from pf_tracking.calibration.procedure import calibrate
from pf_tracking.cli.main import main
from pf_tracking.simulation.film import Film
from pf_tracking.simulation.hall import hall, pose_errors

_DURATION, _FPS, _LATE = 60, 5, 0.5  # of the hall


class Clip(NamedTuple):
    folder: Path
    videos: Sequence[str]
    lenses: Sequence[str]
    poses: Sequence[str]
    fps: float
    area: Path | None = None

    def words(self, files: Sequence[str]) -> list[str]:
        return [
            *(str(self.folder / name) for name in self.videos),
            *(f"--calibration={self.folder / 'calibration' / name}" for name in files),
        ]


_PETS = Clip(
    PETS,
    ("video.mp4", "view6.mp4"),
    ("lens1.yaml", "lens6.yaml"),
    ("View_001.xml", "View_006.xml"),
    fusion.FPS,
)
_TERRACE = Clip(
    terrace.FOLDER,
    ("view0.mp4", "view1.mp4"),
    ("lens0.yaml", "lens1.yaml"),
    ("view0.xml", "view1.xml"),
    3,
    terrace.FOLDER / "area.csv",
)


def _seconds(*words: str) -> float:
    """The processor time of a command."""
    started = time.process_time()
    with redirect_stdout(io.StringIO()):
        if main(words):
            raise RuntimeError(f"pf-tracking {words[0]} failed")
    return time.process_time() - started


def _calibrated(clip: Clip, *options: str) -> tuple[Rig, float]:
    with tempfile.TemporaryDirectory() as folder:
        seconds = _seconds("calibrate", *clip.words(clip.lenses), *options, "-o", folder)
        return load_rig(*sorted(Path(folder).glob("*.yaml"))), seconds


def _tracking_time(clip: Clip, *options: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return _seconds("fuse", *clip.words(clip.poses), *options, "-o", f"{folder}/tracks.txt")


def _scored(
    clip: Clip, frames: Sequence[Sequence[Frame]], rig: Rig | None, seed: int
) -> dict[str, float]:
    """With no `rig`, by the true poses."""
    cameras = rig or load_rig(*(clip.folder / "calibration" / name for name in clip.poses))
    text = fusion.fused_text(FusionTracker(cameras, seed=seed), frames, clip.fps)
    return score("ground", clip.folder / "gt.txt", text, area=clip.area, align=rig is not None)


def _scale_error(scores: Sequence[dict[str, float]]) -> str:
    return f"{100 * max(abs(one['scale'] - 1) for one in scores):.1f}%"


def _on_clip(name: str, clip: Clip, rig: Rig, other: Rig, measured: bool) -> Table:
    """`rig` was `measured` with a distance, or else the `other` was."""
    frames = list(zip(*(decoded(clip.folder / video) for video in clip.videos), strict=True))
    found, true = (
        on_all_cores(_scored, [(clip, frames, one, seed) for seed in SEEDS]) for one in (rig, None)
    )
    ours, theirs = (spread([one["MOTA"] for one in side]) for side in (found, true))
    yield f"{name}: MOTA", ours
    yield f"{name}: MOTA with the true poses", theirs
    for scores, given in ((found, measured), ([_scored(clip, frames, other, 0)], not measured)):
        case = f"{name}: error of scale, {'with' if given else 'without'} the distance"
        yield case, _scale_error(scores)


def _in_the_hall(seed: int) -> tuple[float, float, float]:
    """The worst camera's errors: in metres, in degrees, and of its clock."""
    (scene, cameras), parameters = hall(6, _DURATION, 8, seed, (480, 360)), FusionParameters()
    delays, footages = [0, 0, 0, _LATE, 0, 0], []
    for camera, delay in zip(cameras, delays, strict=True):
        film, sampler = Film(scene, camera), Sampler(parameters, None)
        for number in range(_DURATION * _FPS):
            sampler.take(Frame(film.frame(number / _FPS - delay).image, number / _FPS))
        footages.append(sampler.footage)
    tape = Distance(0, 5, math.dist(cameras[0].pose.position, cameras[5].pose.position))
    lenses = [one.lens for one in cameras]
    found = calibrate(
        footages, lenses, parameters.person_height, parameters.max_offset, [tape]
    ).placements
    metres, degrees = pose_errors([one.camera for one in found], cameras).max(axis=0)
    return metres, degrees, max(abs(a.offset - b) for a, b in zip(found, delays, strict=True))


def from_people() -> Table:
    """`pf-tracking calibrate`, given the lenses, and then `FusionTracker` with no detector.

    For MOTA, YOLOX-nano finds the people who place the cameras, and the terrace is given its
    distance of 7.51 m. The scorer aligns those tracks with the truth, which gives the error of
    scale: the worst of the seeds. Each clip's second error of scale is of one seed, and of people
    from the foreground alone. PETS's truth is view 1's feet on the plane of its own calibration,
    which differs from the plane found here by half a degree, and that counts as an error of scale.

    The hall has six cameras in a chain 23 m long, the fourth of them 0.5 s late. Eight people walk
    for a minute, and are found in the foreground. The distance between the end cameras is given.
    Its figures are the worst camera's, in three halls. Times are of the processor, with decoding.
    """
    yield "Case", "Measured"
    model, tape = f"--detector={MODEL}", "--distance=1,2,{}".format
    _tracking_time(_PETS, "--last-frame=60")  # compile
    (pets, _), (bare, quick) = _calibrated(_PETS, model), _calibrated(_PETS, tape(15.40))
    yield from _on_clip("PETS", _PETS, pets, bare, measured=False)
    rigs = _calibrated(_TERRACE, model, tape(7.51))[0], _calibrated(_TERRACE)[0]
    yield from _on_clip("The terrace", _TERRACE, *rigs, measured=True)
    metres, degrees, seconds = zip(*on_all_cores(_in_the_hall, [(0,), (1,), (2,)]), strict=True)
    yield "The hall: error of place, m", spread(metres, 2)
    yield "The hall: error of angle, degrees", spread(degrees, 2)
    yield "The hall: error of time offset, s", spread(seconds, 3)
    part = model, "--last-frame=175"
    for name, ours, options in (
        ("YOLOX-nano, its first 25 s", _calibrated(_PETS, *part)[1], part),
        ("no detector", quick, ()),
    ):
        theirs = _tracking_time(_PETS, *options)
        yield f"Time on PETS over that of `fuse`, {name}", f"{ours / theirs:.2f}"
