"""The cases that the rule of identity is fitted on: people pinned in turn, on real clips.

The networks take most of a run's time. So the detector's results, and each vector, are kept from
the first run that asks for them.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from unittest.mock import patch

from benchmarks.common import MODEL, REID
from benchmarks.identity import PIN_CLIPS, score_pins
from pf_tracking import Frame, MultiParameters, MultiTracker
from pf_tracking.arrays import Array
from pf_tracking.geometry.boxes import overlap
from pf_tracking.sensing.detections import Search
from pf_tracking.sensing.detector.attention import RegionOfInterest
from pf_tracking.sensing.detector.scheduler import DetectorScheduler
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.reid.crops import Crop, Embedding
from pf_tracking.sensing.reid.embedder import CropScheduler
from pf_tracking.trackers import multi
from pf_tracking.trackers.people.assembly import for_one_camera
from pf_tracking.trackers.people.tuning import TUNING, Tuning

_SAME_CROP = 0.88  # the overlap from which a kept vector stands for a crop
_STRANGER, _MISLED = 3.0, 0.5  # points of "them" that a point of each is worth
_CALL, _EMBED = DetectorScheduler.call, CropScheduler.embed


@dataclass(eq=False)
class PinCase:
    """One clip, with the `reid` model or with colours alone."""

    clip: str
    reid: bool
    weight: float = 1.0
    measure: str = "them, less strangers"
    _searches: dict[float, list[tuple[float, Search]]] = field(default_factory=dict, repr=False)
    _vectors: dict[float, list[Embedding]] = field(
        default_factory=partial(defaultdict, list), repr=False
    )

    @property
    def name(self) -> str:
        return f"{self.clip}, pinned, {'reid' if self.reid else 'colours'}"

    def sensed(self) -> "PinCase":
        """This case, once it has kept what the networks say with today's constants."""
        self.score(TUNING, 0)
        return self

    def score(self, tuning: Tuning, seed: int) -> float:
        parameters = MultiParameters(detector=str(MODEL), reid=str(REID) if self.reid else "none")
        with (
            patch.object(multi, "for_one_camera", partial(for_one_camera, tuning=tuning)),
            patch.object(DetectorScheduler, "call", lambda *given: self._call(*given)),
            patch.object(CropScheduler, "embed", lambda *given: self._embed(*given)),
        ):
            them, stranger, misled = score_pins(self.clip, seed, partial(MultiTracker, parameters))
        return them - _STRANGER * stranger - _MISLED * misled

    def _call(
        self,
        scheduler: DetectorScheduler,
        frame: Frame,
        seen: Observation,
        tracks: Sequence[RegionOfInterest],
    ) -> list[tuple[float, Search]]:
        if seen.dark:
            return []
        if frame.stamp not in self._searches:
            self._searches[frame.stamp] = _CALL(scheduler, frame, seen, tracks)
        return self._searches[frame.stamp]

    def _embed(
        self, scheduler: CropScheduler, stamp: float, image: Array, crops: Sequence[Crop]
    ) -> list[Embedding]:
        kept, found, new = self._vectors[stamp], [], []
        for crop in crops:
            same = (
                one
                for one in kept
                if one.crop.part == crop.part and overlap(one.crop.box, crop.box) > _SAME_CROP
            )
            if (known := next(same, None)) is None:
                new.append(crop)
            else:
                found.append(known._replace(crop=crop))
        scheduler._allowance -= len(found)
        made = _EMBED(scheduler, stamp, image, new)
        kept += made
        return found + made


def pin_cases() -> list[PinCase]:
    """Colours count for half, since a robot that follows should have the model."""
    sides = (True, False) if REID.exists() else (False,)
    return [PinCase(clip, reid, 1.0 if reid else 0.5) for clip in PIN_CLIPS for reid in sides]
