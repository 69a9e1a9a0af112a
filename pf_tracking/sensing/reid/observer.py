"""Embedding the people that a camera sees, on a host that has no tracker."""

import math
from collections.abc import Sequence

from pf_tracking.arrays import Array
from pf_tracking.detection import PERSON, Detection
from pf_tracking.frame import Frame
from pf_tracking.sensing.detections import HISTORY
from pf_tracking.sensing.detector_parameters import DetectorParameters
from pf_tracking.sensing.reid.choice import CropChoice, Person
from pf_tracking.sensing.reid.crops import Embedding
from pf_tracking.sensing.reid.embedder import CropScheduler, Embedder
from pf_tracking.track import Box

_LEAST_SCORE = 0.4
_BLIND = 0.5  # seconds in which a detector has found nobody, after which the tracks' boxes serve


class CropObserver:
    """Cuts people out where the detector has found them, or else where the fused tracks are."""

    def __init__(self, embedder: Embedder, parameters: DetectorParameters) -> None:
        self._scheduler, self._choice = CropScheduler(embedder, parameters), CropChoice()
        self._held: dict[float, tuple[Array, Sequence[Person]]] = {}
        self._found_at = -math.inf

    def hold(self, frame: Frame, tracks: Sequence[Person]) -> None:
        """Keep a frame that the detector has started on, until its boxes come."""
        self._held[frame.stamp] = frame.image, tracks

    def observe(
        self,
        frame: Frame,
        tracks: Sequence[Person],
        searches: Sequence[tuple[float, Sequence[Detection]]],
    ) -> list[Embedding]:
        """Take an upright frame and the searches that have ended, and return what is embedded."""
        self._scheduler.raise_failure()
        most, _ = self._scheduler.allowance(frame.stamp)
        stamp, image = frame.stamp, frame.image
        boxes: list[Box] | None = None
        for searched, found in searches:
            people = [one.box for one in found if one.label == PERSON and one.score >= _LEAST_SCORE]
            if (held := self._held.pop(searched, None)) and people:
                stamp, (image, tracks), boxes, self._found_at = searched, held, people, frame.stamp
        self._held = {t: one for t, one in self._held.items() if 0 <= frame.stamp - t < HISTORY}
        if boxes is None and 0 <= frame.stamp - self._found_at < _BLIND:
            return self._scheduler.embed(stamp, image, [])
        crops = self._choice.choose(stamp, image.shape[1::-1], tracks, boxes, most)
        return self._scheduler.embed(stamp, image, crops)
