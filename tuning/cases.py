"""The runs that constants are fitted on. Each is sensed once, and then replayed to the engine."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.common import DATA, MODEL, NINE, PETS_CLIP, SEVEN, TERRACE, decoded
from pf_tracking import (
    FusionParameters,
    FusionTracker,
    MultiParameters,
    MultiTracker,
    Rig,
    Track,
    load_rig,
)
from pf_tracking.io.annotations.detection_files import DetectionFile
from pf_tracking.sensing.view import View
from pf_tracking.trackers.people.assembly import for_one_camera, for_rig
from pf_tracking.trackers.people.engine import Engine
from pf_tracking.trackers.people.tuning import Tuning
from pf_tracking.trackers.scene_prior import ScenePrior

PETS = PETS_CLIP
BUILT_IN = "built-in"
RIGS = {
    PETS: (("video", "view6"), ("View_001.xml", "View_006.xml")),
    TERRACE: (("view0", "view1"), ("view0.xml", "view1.xml")),
}


@dataclass(eq=False)
class Case:
    """`boxes` names a file of detections, or is "built-in", or is empty for no detector.

    `measure` is HOTA, or "both" for the mean of that and MOTA.
    """

    clip: str
    boxes: str = ""
    fused: bool = False
    measure: str = "HOTA"
    weight: float = 1.0
    steps: list[tuple[Sequence[View], float]] = field(default_factory=list, repr=False)
    fps: float = 0.0

    @property
    def name(self) -> str:
        return f"{self.clip}, {'two views, ' * self.fused}{self.boxes or 'no detector'}"

    @property
    def folder(self) -> Path:
        return DATA / "people" / self.clip

    @property
    def rig(self) -> Rig:
        return load_rig(*(self.folder / "calibration" / name for name in RIGS[self.clip][1]))

    @property
    def _detector(self) -> str:
        return str(MODEL) if self.boxes == BUILT_IN else "none"

    def sense(self) -> None:
        """Run a tracker with today's constants, and keep what its front end gives the engine."""
        step, self.steps = Engine.step, []

        def keep(engine: Engine, views: Sequence[View], dt: float) -> list[Track]:
            self.steps.append((views, dt))
            return step(engine, views, dt)

        with patch.object(Engine, "step", keep):
            self._fuse() if self.fused else self._track()

    def replay(self, tuning: Tuning, seed: int) -> Iterator[tuple[int, list[Track], Engine]]:
        """Each frame's number and tracks."""
        rng, ids = np.random.default_rng(seed), itertools.count(1)
        if self.fused:
            known = {view.index: view.viewpoint for views, _ in self.steps for view in views}
            viewpoints = [known[index] for index in sorted(known)]
            engine, _ = for_rig(viewpoints, FusionParameters(), True, np.eye(3), rng, ids, tuning)
        else:
            viewpoint, parameters = self.steps[0][0][0].viewpoint, MultiParameters()
            prior = ScenePrior(None, parameters, False, rng)
            engine = for_one_camera(viewpoint, parameters, prior, rng, ids, tuning)
        time = 0.0
        for views, dt in self.steps:
            time += dt
            yield round(time * self.fps) + 1, engine.step(views, dt), engine

    def _track(self) -> None:
        frames, tracker = (
            decoded(self.folder / "video.mp4"),
            MultiTracker(MultiParameters(detector=self._detector)),
        )
        self.fps = (len(frames) - 1) / frames[-1].stamp
        file = self.boxes.endswith(".txt") and DetectionFile(self.folder / self.boxes, self.fps)
        for number, frame in enumerate(frames, 1):
            tracker.update(frame, file.of(number) if file else None)

    def _fuse(self) -> None:
        videos = [decoded(self.folder / f"{name}.mp4") for name in RIGS[self.clip][0]]
        self.fps, tracker = (
            (len(videos[0]) - 1) / videos[0][-1].stamp,
            FusionTracker(self.rig, FusionParameters(detector=self._detector)),
        )
        for frames in zip(*videos, strict=False):
            tracker.update(frames)
        tracker.flush()


def all_cases() -> list[Case]:
    """A run with no detector counts in full only on the clips where foreground can work."""
    steered = [Case(clip, BUILT_IN) for clip in NINE] + [Case(TERRACE, BUILT_IN, True, "both")]
    return [
        *(steered if MODEL.exists() else []),
        *(Case(clip, "det-yolox.txt", weight=0.7) for clip in SEVEN),
        *(Case(c, "det.txt", weight=0.5) for c in SEVEN if (Case(c).folder / "det.txt").exists()),
        Case(PETS, measure="both"),
        Case("caviar-corridor", weight=0.5),
        *(Case(c, measure="both", weight=0.1) for c in ("tud-stadtmitte", "mot16-09", "kitti-17")),
        *(Case(clip, fused=True, measure="both") for clip in RIGS),
    ]
