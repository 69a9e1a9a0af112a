"""Simulate a scene, record it as a bag, and track it with the ROS 2 nodes. Then follow someone."""

import argparse
import math
import shutil
import sys
import tempfile
from pathlib import Path

from pf_tracking.cli.demo_follow import film_following
from pf_tracking.cli.pipeline import with_progress
from pf_tracking.cli.reports import write_page
from pf_tracking.config.settings import RunParameters
from pf_tracking.errors import InputError
from pf_tracking.io.annotations.mot import mot_rows
from pf_tracking.io.bags.writer import BagWriter
from pf_tracking.io.outputs import replacing
from pf_tracking.io.sources.pictures import images_of
from pf_tracking.io.video_writer import video_writer
from pf_tracking.metrics.frame_times import FrameTimes
from pf_tracking.render.backdrop import Backdrop
from pf_tracking.simulation.film import Film
from pf_tracking.simulation.scene import overlooking, plaza
from pf_tracking.tec.evaluate import Level
from pf_tracking.trackers.fusion_parameters import FusionParameters

_FPS = 15
_BAG = "simulated_plaza"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="FOLDER", type=Path, default=Path("demo"), help="default: demo")
    add("--duration", metavar="SECONDS", type=float, default=30.0, help="default: 30")
    add("--seed", metavar="N", type=int, default=0, help="of the scene and the tracker")


def run(options: argparse.Namespace) -> int:
    from pf_tracking.metrics.mistakes import worst_frames
    from pf_tracking.render.report import report
    from pf_tracking.simulation.scoring import scored
    from pf_tracking.simulation.warm_up import warm_up_fusion

    seed, folder = RunParameters(seed=options.seed).seed, options.output
    if not 1 <= options.duration <= 600:
        raise InputError(f"--duration must be from 1 to 600 seconds, not {options.duration:g}")
    try:
        from pf_tracking.ros.demo import replay
        from pf_tracking.ros.replay import NodeFailedError
    except ImportError as error:
        raise InputError(f"the demo needs ROS 2 and this package's messages: {error}") from None

    cameras = {"south": overlooking(), "east": overlooking(math.pi / 2)}
    scene, count = plaza(options.duration, seed=seed), round(options.duration * _FPS)
    films = {name: Film(scene, camera) for name, camera in cameras.items()}
    print(f"Recording {count} frames of two simulated cameras in {folder / _BAG}", flush=True)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            with BagWriter(Path(scratch, _BAG)) as bag:
                for index in with_progress(range(count), "simulating", count):
                    for name, film in films.items():
                        bag.write_frame(name, film.frame(index / _FPS), cameras[name].lens)
            shutil.copytree(Path(scratch, _BAG), folder / _BAG, dirs_exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror or error}") from None

    warm_up_fusion(FusionParameters())  # here, since nobody sees the nodes' logs
    print("Replaying it through the nodes", flush=True)
    try:
        with video_writer(folder / "tracks.mp4", _FPS) as write:
            poses = {name: camera.pose for name, camera in cameras.items()}
            results, levels = replay(folder / _BAG, poses, seed, count, write)
    except NodeFailedError as error:
        print(f"pf-tracking: {error}", file=sys.stderr)
        return 1
    found = {round(stamp * _FPS): tracks for stamp, tracks in results}
    with replacing(folder / "tracks.txt") as file:
        rows = (mot_rows(i + 1, (t for t in tracks if t.confirmed)) for i, tracks in found.items())
        file.write_text("".join(rows))
    result = scored(
        ((films["south"].truth(i / _FPS), found.get(i, [])) for i in range(count)), _FPS
    )
    mota, idf1 = result.scores["MOTA"], result.scores["IDF1"]
    images = dict(images_of(folder / _BAG, "south/image/compressed", {1, *worst_frames(result)}))
    backdrop, times = Backdrop(cameras["south"].lens.size, images.get(1)), FrameTimes.at_rate(_FPS)
    page = report("the simulated square", [("south camera", result)], backdrop, images, times)
    write_page(folder / "report.html", page)
    print(f"Tracked {len(found)} of {count} frames: MOTA {mota:.1f}, IDF1 {idf1:.1f}")
    shares = (
        f"{100 * levels[one] / max(levels.total(), 1):.0f}% {one.name.lower()}" for one in Level
    )
    print(f"The evaluator judged the tracks {', '.join(shares)}")
    print(film_following(folder / "follow.mp4", seed, options.duration))
    print(f"Tracks: {folder / 'tracks.txt'}\nVideo: {folder / 'tracks.mp4'}")
    print(f"The robot's view: {folder / 'follow.mp4'}")
    print(f"Report: {folder / 'report.html'}")
    return 0
